"""The pixels of a scene that lie under polygons, lines and points."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ppx.data.georeference import Georeference
from ppx.errors import PpxError
from ppx.gdal import is_geographic, projected, same_projection
from ppx.notes import note
from ppx.progress import track
from ppx.reading.places.ground import PIXELS, Ground, bounds_of, extent
from ppx.reading.places.shapes import Shapes
from ppx.wording import dimensions

if TYPE_CHECKING:
    import shapely

_EDGE_PIECES = 32
"""An outline is cut this finely before it is reprojected, as straight edges then bend."""
_CENTRE = np.array([0.5 - 1e-6, 0.5 + 1e-6])
"""Just off a pixel's centre, so that an edge through it gives the pixel to one side."""
_AT_ONCE = 2**20
"""Pixel centres that are tested together, which bounds the memory for a huge polygon."""
_LEAST_PIXEL_SPAN = 2
"""Shapes drawn in pixels span at least this. A site in degrees spans less."""
_NEAR = 0.1
"""Shapes within this share of the scene's extent are reprojected, as its outline may bulge."""


@dataclass(frozen=True, eq=False)
class Cover:
    """Pairs of a part (a single polygon, line or point) and a pixel under it."""

    part: np.ndarray
    pixel: np.ndarray
    is_small: np.ndarray
    """Whether the part holds no pixel's centre, and this is the pixel at its own."""


def single_parts(shapes: Shapes) -> tuple[np.ndarray, np.ndarray]:
    """The polygons, lines and points that the features consist of, and the feature of each."""
    import shapely

    parts, features = shapes.geometries, np.arange(len(shapes.geometries))
    while np.any(shapely.get_type_id(parts) > 3):
        parts, within = shapely.get_parts(parts, return_index=True)
        features = features[within]
    is_drawn = np.isfinite(shapely.bounds(parts)).all(axis=1)
    return parts[is_drawn], features[is_drawn]


def cover(shapes: Shapes, parts: np.ndarray, scene: Ground) -> Cover:
    """A polygon covers the pixels whose centres it holds, and a line those that it crosses."""
    import shapely

    ground, crs = _frame(shapes, bounds_of(shapely.get_coordinates(parts)), scene)
    near, own = _nearby(parts, crs, ground)
    kinds = shapely.get_dimensions(own)
    pairs = [_at_points(near[kinds == 0], shapely.get_coordinates(own[kinds == 0]), ground)]
    small = []
    for k in track(np.flatnonzero(kinds > 0), "Placing the shapes"):
        pixels = _inside(own[k], ground) if kinds[k] == 2 else _along(own[k], ground)
        pairs.append(np.column_stack([np.full(len(pixels), near[k]), pixels]))
        small += [k] if len(pixels) == 0 else []
    middles = shapely.get_coordinates(shapely.point_on_surface(own[small]))
    pairs.append(_at_points(near[small], middles, ground))
    part, pixel = np.concatenate(pairs).T
    return Cover(part, pixel, np.arange(len(part)) >= len(part) - len(pairs[-1]))


def extent_of(shapes: Shapes) -> str:
    import shapely

    return extent(bounds_of(shapely.get_coordinates(shapes.geometries)), shapes.crs)


def _frame(shapes: Shapes, bounds: np.ndarray, scene: Ground) -> tuple[Ground, str | None]:
    """The scene as the shapes see it, and their projection, where a file leaves either open."""
    if shapes.drawn_on not in (None, scene.shape):
        raise PpxError(
            f"{shapes.name} was drawn on an image of {dimensions(shapes.drawn_on)}, and the scene "
            f"is {dimensions(scene.shape)} (rows x columns). Use the scene's own regions."
        )
    if shapes.in_pixels:
        return replace(scene, place=PIXELS), None
    if not scene.is_placed:
        return _in_pixels(shapes, bounds, scene), None
    crs, are_degrees = shapes.crs, bool(np.all(np.abs(bounds) <= [360, 90, 360, 90]))
    if is_geographic(crs) and not are_degrees:  # GeoJSON that does not name its projection
        crs = None
    if crs is None and scene.place.crs:
        is_guessed = are_degrees and not _meet(bounds, scene.bounds())
        crs = "EPSG:4326" if is_guessed else scene.place.crs
        taken = "longitude and latitude" if is_guessed else "the scene's"
        note(f"{shapes.name} names no projection, so its coordinates are taken as {taken}.")
    elif crs and not scene.place.crs:
        note(f"The scene names no projection, and is taken to have that of {shapes.name}.")
    return scene, crs if scene.place.crs else None


