"""Find the spectra, their wavelengths and their labels among a file's named arrays."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import CLASSES
from ppx.reading.base.notation import Notation
from ppx.reading.base.titles import sample_names
from ppx.reading.base.wavelengths import names_wavelengths, unit_in
from ppx.wording import dimensions, listed

Variables = Mapping[str, np.ndarray]
"""Arrays of real numbers or of text, without axes of length 1."""

_SCENE_SIZES = (("nrow", "ncol"), ("nrows", "ncols"), ("rows", "cols"), ("h", "w"), ("nl", "nc"))
_SHARE_REPEATED = 0.5
"""In a class map most pixels equal their neighbours, as in Indian Pines'. Counts hardly ever do."""
_LEAST_SQUARE_SIDE = 32
"""Scenes are often square, so 200 x 145 x 145 may have its bands first. A tiny one is a toy."""


def variable_contents(
    path: Path,
    variables: Variables,
    part: str | None,
    spectra_in: str | None,
    band_axis: int | None,
    signatures: bool,
    column_major: bool,
) -> Contents:
    """The array `part`, or the only one that can be meant.

    `signatures` are few spectra, not a scene. `column_major` is MATLAB's order of pixels.
    """
    shape = _stated_shape(variables) if column_major and not signatures else None
    name = part or _only_candidate(path, variables, shape, signatures)
    values = variable(path, variables, name)
    if values.dtype.kind not in "biuf" or not 1 <= values.ndim <= 3:
        held = "text" if values.dtype.kind not in "biuf" else dimensions(values.shape) or "1 number"
        raise PpxError(
            f"'{name}' in {path.name} is {held}, and neither spectra nor a cube. "
            "Name another variable."
        )
    others = {key: array for key, array in variables.items() if key != name}
    axes = {k: v for k, v in others.items() if _is_wavelengths(k, v) and len(v) in values.shape}
    lengths = [len(axis) for axis in axes.values()]
    if values.ndim == 3:
        cube = np.moveaxis(values, chosen_band_axis(path, values.shape, lengths, band_axis), 2)
    elif shape and values.ndim == 2 and shape[0] * shape[1] in values.shape and not spectra_in:
        pixels = values.T if values.shape[1] == shape[0] * shape[1] else values
        cube = pixels.reshape(shape[1], shape[0], -1).transpose(1, 0, 2)
    elif is_label_image(values) and not (spectra_in or signatures or axes):
        cube = values[:, :, None]
    else:
        spectra = _as_spectra(name, np.atleast_2d(values), others, lengths, spectra_in, signatures)
        alongside = {k: v for k, v in others.items() if v.shape == spectra.shape[:1]}
        columns = {key: as_text(array) for key, array in alongside.items() if key not in axes}
        texts = {k: cells for k, cells in columns.items() if others[k].dtype.kind not in "biuf"}
        axis = _wavelengths(axes, spectra.shape[1])
        return Contents.of_spectra(
            spectra, columns=columns, sample_names=sample_names(texts), **axis
        )
    images = {k: v for k, v in others.items() if v.shape == cube.shape[:2]}
    masks = {k: len(np.unique(v[v > 0])) for k, v in images.items() if _is_whole(v)}
    if not isinstance(values, np.memmap):
        cube = np.ascontiguousarray(cube)
    known = _wavelengths(axes, cube.shape[2])
    return Contents.of_cube(cube, images=images, label_variables=masks, **known)


def variable(path: Path, variables: Variables, name: str) -> np.ndarray:
    if name not in variables:
        raise PpxError(f"{path.name} has no variable '{name}'. {suggest(name, variables)}")
    return variables[name]


def only_variable(path: Path, candidates: Variables, variables: Variables, what: str) -> str:
    """The name of the one candidate. With none or several, the message lists them."""
    if len(candidates) == 1:
        return next(iter(candidates))
    largest = sorted(candidates or variables, key=lambda name: -variables[name].size)
    shown = listed(f"{name} ({dimensions(variables[name].shape) or 1})" for name in largest)
    if not candidates:
        raise PpxError(f"{path.name} holds no {what}. It has: {shown or 'no arrays'}.")
    raise PpxError(
        f"{path.name} has no single {what}; it has {shown}. Name one, as in "
        f"{path.name}:{largest[0]}."
    )


def as_text(values: np.ndarray) -> np.ndarray:
    """Each value as a table would show it: 2.0 as 2, and NaN as an empty cell."""
    if values.dtype.kind in "bf":
        numbers = values.astype(float).ravel().tolist()
        words = ["" if v != v else Notation().written(v) for v in numbers]
    else:
        words = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in values.flat]
    texts = ("" if word is None else str(word).strip() for word in words)
    return np.array(list(texts), dtype=object)


