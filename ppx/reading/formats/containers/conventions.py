"""What the names and attributes around a cube say of it, by the CF conventions and by custom."""

import re
from typing import Any

import numpy as np

from ppx.data.georeference import Georeference
from ppx.gdal import WGS84, projection
from ppx.notes import note
from ppx.reading.base.wavelengths import names_wavelengths, unit_in
from ppx.reading.formats.containers.container import Array, Container
from ppx.reading.formats.containers.places import stated_grid, stated_projection, swath
from ppx.reading.formats.variables import chosen_band_axis
from ppx.wording import has_word

_AXES = {
    "b": r"(n_?|number_of_|spectral_?)?(bands?|channels?)|spectral",
    "r": r"y|lat(itude)?|northing|(n_?|number_of_)?(rows?|lines?)|(down|along)_?track",
    "c": r"x|lon(gitude)?|easting|(n_?|number_of_)?(col(umn)?s?|samples?)|a?cross_?track",
}
_COUNTERS = r"(down|along|a?cross)_?track|rows?|lines?|col(umn)?s?|samples?"
_DEGREES = ("lat(itude)?", "lon(gitude)?")
_FILLS = ("_FillValue", "missing_value", "Data_Ignore_Value", "data_ignore_value", "nodata")
SHORTEST_NM = 180
"""Air absorbs below this, so numbers with no unit that begin lower count the bands."""
_MOST_UNEVEN = 0.3
"""In steps. Coordinates kept as float32 are rounded by this much, and a gap is a whole step."""


def leaf(name: str) -> str:
    return name.rpartition("/")[2]


def stored_as(file: Container, name: str) -> dict[str, Any]:
    """The fill, the gain and the offset of an array, as fields of `Contents`."""
    fills = [file.numbers(name, key).tolist() for key in _FILLS if file.has(name, key)]
    return {
        "fill": tuple(dict.fromkeys(value for fill in fills for value in fill)),
        "gain": file.number(name, "scale_factor", 1),
        "offset": file.number(name, "add_offset", 0),
    }


def quantity_of(file: Container, name: str) -> str | None:
    words = " ".join([leaf(name), *(file.word(name, k) for k in ("standard_name", "long_name"))])
    found = [each for each in ("reflectance", "radiance") if has_word(words, each)]
    return found[0] if len(found) == 1 and not has_word(words, "uncertainty|error") else None


def axis_order(file: Container, cube: Array, band_axis: int | None) -> str:
    """As `StoredCube` takes it: by the axes' names, else by the length of the wavelengths."""
    axes = [k for k, size in enumerate(cube.shape) if size > 1 or len(cube.shape) == 3]
    roles = {k: _role(file, cube.dims[k]) for k in axes}
    named = [k for k in axes if roles[k] == "b"] or [k for k in axes if not roles[k]]
    if band_axis is not None or len(named) != 1:
        shape = tuple(cube.shape[k] for k in axes)
        lengths = [n for n in shape if _wavelengths(file, cube, n, "")]
        is_unclear = any(shape.count(n) > 1 for n in lengths)
        named = [axes[chosen_band_axis(file.path, shape, [] if is_unclear else lengths, band_axis)]]
    rows, columns = (k for k in axes if k != named[0])
    if (roles[rows], roles[columns]) == ("c", "r"):
        rows, columns = columns, rows
    letters = {named[0]: "b", rows: "r", columns: "c"}
    return "".join(letters.get(k, "-") for k in range(len(cube.shape)))


def _role(file: Container, dim: str) -> str:
    if names_wavelengths(leaf(dim)) or unit_in(file.word(dim, "units")) in ("nm", "um"):
        return "b"
    return next(
        (role for role, words in _AXES.items() if re.fullmatch(words, leaf(dim).lower())), ""
    )


def band_facts(file: Container, cube: Array, order: str) -> dict[str, Any]:
    """The wavelengths, their widths and the good bands, as far as the file has them."""
    n_bands, dim = cube.shape[order.index("b")], cube.dims[order.index("b")]
    lists = _lists(file, cube, n_bands)

    def named(words: str) -> np.ndarray | None:
        return next((v for k, v in lists.items() if re.fullmatch(words, leaf(k).lower())), None)

    flags = named("good_wavelengths?|good_bands|bbl")
    facts = {"fwhm": named("fwhms?"), "good_bands": None if flags is None else flags != 0}
    return facts | _wavelengths(file, cube, n_bands, dim)


