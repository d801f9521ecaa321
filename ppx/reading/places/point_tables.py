"""A table of places: points as a GPS or a field book gives them, or shapes as well-known text."""

import re
from dataclasses import replace

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.titles import named_columns, title_key
from ppx.reading.places.shapes import Shapes
from ppx.reading.tables.grid import Grid
from ppx.wording import shortened

_AXES = {
    "degrees": (
        r"(decimal|gps)?(lon|long|lng|longitude)(dd|deg)?",
        r"(decimal|gps)?(lat|latitude)(dd|deg)?",
    ),
    "map": (
        r"(point|map|utm|coord)?x|xcoord(inate)?|(utm)?east(ing)?",
        r"(point|map|utm|coord)?y|ycoord(inate)?|(utm)?north(ing)?",
    ),
    "pixels": ("column|col", "row"),
}
"""Titles without case, spaces and underscores. GBIF has `decimalLatitude`, and ArcGIS `POINT_X`."""
_WELL_KNOWN_TEXT = re.compile(
    r"\s*(?:srid=(\d+);)?((?:multi)?(?:point|linestring|polygon) ?(?:zm?|m)? ?\(.*)", re.I | re.S
)
_MOST_TITLE_ROWS = 10
"""Field books put a few lines on the survey above their titles."""


def table_points(grid: Grid, column: str | None) -> Shapes | None:
    """None unless one column holds well-known text, or two are titled as coordinates."""
    for header in range(min(len(grid.rows) - 1, _MOST_TITLE_ROWS)):
        for k, cell in enumerate(grid.row(header + 1)):
            if _WELL_KNOWN_TEXT.match(cell):
                return _written_shapes(grid, header, k, column)
        if pairs := _coordinate_columns(grid.row(header)):
            return _points(grid, header, pairs, column)
    return None


def _coordinate_columns(titles: list[str]) -> dict[str, list[int]]:
    """The places of x and y, for each kind of coordinates that has both."""
    keys = [title_key(title.partition("(")[0]) for title in titles]
    pairs = {}
    for kind, patterns in _AXES.items():
        found = [[k for k, key in enumerate(keys) if re.fullmatch(each, key)] for each in patterns]
        if all(found):
            pairs[kind] = [places[0] for places in found]
    return pairs


def _points(grid: Grid, header: int, pairs: dict[str, list[int]], column: str | None) -> Shapes:
    import shapely

    kind, pair = next(iter(pairs.items()))
    rows = np.arange(header + 1, len(grid.rows))
    for row in rows[grid.is_text[rows][:, pair].any(axis=1)][:1]:
        raise PpxError(
            f"Line {grid.lines[row]} of {grid.path.name} has a coordinate that is no number. Write "
            "degrees as decimals, such as -33.92."
        )
    coordinates = grid.numbers[rows][:, pair]
    if kind == "pixels":
        note(f"The rows and columns in {grid.path.name} are taken to count from 0.")
        coordinates = coordinates + 0.5
    is_placed = np.isfinite(coordinates).all(axis=1)
    points = np.where(is_placed, shapely.points(coordinates), np.array(None))
    shapes = _described(grid, header, points, [k for each in pairs.values() for k in each], column)
    crs = "EPSG:4326" if kind == "degrees" else None
    return replace(shapes, crs=crs, in_pixels=kind == "pixels")


def _written_shapes(grid: Grid, header: int, place: int, column: str | None) -> Shapes:
    """PostGIS puts the EPSG code before each, as in `SRID=4326;POINT (15 45)`."""
    import shapely

    geometries, codes = [], set()
    for row in range(header + 1, len(grid.rows)):
        cell = grid.row(row)[place]
        found = _WELL_KNOWN_TEXT.match(cell)
        geometry = found and shapely.from_wkt(found[2], on_invalid="ignore")
        if geometry is None and cell.strip() and not cell.upper().endswith("EMPTY"):
            raise PpxError(
                f"Line {grid.lines[row]} of {grid.path.name} has '{shortened(cell)}', which is no "
                "whole shape. Export the shapes again, or save them as a GeoPackage."
            )
        geometries.append(geometry)
        codes |= {found[1]} if found else set()
    if len(codes) > 1:
        raise PpxError(f"The shapes of {grid.path.name} differ in their SRID. Give them in one.")
    shapes = _described(grid, header, shapely.force_2d(geometries), [place], column)
    return replace(shapes, crs=f"EPSG:{code}" if (code := codes.pop()) else None)


def _described(
    grid: Grid, header: int, geometries: np.ndarray, used: list[int], column: str | None
) -> Shapes:
    """The geometries with the columns that were not `used` to place them."""
    rows = np.arange(header + 1, len(grid.rows))
    others = [k for k in range(grid.width) if k not in used]
    columns = named_columns([grid.row(header)[k] for k in others], grid.text(rows, others).T)
    places = grid.places(rows)
    return Shapes(
        (grid.path,), geometries, columns, column=column, notation=grid.notation, places=places
    )
