"""What a flag names: a column, a variable, a file or a pattern of names."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import cast

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import label_advice, trait_advice
from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options
from ppx.reading.base.titles import column_named
from ppx.reading.combining.layout import Tile, shape_of
from ppx.reading.formats.variables import as_text
from ppx.reading.places.ground import ElsewhereError, Ground
from ppx.reading.places.shapes import Shapes
from ppx.reading.stage1_find import find, find_beside
from ppx.reading.stage5_match.drawn import (
    check_placed,
    drawn_marks,
    drawn_mask,
    read_shapes,
    unplaced,
)
from ppx.reading.stage5_match.files import Marks, fitted, read_marks
from ppx.reading.stage5_match.kinds import kind_of
from ppx.reading.stage5_match.patterns import from_pattern, is_pattern
from ppx.reading.stage5_match.tiles import of_each_tile, spread
from ppx.wording import counted, listed


class NotFoundError(PpxError):
    """A flag names nothing that these data have."""

    def __init__(self, flag: str, cause: str, advice: str) -> None:
        super().__init__(flag, cause, advice)
        self.flag, self.cause = flag, cause

    def __str__(self) -> str:
        return " ".join(self.args[1:])


def matched(
    data: Dataset,
    tiles: Sequence[Tile],
    flags: Mapping[str, object],
    needed: Collection[str],
    options: Options,
) -> tuple[Dataset, list[Tile], dict[str, Marks]]:
    """The marks of each of `flags`. A table of labels adds its other columns to the data's."""
    found: dict[str, Marks] = {}
    for flag, wanted in _with_defaults(flags, tiles[0].contents).items():
        drawn = [marks.shapes for marks in found.values() if marks.shapes]
        try:
            found[flag] = marks = _on_tiles(flag, wanted, data, tiles, drawn, options)
        except NotFoundError:
            if flag in needed:
                raise
            continue
        if marks.columns:
            contents = tiles[0].contents
            added = {k: v for k, v in marks.columns.items() if k not in contents.columns}
            columns = {**contents.columns, **added}
            tiles = [replace(tiles[0], contents=replace(contents, columns=columns))]
            data = data.changed(columns={k: v[data.positions] for k, v in columns.items()})
        data = data.changed(
            files=tuple(dict.fromkeys((*data.origin.files, *map(str, marks.files))))
        )
    return data, list(tiles), found


def _with_defaults(flags: Mapping[str, object], contents: Contents) -> dict[str, object]:
    """With the columns that the data name themselves. A trait stands in for their classes."""
    defaults = dict(contents.defaults)
    if "labels" in flags or "trait" in flags:
        defaults = {flag: title for flag, title in defaults.items() if flag == "groups"}
    if title := defaults.get("labels"):
        note(f"The classes are taken from each sample's {title}; --labels chooses others.")
    return {**defaults, **flags}


def mask_of(
    wanted: object, scenes: Mapping[str, Contents], k: int, options: Options
) -> tuple[np.ndarray, tuple[Path, ...]]:
    """Rows x columns of scene number `k`, true inside the mask; and the files that say so."""
    name, scene = list(scenes.items())[k]
    found = _marks("mask", _for_scene(wanted, name, scene, k, len(scenes)), scene, None, options)
    if isinstance(found, Shapes):
        check_placed(found, list(scenes.values()) if _is_for_all(wanted) else [scene])
        is_inside = drawn_mask(found, scene)
    elif found.values.dtype.kind == "f":
        is_inside = np.nan_to_num(found.values) != 0
    else:
        raise PpxError(f"--mask takes an image or polygons, and '{found.name}' is neither.")
    return is_inside.reshape(Ground.of(scene).shape), found.files


def _on_tiles(
    flag: str,
    wanted: object,
    data: Dataset,
    tiles: Sequence[Tile],
    drawn: Sequence[Shapes],
    options: Options,
) -> Marks:
    """`drawn` are the shapes of earlier flags, whose other columns this one may name."""
    if data.scene_shape is None:
        return cast(Marks, _marks(flag, wanted, tiles[0].contents, data, options))
    size, text = math.prod(data.scene_shape), wanted if isinstance(wanted, str) else ""
    for shapes in drawn:
        if column_named(shapes.columns, text):
            return drawn_marks(flag, replace(shapes, column=text), tiles, size)
    if len(tiles) > 1 and (title := column_named(data.columns, text)):
        return of_each_tile(title, data, tiles)
    return _tile_by_tile(flag, wanted, data, tiles, options)


