"""A scene of fields at 10 m, the outlines of those that were visited, and points to check a map."""

from pathlib import Path

import numpy as np
import shapely

from ppx.examples.leaves import leaf_reflectance
from ppx.gdal import gdal
from ppx.writing.atomic import whole_file

FILES = ("farm.tif", "fields.gpkg", "check_points.gpkg")

_WAVELENGTHS = np.r_[420:1321:30, 1500:1771:30, 2010:2371:40].astype(float)
"""With the gaps that water vapour leaves."""
_CROPS = {
    "grass": [0.85, 1.0, 0.85, 1.0, 1.0, 0.8],
    "maize": [1.1, 1.0, 1.15, 1.0, 1.0, 0.75],
    "soybean": [1.1, 1.2, 1.0, 0.8, 1.4, 0.75],
    "wheat": [0.55, 1.2, 0.7, 1.4, 0.8, 0.7],
}
"""The amounts in each crop's leaves, and last the share of the ground that they cover."""
_ROWS, _COLUMNS, _PIXEL = 72, 96, 10
_WEST, _NORTH, _CRS = 500_000, 5_400_000, "EPSG:32633"
_N_POINTS = 200

Box = tuple[int, int, int, int]
"""A field's first row and column, and those after its last."""


def write(folder: Path) -> None:
    rng = np.random.default_rng(0)
    boxes = _fields((0, 0, _ROWS, _COLUMNS), rng)
    crops = np.array(list(_CROPS))[rng.permutation(len(boxes)) % len(_CROPS)]
    field_of = np.empty((_ROWS, _COLUMNS), int)
    for field, (top, left, bottom, right) in enumerate(boxes):
        field_of[top:bottom, left:right] = field
    _write_scene(folder / "farm.tif", _reflectance(crops, field_of.ravel(), rng))

    visited = np.sort(rng.permutation(len(boxes))[: len(boxes) // 2])
    top, left, bottom, right = (np.array(boxes)[visited] + [2, 2, -2, -2]).T  # clear of the edges
    outlines = shapely.box(*_on_map(bottom, left), *_on_map(top, right))
    _write_shapes(folder / "fields.gpkg", outlines, "Polygon", crops[visited])

    rows, columns = np.divmod(rng.choice(field_of.size, _N_POINTS, replace=False), _COLUMNS)
    points = shapely.points(*_on_map(rows + 0.5, columns + 0.5))
    _write_shapes(folder / "check_points.gpkg", points, "Point", crops[field_of[rows, columns]])


def _fields(box: Box, rng: np.random.Generator) -> list[Box]:
    """Cut across the longer side, until no field is longer than 16 pixels."""
    top, left, bottom, right = box
    height, width = bottom - top, right - left
    if max(height, width) <= 16:
        return [box]
    cut = round(max(height, width) * rng.uniform(0.42, 0.58))
    halves = [(top, left, top + cut, right), (top + cut, left, bottom, right)]
    if width > height:
        halves = [(top, left, bottom, left + cut), (top, left + cut, bottom, right)]
    return [field for half in halves for field in _fields(half, rng)]


def _reflectance(crops: np.ndarray, field_of: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Pixels x bands. Fields of one crop differ a little, and pixels of one field more."""
    amounts = np.array([_CROPS[crop] for crop in crops]) * rng.lognormal(0, 0.04, (len(crops), 6))
    amounts = amounts[field_of] * rng.lognormal(0, 0.13, (len(field_of), 6))
    cover, soil = np.minimum(amounts[:, 5:], 1), 0.04 + _WAVELENGTHS / 9000
    mixed = cover * leaf_reflectance(_WAVELENGTHS, amounts[:, :5]) + (1 - cover) * soil
    return mixed + rng.normal(0, 0.006, mixed.shape)


def _on_map(rows: np.ndarray, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _WEST + _PIXEL * columns, _NORTH - _PIXEL * rows


def _write_scene(path: Path, spectra: np.ndarray) -> None:
    bands = spectra.T.reshape(-1, _ROWS, _COLUMNS).astype(np.float32)
    with whole_file(path) as partial, gdal() as rasterio:
        place = rasterio.Affine(_PIXEL, 0, _WEST, 0, -_PIXEL, _NORTH)
        size = _COLUMNS, _ROWS, len(bands)
        with rasterio.open(partial, "w", "GTiff", *size, _CRS, place, "float32") as image:
            image.write(bands)
            image.descriptions = [f"{nm:.0f} nm" for nm in _WAVELENGTHS]


def _write_shapes(path: Path, shapes: np.ndarray, kind: str, crops: np.ndarray) -> None:
    from pyogrio.raw import write as write_layer

    layer = {"layer": path.stem, "driver": "GPKG", "geometry_type": kind, "crs": _CRS}
    with whole_file(path) as partial:
        write_layer(str(partial), shapely.to_wkb(shapes), [crops.astype(object)], ["crop"], **layer)