def _wavelengths(file: Container, cube: Array, n_bands: int, dim: str) -> dict[str, Any]:
    for name, values in _lists(file, cube, n_bands).items():
        stated = (file.word(cube.name, key) for key in ("wavelength_units", "wavelengths_units"))
        unit = unit_in(" ".join([file.word(name, "units"), leaf(name), *stated]))
        is_named = names_wavelengths(leaf(name).removeprefix("sensor_")) and "fwhm" not in name
        if is_named or (name == dim and (unit or values.min() > SHORTEST_NM)):
            return {"wavelengths": values, "unit": unit}
    return {}


def _lists(file: Container, cube: Array, count: int) -> dict[str, np.ndarray]:
    """The arrays and attributes with `count` numbers, those nearest to the cube first."""
    group = cube.name.rpartition("/")[0]
    found = {
        f"{owner}/{key}": np.ravel(value).astype(float)
        for owner in (cube.name, group, "")
        for key, value in file.attributes[owner].items()
        if np.size(value) == count and np.asarray(value).dtype.kind in "biuf"
    }
    nearest = sorted(file.arrays.values(), key=lambda a: not a.name.startswith(f"{group}/"))
    vectors = (a for a in nearest if a.is_numeric and a.size == count and count in a.shape)
    return found | {a.name: a.load().ravel().astype(float) for a in vectors}


def place_of(file: Container, cube: Array, order: str) -> dict[str, Any]:
    """By even coordinates, a GeoTransform, or each pixel's latitude and longitude."""
    axes = order.index("r"), order.index("c")
    size, mapping = tuple(cube.shape[k] for k in axes), _grid_mapping(file, cube)
    names = [cube.dims[k] for k in axes]
    y, x = (_even(file, name, n) for name, n in zip(names, size, strict=True))
    is_degrees = has_word(
        f"{leaf(names[0])} {file.word(names[0], 'units')}", "lat(itude)?|degrees?"
    )
    crs = stated_projection(file, mapping) or (projection(WGS84) if is_degrees else None)
    grid = x and y and Georeference(crs, (x[1], 0.0, x[0], 0.0, y[1], y[0]))
    latitude, longitude = (_image_name(file, words, size) for words in _DEGREES)
    if x and y and _count_pixels(names, x, y, has_degrees=bool(latitude and longitude)):
        grid = None
    if grid and crs:  # before a GeoTransform, which a cut in xarray leaves as it was
        return {"georeference": grid}
    if crs and file.has(mapping, "GeoTransform"):
        return {"georeference": stated_grid(file, mapping, "GeoTransform")}
    if latitude and longitude:
        return {"geolocation": swath(file, latitude, longitude, size)}
    if grid and (mapping or file.word(names[0], "units") in ("m", "metre", "meter")):
        note(f"{file.path.name} names no projection as WKT, so maps will have a position alone.")
        return {"georeference": grid}
    return {}


def _grid_mapping(file: Container, cube: Array) -> str:
    """The variable that describes the projection, or "" for the file's own attributes."""
    names = (leaf(file.word(cube.name, "grid_mapping")), "spatial_ref", "crs")
    return next(
        (owner for name in names for owner in file.attributes if name and leaf(owner) == name), ""
    )


def _even(file: Container, name: str, count: int) -> tuple[float, float] | None:
    """The outer edge and the step of a coordinate whose centres are evenly spaced."""
    array = file.arrays.get(name)
    if array is None or array.shape != (count,) or not array.is_numeric or count < 2:
        return None
    centres = array.load().astype(float)
    step = float(centres[-1] - centres[0]) / (count - 1)
    is_even = np.abs(centres - centres[0] - step * np.arange(count)).max() < _MOST_UNEVEN * abs(
        step
    )
    return (float(centres[0]) - step / 2, step) if is_even else None


def _count_pixels(
    names: list[str], x: tuple[float, float], y: tuple[float, float], has_degrees: bool
) -> bool:
    """Whether even coordinates only number the rows and columns, as xarray saves a swath."""
    if all(re.fullmatch(_COUNTERS, leaf(name).lower()) for name in names):
        return True
    return has_degrees and all(axis in ((-0.5, 1), (0.5, 1)) for axis in (x, y))


def _image_name(file: Container, words: str, size: tuple[int, ...]) -> str | None:
    for name, array in file.arrays.items():
        if re.fullmatch(words, leaf(name).lower()) and array.shape == size:
            return name
    return None