def _in_pixels(shapes: Shapes, bounds: np.ndarray, scene: Ground) -> Ground:
    """A GIS shows an image with no position below its origin, so rows count downwards from 0."""
    rows, columns = scene.shape
    sign = -1 if bounds[1] + bounds[3] < 0 else 1
    left, top, right, bottom = bounds
    if sign < 0:
        top, bottom = -bottom, -top
    is_on_image = min(left / columns, top / rows) > -0.5 and max(right / columns, bottom / rows) < 2
    is_wide = min(right - left, bottom - top) >= _LEAST_PIXEL_SPAN
    if shapes.crs and not (is_on_image and is_wide):
        raise PpxError(
            f"{shapes.name} lies at {extent_of(shapes)}, and the scene has no map position. Draw "
            "on the image as it is, or give the scene a position."
        )
    note(f"The scene has no map position, so {shapes.name} is taken to be drawn in its pixels.")
    return replace(scene, place=Georeference(None, (1, 0, 0, 0, sign, 0)))


def _meet(bounds: np.ndarray, other: np.ndarray) -> np.ndarray | np.bool_:
    return np.all((bounds[..., :2] <= other[2:]) & (bounds[..., 2:] >= other[:2]), axis=-1)


def _nearby(parts: np.ndarray, crs: str | None, ground: Ground) -> tuple[np.ndarray, np.ndarray]:
    """The numbers of the parts that may touch the scene, and those parts in its projection."""
    import shapely

    box = ground.bounds(crs)
    box += np.repeat([-_NEAR, _NEAR], 2) * np.tile(box[2:] - box[:2], 2)
    parts = _on_this_side(parts, crs, ground)
    near = np.flatnonzero(_meet(shapely.bounds(parts), box))
    own = parts[near]
    if crs and ground.place.crs and not same_projection(crs, ground.place.crs):
        own = shapely.transform(_finer(own), lambda xy: projected(xy, crs, ground.place.crs))
        own = _on_this_side(own, ground.place.crs, ground)
    points, part = shapely.get_coordinates(own, return_index=True)
    is_sound = ~np.isin(np.arange(len(own)), part[~np.isfinite(points).all(axis=1)])
    return near[is_sound], own[is_sound]


def _on_this_side(parts: np.ndarray, crs: str | None, ground: Ground) -> np.ndarray:
    import shapely

    turns = ground.turns(shapely.bounds(parts)[:, ::2].mean(axis=1), crs)
    if not turns.any():
        return parts
    shifts = np.repeat(turns, shapely.get_num_coordinates(parts))
    return shapely.transform(parts, lambda xy: xy + np.outer(shifts, [1, 0]))


def _finer(parts: "shapely.Geometry | np.ndarray") -> "shapely.Geometry | np.ndarray":
    import shapely

    return shapely.segmentize(parts, np.maximum(shapely.length(parts) / _EDGE_PIECES, 1e-12))


def _to_pixels(points: np.ndarray, ground: Ground) -> np.ndarray:
    return np.column_stack(ground.place.to_pixels(*points.T))


def _held(at: np.ndarray, ground: Ground) -> tuple[np.ndarray, np.ndarray]:
    """A mask of the pixel coordinates that are on the scene, and their pixels' positions."""
    is_on = np.all((at >= 0) & (at < ground.shape[::-1]), axis=1)
    column, row = at[is_on].astype(np.int64).T
    return is_on, row * ground.shape[1] + column


def _at_points(parts: np.ndarray, points: np.ndarray, ground: Ground) -> np.ndarray:
    is_on, pixels = _held(_to_pixels(points, ground), ground)
    return np.column_stack([parts[is_on], pixels])


def _along(line: "shapely.LineString", ground: Ground) -> np.ndarray:
    import shapely

    drawn = shapely.LineString(_to_pixels(shapely.get_coordinates(_finer(line)), ground))
    on_scene = shapely.clip_by_rect(drawn, 0, 0, *ground.shape[::-1])
    return np.unique(_held(shapely.get_coordinates(shapely.segmentize(on_scene, 0.25)), ground)[1])


def _inside(polygon: "shapely.Polygon", ground: Ground) -> np.ndarray:
    """Tests the centre of each pixel in a box around it, so a swath's bends do not matter."""
    import shapely

    is_affine = isinstance(ground.place, Georeference)
    outline = shapely.get_coordinates(polygon if is_affine else _finer(polygon))
    box = bounds_of(_to_pixels(outline, ground))
    margin = 0 if is_affine else 3 + 0.05 * (box[2:] - box[:2]).max()
    box = np.clip(np.r_[box[:2] - margin, box[2:] + margin + 1], 0, ground.shape[::-1] * 2)
    left, top, right, bottom = np.nan_to_num(box).astype(int)
    shapely.prepare(polygon)
    found, width, count = [np.empty(0, np.int64)], right - left, (right - left) * (bottom - top)
    for first in range(0, count, _AT_ONCE):
        row, column = np.divmod(np.arange(first, min(first + _AT_ONCE, count)), width)
        x, y = ground.place.to_map(column + left + _CENTRE[0], row + top + _CENTRE[1])
        is_inside = shapely.contains_xy(polygon, x, y)
        found.append((row[is_inside] + top) * ground.shape[1] + column[is_inside] + left)
    return np.concatenate(found)
