"""Lay scenes that were screened apart out as one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.parts import Scene
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.cutting import cut
from ppx.reading.base.folders import path_columns
from ppx.reading.combining.datasets import Union, united
from ppx.reading.combining.layout import Layout, Tile, mosaic, shape_of, stacked
from ppx.wording import dimensions

Box = tuple[slice, slice]


@dataclass(frozen=True, eq=False)
class Piece:
    """The screened `data` of a `box` in a file's `scene`."""

    scene: Contents
    frame: Box
    """The part of the scene that the whole shows: all of it, or `dataset.window`."""
    box: Box
    """The least part of the frame that holds all wanted pixels."""
    data: Dataset
    constant: np.ndarray
    """The numbers of the bands that do not vary in it."""


def united_scenes(
    pieces: Mapping[str, Piece], keep_scales: bool, name_files: bool
) -> tuple[Dataset, list[Tile]]:
    """One scene, and where each file's pixels lie in it. Columns may name each pixel's file."""
    layout = _layout({name: _framed(piece) for name, piece in pieces.items()})
    shifts = [
        [own.start - outer.start for own, outer in zip(piece.box, piece.frame, strict=True)]
        for piece in pieces.values()
    ]
    layout = replace(layout, corners=layout.corners + shifts)
    union = united([piece.data for piece in pieces.values()], layout, keep_scales)
    if name_files:
        for title, cells in path_columns(list(pieces)).items():
            union = union.with_column(title, cells.tolist())
    return union.data, [
        _tile(k, name, piece, union) for k, (name, piece) in enumerate(pieces.items())
    ]


def is_whole(scene: Contents, box: Box) -> bool:
    return tuple(side.stop - side.start for side in box) == scene.scene_shape


def _framed(piece: Piece) -> Scene:
    own = piece.scene if is_whole(piece.scene, piece.frame) else cut(piece.scene, *piece.frame)
    return Scene(own.scene_shape, own.georeference, own.geolocation)


def _layout(scenes: Mapping[str, Scene]) -> Layout:
    if len(scenes) == 1:
        return Layout(next(iter(scenes.values())), np.zeros((1, 2), dtype=int))
    if layout := mosaic(list(scenes.values())):
        size = dimensions(shape_of(layout.scene))
        note(f"The {len(scenes)} scenes are tiles of one grid, and make a mosaic of {size}.")
        return layout
    note(
        f"The {len(scenes)} scenes are no tiles of one mosaic, so pictures show them one below the "
        "other, and each gets a map of its own."
    )
    return stacked(scenes)


def _tile(k: int, name: str, piece: Piece, union: Union) -> Tile:
    assert piece.scene.scene_shape is not None
    is_own = union.part == k
    within = piece.data.positions[union.row[is_own]]
    row, column = np.divmod(within, shape_of(piece.data.scene)[1])
    own = (row + piece.box[0].start) * piece.scene.scene_shape[1] + column + piece.box[1].start
    return Tile(name, piece.scene, own, union.data.positions[is_own])
