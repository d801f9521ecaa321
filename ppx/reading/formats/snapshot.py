"""Spectra that `ppx.run` was given in memory, kept as a file.

The file is a line of magic, a line of JSON with every field of the `Contents`, and then the stored
values, sample by sample.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ppx.data.dataset import BLOCK_VALUES, Dataset
from ppx.data.frame import column_title
from ppx.data.geolocation import Geolocation, Lookup
from ppx.data.georeference import Georeference
from ppx.data.identity import table_ids
from ppx.data.sources import ArraySource
from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.base.notation import Notation
from ppx.registry import register
from ppx.wording import as_damage

SUFFIX = ".snapshot"
_MAGIC = b"ppx snapshot 1\n"
_CLASSES = {
    each.__name__: each for each in (Georeference, Lookup, Notation, *get_args(Geolocation))
}


@register("format", "snapshot", suffixes=(SUFFIX,), magic=_MAGIC)
def read_snapshot(
    path: Path,
    *,
    spectra_in: str | None = None,
    header: bool | None = None,
    band_columns: str | None = None,
    band_axis: int | None = None,
) -> Contents:
    """A DataFrame, an array or a Dataset as `ppx.run` kept it, with its layout settled.

    Parameters
    ----------
    path : Path
        The file.
    spectra_in, header, band_columns, band_axis : optional
        Applied before the snapshot was made. They are taken so that the job's config can repeat
        them.

    Returns
    -------
    Contents
    """
    with as_damage(path, "a snapshot"), path.open("rb") as file:
        file.readline()
        known = {key: _revived(value) for key, value in json.loads(file.readline()).items()}
        shape = known["n_samples"], known["n_bands"]
        kind = np.dtype(known.pop("dtype"))
        if kind.kind not in "biuf":
            raise ValueError("its values are not numbers")
        return Contents(ArraySource(np.memmap(path, kind, "r", file.tell(), shape)), **known)


def snapshot(contents: Contents) -> Iterator[bytes]:
    """The file, a block at a time."""
    kind = contents.source(0, 1).dtype
    known = {key: _plain(value) for key, value in vars(contents).items() if key != "source"}
    line = json.dumps(known | {"dtype": kind.str}).encode()
    yield _MAGIC + line + b" " * (-(len(_MAGIC) + len(line) + 1) % 16) + b"\n"
    step = max(1, BLOCK_VALUES // contents.n_bands)
    for start in range(0, contents.n_samples, step):
        block = contents.source(start, min(start + step, contents.n_samples))
        yield np.ascontiguousarray(block, kind).tobytes()


def whole_contents(data: Dataset) -> Contents:
    """Contents that read as `data` does. Bands keep their numbers, and pixels their places."""
    if data.scene.stack:
        raise PpxError(f"{data.name} is several scenes. Give their paths as a list instead.")
    shape = data.scene_shape
    rows = np.arange(data.n_samples) if shape is None else data.positions
    n_samples = data.n_samples if shape is None else shape[0] * shape[1]
    is_ordered = bool(np.all(np.diff(data.bands) > 0))
    bands = data.bands if is_ordered else np.arange(data.n_bands)
    n_bands = data.axis.n_in_file if is_ordered else data.n_bands

    def source(start: int, stop: int) -> np.ndarray:
        first, last = np.searchsorted(rows, [start, stop])
        block = np.full((stop - start, n_bands), np.nan)
        block[np.ix_(rows[first:last] - start, bands)] = data.take(np.arange(first, last))
        return block

    def every_band(values: np.ndarray | None) -> np.ndarray | None:
        return None if values is None else np.interp(np.arange(n_bands), bands, values)

    def every_sample(cells: np.ndarray) -> np.ndarray:
        placed = np.full(n_samples, "", dtype=object)
        placed[rows] = cells
        return placed

    names, (columns, roles) = _lasting_names(data), _marked_columns(data)
    return Contents(
        source,
        n_samples,
        n_bands,
        wavelengths=every_band(data.wavelengths if data.has_wavelengths else None),
        unit="nm",
        is_in_nm=True,
        came_in_wavenumbers=data.axis.came_in_wavenumbers,
        fwhm=every_band(data.axis.fwhm),
        good_bands=np.isin(np.arange(n_bands), bands),
        joined_scale=data.origin.scale,
        sample_names=None if names is None else every_sample(names),
        columns={title: every_sample(cells) for title, cells in columns.items()},
        defaults=roles,
        splices=data.axis.splices,
        quantity=data.origin.quantity,
        scene_shape=shape,
        georeference=data.georeference,
        geolocation=data.scene.geolocation,
        why_bad="that the Dataset lacks",
    )


def _lasting_names(data: Dataset) -> np.ndarray | None:
    """The snapshot numbers its rows anew, so identities that this would change become names."""
    if data.scene_shape is not None:
        return data.sample_names
    ids, anew = data.sample_ids(), table_ids(data.sample_names, np.arange(data.n_samples))
    return data.sample_names if np.array_equal(ids, anew) else ids


def label_image(data: Dataset) -> Contents:
    """A scene's labels, with their own numbers and names."""
    numbers = data.class_numbers or range(1, len(data.class_names) + 1)
    image = data.image(np.array([*numbers, 0])[data.labels], fill=0)
    return Contents.of_cube(
        image[..., None], legend=dict(zip(numbers, data.class_names, strict=True))
    )


def _marked_columns(data: Dataset) -> tuple[dict[str, np.ndarray], dict[str, str]]:
    """Its columns with its labels, trait and groups among them, and the titles of those."""
    columns, roles = dict(data.columns), {}
    if data.trait is not None:
        roles["trait"] = data.trait_name or "trait"
        cells = ["" if np.isnan(value) else repr(value) for value in data.trait.tolist()]
        columns[roles["trait"]] = np.array(cells)
    has_labels = data.trait is None and data.scene_shape is None
    for role, marks in (("labels", data.y if has_labels else None), ("groups", data.groups)):
        if marks is not None:
            roles[role] = column_title(role, marks, columns)
            columns[roles[role]] = marks
    return columns, roles


def _plain(value: Any) -> Any:
    """In JSON's types. A list is always `[kind, content...]`."""
    if isinstance(value, np.ndarray):
        return ["array", value.dtype.str, value.tolist()]
    if isinstance(value, Mapping):
        return ["mapping", *([_plain(key), _plain(item)] for key, item in value.items())]
    if isinstance(value, list | tuple):
        return ["tuple", *map(_plain, value)]
    if is_dataclass(value):
        return [type(value).__name__, *(_plain(getattr(value, f.name)) for f in fields(value))]
    return value.item() if isinstance(value, np.generic) else value


def _revived(value: Any) -> Any:
    if not isinstance(value, list):
        return value
    kind, *content = value
    if kind == "array":
        return np.array(content[1], dtype=content[0])
    if kind == "mapping":
        return {_revived(key): _revived(item) for key, item in content}
    parts = tuple(map(_revived, content))
    return parts if kind == "tuple" else _CLASSES[kind](*parts)
