"""Where a container's cube lies: by a grid, a lookup table, or latitudes and longitudes."""

import numpy as np

from ppx.data.geolocation import Lookup, Swath
from ppx.data.georeference import Georeference
from ppx.errors import PpxError
from ppx.gdal import WGS84, projection
from ppx.reading.formats.containers.container import Container

Size = tuple[int, ...]


def stated_projection(file: Container, owner: str) -> str | None:
    """From whichever attribute of `owner` is there."""
    for key in ("crs_wkt", "spatial_ref", "epsg_code", "Epsg_Code"):
        if file.has(owner, key):
            where = f"The attribute {key} of /{owner} in {file.path.name}"
            return projection(file.word(owner, key), where)
    return None


def stated_grid(file: Container, owner: str, key: str) -> Georeference:
    """From an attribute with six numbers in GDAL's order, and the projection beside it."""
    c, a, b, f, d, e = (file.numbers(owner, key, 6) + 0.0).tolist()  # which makes -0 plain
    if not abs(a * e - b * d) > 0:
        raise file.misshapen(f"the attribute {key} of /{owner}", "flat", "a grid")
    crs = stated_projection(file, owner)
    if crs is None:
        raise file.lacks(f"the attribute spatial_ref of /{owner}")
    return Georeference(crs, (a, b, c, d, e, f))


def lookup_table(file: Container, names: tuple[str, str], grid: Georeference, size: Size) -> Lookup:
    """`names` hold each map cell's row and column from 1, negative where a neighbour stands in."""
    stored = file.values(names[0], (None, None))
    indices = []
    for name, values, most in zip(
        names, (stored, file.values(names[1], stored.shape)), size, strict=False
    ):
        is_empty = ~np.isfinite(values) | (values == file.number(name, "_FillValue", 0))
        index = np.abs(np.where(is_empty, 0, values)).astype(np.int32)
        if not 0 < index.max() <= most:
            raise file.misshapen(f"/{name}", f"a table that reaches {index.max()}", f"1 to {most}")
        indices.append(index - 1)
    row, column = indices
    return Lookup(grid, np.where((row < 0) | (column < 0), -1, row * size[1] + column))


def swath(
    file: Container, latitude: str, longitude: str, size: Size, table: Lookup | None = None
) -> Swath:
    """With a lookup `table`, the two arrays may be absent."""
    if table and not {latitude, longitude} <= file.arrays.keys():
        return _from_table(table, size)
    y, x = (degrees(file, name, size[:2]) for name in (latitude, longitude))
    return located(file, x, y, table)


def degrees(file: Container, name: str, size: Size) -> np.ndarray:
    values = file.values(name, size).astype(float)
    values[values == file.number(name, "_FillValue", np.nan)] = np.nan
    return values * file.number(name, "scale_factor", 1) + file.number(name, "add_offset", 0)


def located(file: Container, x: np.ndarray, y: np.ndarray, table: Lookup | None = None) -> Swath:
    """A swath of longitudes and latitudes, which runs on across the date line."""
    is_known = (np.abs(y) <= 90) & (np.abs(x) <= 360) & ((x != 0) | (y != 0))
    if not is_known.any() or (x.size > 1 and not np.ptp(x[is_known]) + np.ptp(y[is_known])):
        raise PpxError(
            f"The latitudes and longitudes of {file.path.name} give no positions. "
            "Save the cube without them, or download it again."
        )
    x, y = np.where(is_known, x, np.nan), np.where(is_known, y, np.nan)
    x -= 360 * np.round((x - x[is_known][0]) / 360)
    x -= 360 * (np.nanmin(x) > 180)
    return Swath(projection(WGS84), x, y, table)


def _from_table(table: Lookup, size: Size) -> Swath:
    """Each pixel lies in the middle of the cells that show it."""
    row, column = np.nonzero(table.positions >= 0)
    pixels, n_pixels = table.positions[row, column], size[0] * size[1]
    cells = table.grid.to_map(column + 0.5, row + 0.5)
    with np.errstate(invalid="ignore"):
        counts = np.bincount(pixels, minlength=n_pixels)
        x, y = (np.bincount(pixels, each, n_pixels) / counts for each in cells)
    return Swath(table.grid.crs or "", x.reshape(size[:2]), y.reshape(size[:2]), table)
