"""Put the marks of each file's pixels where those pixels lie in the data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.reading.combining.layout import Tile, shape_of
from ppx.reading.stage5_match.files import Marks


def of_each_tile(title: str, data: Dataset, tiles: Sequence[Tile]) -> Marks:
    """A column that is the same throughout a file, as its name is."""
    index, cells = np.full(np.prod(shape_of(data.scene)), -1, dtype=np.int32), []
    for k, tile in enumerate(tiles):
        index[tile.placed] = k
        cells.append(data.columns[title][np.searchsorted(data.positions, tile.placed[:1]).sum()])
    return Marks(np.array([*cells, ""], dtype=object), title, index=index)


def spread(each: Sequence[tuple[Tile, Marks]], size: int) -> Marks:
    """One set of marks for the `size` positions of the whole."""
    tile, first = each[0]
    if tile.own is tile.placed:
        return first
    files = tuple(file for _, marks in each for file in marks.files)
    legend = {number: name for _, marks in each for number, name in marks.legend.items()}
    kinds = {marks.values.dtype.kind if marks.index is None else "O" for _, marks in each}
    is_one_legend = all(marks.legend.items() <= legend.items() for _, marks in each)
    if kinds == {"f"} or (kinds == {"i"} and is_one_legend):
        values = np.full(size, np.nan if kinds == {"f"} else 0, first.values.dtype)
        for tile, marks in each:
            values[tile.placed] = marks.values[tile.own]
        return Marks(values, first.name, legend, files=files)
    if "f" in kinds:
        raise PpxError(f"'{first.name}' is an image for some scenes, and not for others.")
    return replace(_as_entries(each, size), files=files)


def _as_entries(each: Sequence[tuple[Tile, Marks]], size: int) -> Marks:
    """The files' entries one after the other, as text, so that classes agree by name."""
    index, cells, units = np.full(size, -1, dtype=np.int32), list[str](), list[int]()
    for tile, marks in each:
        own = marks.values[tile.own] if marks.index is None else marks.index[tile.own]
        used, codes = np.unique(own, return_inverse=True)
        if marks.index is not None:
            texts = marks.values[used].tolist()
        else:
            texts = [str(marks.legend.get(value) or value) if value else "" for value in used]
        is_marked = np.array(texts) != ""
        index[tile.placed] = np.where(is_marked[codes], codes + len(cells), -1)
        numbers = np.arange(len(used)) + 1 if marks.units is None else marks.units[used]
        units += (numbers + max(units, default=0)).tolist()
        cells += texts
    first, has_units = each[0][1], any(marks.units is not None for _, marks in each)
    return Marks(
        np.array([*cells, ""], dtype=object),
        first.name,
        notation=first.notation,
        is_drawn=all(marks.is_drawn for _, marks in each),
        index=index,
        units=np.array(units) if has_units else None,
    )
