"""Sets of pixels as polygons, and pixels as points, in each scene's own projection.

A scene with no place keeps its pixels' coordinates, with rows counted downwards from y = 0. That is
where a GIS shows the image itself.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.parts import Georeference, Scene
from ppx.errors import PpxError
from ppx.gdal import gdal
from ppx.mapping.ground import place_of
from ppx.writing.atomic import spare_inputs
from ppx.writing.geopackage import FeatureTable, write_geopackage
from ppx.writing.places import places, scene_numbers
from ppx.writing.table import write_table

_IN_PIXELS = Georeference(None, (1, 0, 0, 0, -1, 0))


def outlined(
    table: pd.DataFrame, data: Dataset, rows: np.ndarray, owners: np.ndarray
) -> FeatureTable:
    """`table` with the outline of each of its rows. The samples `rows` belong to the `owners`.

    Every row of the table owns a sample, no sample has two owners, and no owner spans two scenes.
    """
    assert data.scene_shape is not None
    scenes = np.zeros(len(table), int)
    scenes[owners] = scene_numbers(data, rows)
    row, column = np.divmod(data.positions[rows], data.scene_shape[1])
    shapes = _polygons(row, column, owners, len(table))
    return placed(table, data, shapes, scenes, "MultiPolygon")


def write_places(
    path: Path, data: Dataset, rows: np.ndarray, columns: Mapping[str, np.ndarray]
) -> list[Path]:
    """Write the pixels `rows` with further `columns`, as a table (.csv) or as points (.gpkg)."""
    import shapely

    assert data.scene_shape is not None
    if path.suffix.lower() not in (".csv", ".gpkg"):
        raise PpxError(f"Cannot write places to {path.name}: end it in .csv or .gpkg.")
    spare_inputs([path], data.origin.files)
    table = pd.DataFrame({**places(data, rows), **columns})
    if path.suffix.lower() == ".csv":
        write_table(path, table)
        return [path]
    row, column = np.divmod(data.positions[rows], data.scene_shape[1])
    points = shapely.points(column + 0.5, row + 0.5)
    features = placed(table, data, points, scene_numbers(data, rows), "Point")
    write_geopackage(path, {"places": features})
    return [path]


def placed(
    table: pd.DataFrame, data: Dataset, shapes: np.ndarray, scenes: np.ndarray, kind: str
) -> FeatureTable:
    """From `shapes` in the columns and rows of `data`, each of which lies in one of `scenes`."""
    stack = data.scene.stack or ((data.name, 0, data.scene),)
    for number, (_, top, scene) in enumerate(stack):
        if (own := scenes == number).any():
            shapes[own] = _to_map(shapes[own], scene, top)
    projections = [(place_of(scene) or _IN_PIXELS).crs for _, _, scene in stack]
    return FeatureTable(table, shapes, projections, scenes, kind)


def _to_map(shapes: np.ndarray, scene: Scene, top: int) -> np.ndarray:
    import shapely

    place = place_of(scene) or _IN_PIXELS
    if not isinstance(place, Georeference):  # straight edges bend
        shapes = shapely.segmentize(shapes, 1.0)
    return shapely.transform(
        shapes, lambda xy: np.column_stack(place.to_map(xy[:, 0], xy[:, 1] - top))
    )


def _polygons(row: np.ndarray, column: np.ndarray, owners: np.ndarray, count: int) -> np.ndarray:
    """For each owner, the multipolygon of its pixels. Those that meet at a corner are two parts."""
    import shapely

    is_alone = np.bincount(owners, minlength=count)[owners] == 1
    squares = shapely.box(column[is_alone], row[is_alone], column[is_alone] + 1, row[is_alone] + 1)
    parts, of_parts = _traced(row[~is_alone], column[~is_alone], owners[~is_alone])
    parts, of_parts = np.r_[squares, parts], np.r_[owners[is_alone], of_parts]
    order = np.argsort(of_parts, kind="stable")
    return shapely.multipolygons(parts[order], indices=of_parts[order], out=np.empty(count, object))


def _traced(row: np.ndarray, column: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, ...]:
    """The polygons that GDAL traces around the pixels of each owner, and the owner of each."""
    import shapely

    if len(owners) == 0:
        return np.empty(0, object), owners
    top, left = row.min(), column.min()
    image = np.full((row.max() - top + 1, column.max() - left + 1), -1, np.int32)
    image[row - top, column - left] = owners
    with gdal():
        from rasterio.features import shapes

        traced = [(each["coordinates"], owner) for each, owner in shapes(image, image >= 0)]
    rings = [ring for own, _ in traced for ring in own]
    corners = np.array([corner for ring in rings for corner in ring]) + np.array([left, top])
    of_corners = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    of_rings = np.repeat(np.arange(len(traced)), [len(own) for own, _ in traced])
    polygons = shapely.polygons(shapely.linearrings(corners, indices=of_corners), indices=of_rings)
    return polygons, np.array([owner for _, owner in traced], int)
