"""Lay scenes out as one: each in its place if they share a grid, else one below the other."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.georeference import Georeference
from ppx.data.parts import Scene
from ppx.gdal import same_projection
from ppx.reading.base.contents import Contents

GAP = 32
"""Rows of no-data between stacked scenes, so that neither is taken for the other's neighbour."""
_MOST_OVERLAP = 1 / 3
"""Scenes that share more of their ground show it at several times, and each is kept whole."""
_MOST_EMPTY, _SMALL = 20, 2**22
"""A mosaic may be this many times as large as its tiles, or have this many pixels."""


@dataclass(frozen=True, eq=False)
class Layout:
    """The whole `scene`, and the row and the column at which each of its parts begins."""

    scene: Scene
    corners: np.ndarray

    def positions(self, k: int, part: Dataset) -> np.ndarray:
        """Where the pixels of part `k` lie in the whole."""
        row, column = np.divmod(part.positions, shape_of(part.scene)[1])
        top, left = self.corners[k]
        return (row + top) * shape_of(self.scene)[1] + column + left


@dataclass(frozen=True, eq=False)
class Tile:
    """A file's `contents`, whose valid samples at `own` positions lie at `placed` in the data."""

    name: str
    contents: Contents
    own: np.ndarray
    placed: np.ndarray

    def placing(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A mask of the file's `positions` that are in the data, and where those are."""
        found = np.searchsorted(self.own, positions)
        is_held = np.append(self.own, -1)[found] == positions
        return is_held, self.placed[found[is_held]]


def shape_of(scene: Scene) -> tuple[int, int]:
    assert scene.scene_shape is not None
    return scene.scene_shape


def stacked(scenes: Mapping[str, Scene]) -> Layout:
    heights, widths = np.array([shape_of(scene) for scene in scenes.values()]).T
    tops = np.cumsum([0, *(heights + GAP)])
    stack = tuple(
        (inner, top + first, own)
        for (name, scene), top in zip(scenes.items(), tops[:-1].tolist(), strict=True)
        for inner, first, own in scene.stack or [(name, 0, scene)]
    )
    whole = Scene((int(tops[-1]) - GAP, int(widths.max())), stack=stack)
    return Layout(whole, np.column_stack([tops[:-1], 0 * widths]))


def mosaic(scenes: Sequence[Scene]) -> Layout | None:
    """The scenes in their places. None unless they are tiles of one grid that lie near."""
    first = scenes[0].georeference
    offsets = [_offset(scene, first) for scene in scenes]
    if first is None or any(offset is None for offset in offsets):
        return None
    starts, shapes = np.array(offsets), np.array([shape_of(scene) for scene in scenes])
    origin, ends = starts.min(axis=0), starts + shapes
    shape, areas = (ends.max(axis=0) - origin).tolist(), shapes.prod(axis=1)
    sides = np.minimum(ends[:, None], ends) - np.maximum(starts[:, None], starts)
    shared = np.triu(np.maximum(sides, 0).prod(axis=2), 1)
    if np.any(shared > _MOST_OVERLAP * np.minimum(areas[:, None], areas)):
        return None
    if math.prod(shape) > max(_MOST_EMPTY * int(areas.sum()), _SMALL):
        return None
    return Layout(Scene(tuple(shape), first.moved(*origin.tolist())), starts - origin)


def _offset(scene: Scene, grid: Georeference | None) -> np.ndarray | None:
    """The row and the column of `grid` at which a scene begins, if its pixels are the grid's."""
    own = scene.georeference
    if own is None or grid is None or not same_projection(own.crs, grid.crs):
        return None
    rows, columns = shape_of(scene)
    corners = np.array([[0, columns, 0], [0, 0, rows]])
    shifts = np.array(grid.to_pixels(*own.to_map(*corners))) - corners
    whole = shifts[:, :1].round()
    return whole[::-1, 0].astype(int) if np.abs(shifts - whole).max() < 0.05 else None
