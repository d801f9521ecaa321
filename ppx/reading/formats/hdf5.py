"""Any HDF5 or NetCDF file that is no known product."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ppx.errors import PpxError, suggest
from ppx.reading.base.contents import Contents, is_missing
from ppx.reading.base.limits import check_unpacked
from ppx.reading.formats.containers import conventions
from ppx.reading.formats.containers.container import (
    CLASSIC,
    HDF5,
    SUFFIXES,
    Array,
    Container,
    container,
)
from ppx.reading.formats.containers.cubes import StoredCube
from ppx.reading.formats.containers.layers import series_of, stacked
from ppx.reading.formats.variables import Variables, as_text, only_variable, variable_contents
from ppx.registry import register


def _variables(path: Path) -> Variables:
    """The arrays that are no cubes, scaled, and with NaN for their fill."""
    file = container(path)
    flat = [each for each in file.arrays.values() if _rank(each) < 3 and _is_plain(each)]
    check_unpacked(path, sum(each.size * each.dtype.itemsize for each in flat))
    return {name: _loaded(file, each) for name, each in _by_name(flat).items()}


@register("format", suffixes=SUFFIXES, magic=(HDF5, *CLASSIC), variables=_variables)
def hdf5(
    path: Path,
    *,
    part: str | None = None,
    spectra_in: Literal["rows", "columns"] | None = None,
    band_axis: Literal[0, 1, 2] | None = None,
    signatures: bool = False,
) -> Contents:
    """An HDF5 or NetCDF file: its one cube or matrix of spectra, or `scene.h5:name`.

    Parameters
    ----------
    path : Path
        The file.
    part : str, optional
        The array to read, which a path names after a colon.
    spectra_in : {"rows", "columns"}, optional
        How a matrix holds its spectra. By default its wavelengths or labels tell.
    band_axis : {0, 1, 2}, optional
        The axis of a cube that holds the bands. By default its wavelengths tell, or it is the last.
    signatures : bool, default False
        Look for a few known spectra, and not for a scene. `--signatures` sets it.

    Returns
    -------
    Contents
    """
    file = container(path)
    arrays = _by_name([each for each in file.arrays.values() if _is_plain(each)])
    cubes: dict[str, Any] = {k: v for k, v in arrays.items() if v.is_numeric and _is_cube(v)}
    series = series_of(arrays)
    if part in series or (series and not (part or cubes or signatures)):
        firsts: dict[str, Any] = {name: layers[0] for name, layers in series.items()}
        return stacked(file, series[part or only_variable(path, firsts, firsts, "series of bands")])
    if part:
        name = next((k for k, v in arrays.items() if part.strip("/") in (k, v.name)), None)
        if name is None:
            raise PpxError(f"{path.name} has no variable '{part}'. {suggest(part, arrays)}")
    elif cubes and not signatures:
        name = only_variable(path, cubes, cubes, "cube")
    elif stacks := {k: v for k, v in arrays.items() if _rank(v) > 3}:
        name = next(iter(stacks))
    else:
        name = None
    if name in cubes:
        return _scene(file, cubes[name], band_axis, arrays)
    if name and _rank(arrays[name]) > 3:
        raise PpxError(
            f"'{name}' in {path.name} has {_rank(arrays[name])} axes, and a cube has 3. Save one "
            "date or layer of it alone."
        )
    return variable_contents(path, _variables(path), name, spectra_in, band_axis, signatures, False)


def _scene(
    file: Container, array: Array, band_axis: int | None, arrays: Mapping[str, Array]
) -> Contents:
    order = conventions.axis_order(file, array, band_axis)
    cube = StoredCube(array, order)
    is_turned = order.index("c") < order.index("r")
    size = cube.shape[1::-1] if is_turned else cube.shape[:2]
    images = _Images(file, {k: v for k, v in arrays.items() if v.shape == size}, is_turned)
    whole = [name for name, each in images.arrays.items() if each.dtype.kind in "biu"]
    contents = Contents.of_cube(
        cube,
        quantity=conventions.quantity_of(file, array.name),
        **conventions.stored_as(file, array.name),
        **conventions.band_facts(file, array, order),
        **conventions.place_of(file, array, order),
    )
    classes = {name: len(np.unique((image := images[name])[image > 0])) for name in whole}
    return replace(contents, images=images, label_variables=classes)


@dataclass(frozen=True, eq=False)
class _Images(Mapping[str, np.ndarray]):
    """The arrays of the scene's size, each loaded only if it is asked for."""

    file: Container
    arrays: Mapping[str, Array]
    is_turned: bool

    def __getitem__(self, name: str) -> np.ndarray:
        values = _loaded(self.file, self.arrays[name])
        return values.T if self.is_turned else values

    def __iter__(self) -> Iterator[str]:
        return iter(self.arrays)

    def __len__(self) -> int:
        return len(self.arrays)


def _by_name(arrays: list[Array]) -> dict[str, Array]:
    """Under their last names, or their whole paths where two share one."""
    leaves = [conventions.leaf(each.name) for each in arrays]
    pairs = zip(leaves, arrays, strict=True)
    return {leaf if leaves.count(leaf) == 1 else each.name: each for leaf, each in pairs}


def _loaded(file: Container, array: Array) -> np.ndarray:
    values = array.load().squeeze()
    if not array.is_numeric:
        if values.dtype == "S1" and values.ndim == 2:  # NetCDF keeps text a letter at a time
            values = np.array([b"".join(letters) for letters in values])
        return as_text(values).astype(str).reshape(values.shape)
    stored = conventions.stored_as(file, array.name)
    if stored == {"fill": (), "gain": 1, "offset": 0}:
        return values
    scaled = values * stored["gain"] + stored["offset"]
    return np.where(is_missing(values, stored["fill"]), np.nan, scaled)


def _rank(array: Array) -> int:
    return sum(size > 1 for size in array.shape)


def _is_cube(array: Array) -> bool:
    """A single line is a cube too, and one date of a single layer is not."""
    is_line = len(array.shape) == 3 and _rank(array) == 2 and 1 in array.shape[:2]
    return _rank(array) == 3 or (is_line and not any("time" in dim for dim in array.dims))


def _is_plain(array: Array) -> bool:
    """Numbers or text, not records or references."""
    from h5py import check_string_dtype

    is_text = check_string_dtype(array.dtype) is not None
    return array.size > 0 and (array.is_numeric or is_text)