def is_label_image(values: np.ndarray) -> bool:
    """Whether a matrix has few whole values, that mostly repeat from one pixel to the next."""
    if values.ndim != 2 or not _is_whole(values) or values.max() > CLASSES:
        return False
    down, across = values[1:] == values[:-1], values[:, 1:] == values[:, :-1]
    return bool(min(down.mean(), across.mean()) > _SHARE_REPEATED)


def _is_whole(values: np.ndarray) -> bool:
    kind = values.dtype.kind
    return kind in "biu" or (kind == "f" and not np.any(np.abs(values - np.round(values)) > 0))


def _is_wavelengths(name: str, values: np.ndarray) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name.rpartition(".")[2])
    is_named = names_wavelengths(words) or names_wavelengths(words.rpartition("_")[2])
    return values.ndim == 1 and values.dtype.kind in "iuf" and is_named


def _wavelengths(axes: Variables, n_bands: int) -> dict[str, Any]:
    for name, values in axes.items():
        if len(values) == n_bands:
            return {"wavelengths": values.astype(float), "unit": unit_in(name)}
    return {}


def _stated_shape(variables: Variables) -> tuple[int, int] | None:
    sizes = {
        name.rpartition(".")[2].lower().replace("_", ""): int(value)
        for name, value in variables.items()
        if value.ndim == 0 and value.dtype.kind in "iuf" and 0 < value < 2**31
    }
    pairs = ((sizes[a], sizes[b]) for a, b in _SCENE_SIZES if a in sizes and b in sizes)
    return next(pairs, None)


def _only_candidate(
    path: Path, variables: Variables, shape: tuple[int, int] | None, signatures: bool
) -> str:
    numeric = {
        name: values
        for name, values in variables.items()
        if values.dtype.kind in "biuf" and values.ndim and not _is_wavelengths(name, values)
    }
    cubes, matrices, vectors = (
        {k: v for k, v in numeric.items() if v.ndim == n} for n in (3, 2, 1)
    )
    spectra = {name: values for name, values in matrices.items() if not is_label_image(values)}
    if signatures:
        return only_variable(path, spectra | vectors or cubes, variables, "array of spectra")
    flat = {k: v for k, v in matrices.items() if shape and shape[0] * shape[1] in v.shape}
    candidates = cubes or flat or spectra or matrices or vectors
    name = only_variable(path, candidates, variables, "cube or matrix of spectra")
    if len(cubes | matrices) > 1:
        size = dimensions(numeric[name].shape)
        note(f"The data of {path.name} are taken from '{name}' ({size}).")
    return name


def chosen_band_axis(
    path: Path, shape: tuple[int, ...], lengths: list[int], chosen: int | None
) -> int:
    if chosen is not None:
        return chosen
    if lengths:
        return max(axis for axis in range(3) if shape[axis] in lengths)
    if shape[0] != shape[1] == shape[2] >= _LEAST_SQUARE_SIDE:
        raise PpxError(
            f"The cube in {path.name} is {dimensions(shape)}, so its bands may come first. Set "
            "dataset.band_axis=0 if they do, or dataset.band_axis=2 if they come last."
        )
    if path.suffix.lower() != ".mat":  # NumPy's users keep cubes in either order
        note(
            f"The cube ({dimensions(shape)}) is taken as rows x columns x bands. If its bands "
            "come first, set dataset.band_axis=0."
        )
    return 2


def _as_spectra(
    name: str,
    matrix: np.ndarray,
    others: Variables,
    lengths: list[int],
    spectra_in: str | None,
    signatures: bool,
) -> np.ndarray:
    """A matrix as samples x bands: by its wavelengths, its labels, or else by custom."""
    rows, columns = matrix.shape
    if spectra_in is None and rows > 1:
        described = [len(values) for values in others.values() if values.ndim == 1]
        if (rows in lengths) != (columns in lengths):
            spectra_in = "columns" if rows in lengths else "rows"
        else:
            if signatures:  # which are fewer than their bands
                is_turned = rows > columns
            else:
                is_turned = columns in described and rows not in described
            spectra_in = "columns" if is_turned else "rows"
            other = {"rows": "columns", "columns": "rows"}[spectra_in]
            remedy = "" if signatures else f" If not, set dataset.spectra_in={other}."
            note(f"'{name}' ({rows} x {columns}) is read with spectra in {spectra_in}.{remedy}")
    return matrix.T if spectra_in == "columns" else matrix