def _tile_by_tile(
    flag: str, wanted: object, data: Dataset, tiles: Sequence[Tile], options: Options
) -> Marks:
    """Each scene's own marks, unless the flag names shapes that serve them all."""
    size = math.prod(shape_of(data.scene))
    each: list[tuple[Tile, Marks]] = []
    faults: dict[str, ElsewhereError] = {}
    for k, tile in enumerate(tiles):
        own = _for_scene(wanted, tile.name, tile.contents, k, len(tiles))
        try:
            found = _marks(flag, own, tile.contents, data, options)
            if isinstance(found, Shapes) and _is_for_all(wanted):
                return drawn_marks(flag, found, tiles, size)
            if isinstance(found, Shapes):
                whole = replace(tile, placed=tile.own)
                found = drawn_marks(flag, found, [whole], tile.contents.n_samples)
            else:
                _check_own(found, tile, _is_for_all(wanted) and len(tiles) > 1)
            each.append((tile, found))
        except ElsewhereError as error:
            faults[tile.name] = error
    if not each:
        raise next(iter(faults.values()))
    if faults:
        note(f"--{flag} does not reach {counted(len(faults), 'scene')}: {listed(faults)}.")
    return spread(each, size)


def _is_for_all(wanted: object) -> bool:
    return not (_files_in(wanted) or (isinstance(wanted, str) and "{}" in wanted))


def _files_in(wanted: object) -> Sequence[object]:
    """The items of a list that are all files. Any other list holds the labels themselves."""
    items = wanted if isinstance(wanted, list | tuple) else ()
    are_files = all(isinstance(each, str | PathLike) and find(str(each)) for each in items)
    return items if are_files else ()


def _for_scene(wanted: object, name: str, scene: Contents, k: int, n_scenes: int) -> object:
    """Its own of a list of files, or the file that a pattern such as `{}_truth.tif` gives it."""
    if files := _files_in(wanted):
        if len(files) != n_scenes:
            raise PpxError(f"There are {len(files)} files for {counted(n_scenes, 'scene')}.")
        return files[k]
    stem = scene.files[0].stem if scene.files else name
    return wanted.replace("{}", stem) if isinstance(wanted, str) else wanted


def _check_own(marks: Marks, tile: Tile, is_shared: bool) -> None:
    if is_shared and not marks.is_placed and not set(marks.files) <= set(tile.contents.files):
        raise unplaced(marks.files[0].name)


def _marks(
    flag: str, wanted: object, contents: Contents, data: Dataset | None, options: Options
) -> Marks | Shapes:
    kind = kind_of(flag)
    if not isinstance(wanted, str | PathLike) and np.asarray(wanted).ndim:
        values = fitted(f"The array given as {flag}", _array(wanted), contents, kind)
        return Marks(values, str(getattr(wanted, "name", None) or flag))
    text = str(wanted)
    if title := column_named(contents.columns, text):
        cells = as_text(contents.columns[title])
        return Marks(cells, title, notation=contents.notation, places=contents.places)
    if text in contents.images:
        return Marks(fitted(text, contents.images[text], contents, kind), text)
    if found := find_beside(text, next(iter(contents.files), None)):
        shapes = read_shapes(found, contents, options)
        return shapes or read_marks(found, contents, options, kind)
    if contents.sample_names is not None and is_pattern(text):
        return Marks(from_pattern(text, contents.sample_names), flag, places=contents.places)
    near = suggest(text, [*contents.columns, *contents.images])
    if data is None:
        raise PpxError(f"--mask '{text}' is no file. Give it an image or polygons.")
    columns = f"Its columns: {listed(data.columns, 20) or 'none'}."
    advice = {"labels": label_advice, "trait": trait_advice}.get(flag, lambda _: columns)(data)
    shown = "dataset.average" if flag == "average" else f"--{flag}"
    cause = f"{shown} '{text}' is neither a column of {data.name} nor a file."
    raise NotFoundError(flag, cause, f"{near} {advice}" if near.startswith("Did") else advice)


def _array(given: object) -> np.ndarray:
    """A list, an array or a Series, with pandas' several kinds of missing value as one."""
    import pandas as pd

    values = np.asarray(given)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    return np.where(pd.isna(values), "", values) if values.dtype == object else values
