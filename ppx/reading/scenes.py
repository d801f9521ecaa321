"""Screening, for scenes that are masked or are several: cut each down and screen it."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.base.contents import Contents
from ppx.reading.base.cutting import cut
from ppx.reading.base.decoding import Options
from ppx.reading.base.folders import say_once
from ppx.reading.combining.layout import Tile, shape_of
from ppx.reading.combining.scenes import Box, Piece, is_whole, united_scenes
from ppx.reading.places.ground import ElsewhereError
from ppx.reading.request import Request
from ppx.reading.stage4_screen.screen import FEWEST_FOR_CONSTANT, BandChoice, note_dropped, screened
from ppx.reading.stage5_match.marks import mask_of
from ppx.wording import counted, dimensions, listed


def screened_scenes(scenes: Mapping[str, Contents], request: Request) -> tuple[Dataset, list[Tile]]:
    """One scene of the pixels inside the mask and the window, and where each file's lie in it.

    A window makes the scene smaller. A mask leaves its size, with no-data outside.
    """
    are_several = len(scenes) > 1
    if request.window is not None and are_several:
        raise PpxError("dataset.window is for one scene. To cut several down, use --mask.")
    frames = {name: _frame(scene, request.window) for name, scene in scenes.items()}
    only_bands = None if are_several else request.only_bands  # several are matched by all of theirs
    pieces, mask_files = _pieces(scenes, frames, request.mask, only_bands, request.options)
    data, tiles = united_scenes(pieces, "scale" in request.options, name_files=are_several)
    data = data.changed(files=tuple(dict.fromkeys((*data.origin.files, *mask_files))))
    if not are_several:
        data = data.changed(file_samples=int(np.prod(shape_of(data.scene))))
    if not request.keep_constant and data.n_samples >= FEWEST_FOR_CONSTANT:
        data = _without_constant(data, list(pieces.values()))
    return data, tiles


def _frame(scene: Contents, window: Sequence[int] | None) -> Box:
    assert scene.scene_shape is not None
    rows, columns = scene.scene_shape
    if window is None:
        return slice(0, rows), slice(0, columns)
    numbers = np.asarray(window)
    if numbers.shape != (4,) or numbers.dtype.kind not in "iu" or np.any(numbers < [0, 0, 1, 1]):
        raise PpxError(
            f"dataset.window must be [ROW,COLUMN,HEIGHT,WIDTH] in whole pixels from 0, such as "
            f"[0,0,100,200], not {window}."
        )
    top, left, height, width = numbers.tolist()
    if top >= rows or left >= columns:
        raise PpxError(
            f"dataset.window begins at row {top}, column {left}, outside the scene of "
            f"{dimensions(scene.scene_shape)} (rows x columns)."
        )
    bottom, right = min(top + height, rows), min(left + width, columns)
    note(
        f"The window holds rows {top}-{bottom - 1} and columns {left}-{right - 1} of "
        f"{dimensions(scene.scene_shape)}."
    )
    return slice(top, bottom), slice(left, right)


def _pieces(
    scenes: Mapping[str, Contents],
    frames: Mapping[str, Box],
    mask: object,
    only_bands: BandChoice | None,
    options: Options,
) -> tuple[dict[str, Piece], list[str]]:
    """Of several scenes, one that is all no-data or outside the mask is skipped."""
    pieces: dict[str, Piece] = {}
    said: dict[str, list[str]] = {}
    faults, outside, files = list[PpxError](), [], list[Path]()
    for k, (name, scene) in enumerate(scenes.items()):
        with collect_notes() as said[name]:
            try:
                inside, read = (None, ()) if mask is None else mask_of(mask, scenes, k, options)
                files += read
                box, own = _boxed(scene, frames[name], inside)
            except ElsewhereError as error:
                faults.append(error)
                outside.append(name)
                continue
            try:
                data, constant = screened(own, name, True, False, only_bands)
                pieces[name] = Piece(scene, frames[name], box, data, constant)
            except PpxError as error:
                faults.insert(0, error)
                note(f"Skipped: {error}")
    if not pieces:
        raise faults[0]
    say_once({name: notes for name, notes in said.items() if name not in outside})
    if outside:
        note(f"Skipped {counted(len(outside), 'scene')} outside the mask: {listed(outside)}.")
    return pieces, list(map(str, files))


def _boxed(scene: Contents, frame: Box, inside: np.ndarray | None) -> tuple[Box, Contents]:
    """The least box that holds all wanted pixels, and the scene cut to it."""
    if inside is None:
        return frame, scene if is_whole(scene, frame) else cut(scene, *frame)
    framed = inside[frame]
    if not framed.any():
        where = "the scene" if is_whole(scene, frame) else "dataset.window"
        raise ElsewhereError(f"--mask keeps no pixel of {where}: it is 0 or no-data there.")
    note(f"The mask keeps {np.count_nonzero(framed):,} of {counted(framed.size, 'pixel')}.")
    held = [side.start + np.flatnonzero(framed.any(axis=1 - k)) for k, side in enumerate(frame)]
    rows, columns = (slice(int(each[0]), int(each[-1]) + 1) for each in held)
    return (rows, columns), cut(scene, rows, columns, inside[rows, columns])


def _without_constant(data: Dataset, pieces: Sequence[Piece]) -> Dataset:
    """A band may be constant in one tile, as over water, and yet vary in the whole."""
    is_constant = np.ones(data.n_bands, dtype=bool)
    for piece in pieces:
        flat = piece.data.wavelengths[np.isin(piece.data.bands, piece.constant)]
        is_constant &= np.isin(data.wavelengths, flat)
    if is_constant.all() or not is_constant.any():
        return data
    note_dropped(pieces[0].scene, data.bands[is_constant], "with one constant value")
    kept = np.flatnonzero(~is_constant)
    return data.mapped(partial(np.take, indices=kept, axis=1)).changed(axis=data.axis.chosen(kept))
