"""The cells of a text file or a sheet, as text and as numbers."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.limits import CELLS, check_limit
from ppx.reading.base.notation import Notation, evident_notation, notation_of
from ppx.reading.tables import guesses

JOINT = "\0"
_SAMPLED_CELLS = 6000
"""Enough to meet a number that shows the decimal mark, and few enough to take no time."""
_LONG_ROW = 500
"""From this many cells, a call for each row is the quicker way to count."""


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not blank. Each is kept as one string, a tenth of the size of its cells."""

    path: Path
    rows: Sequence[str]
    lines: np.ndarray
    """Each row's line in the file, from 1."""
    lengths: np.ndarray
    """The cells that each row was written with, blank ones included."""
    filled_lengths: np.ndarray
    """The number of each row's last cell that is not blank."""
    numbers: np.ndarray
    """NaN where a cell is empty or text."""
    is_text: np.ndarray
    notation: Notation

    @classmethod
    def of(
        cls,
        path: Path,
        numbered_rows: Iterable[tuple[int, Sequence[str]]],
        notation_for: Callable[[list[str]], Notation],
    ) -> "Grid":
        """From rows of text with their lines. `notation_for` is shown a sample of the cells."""
        rows, lines, lengths, width = [], [], [], 0
        for line, cells in numbered_rows:
            row = joined_cells(cells)
            if row.strip(JOINT + " \t\xa0"):
                rows.append(row)
                lines.append(line)
                lengths.append(len(cells))
                width = max(width, row.count(JOINT) + 1)
                check_limit(path, len(rows) * width, CELLS, "cells or more")
        if not rows:
            raise PpxError(f"{path.name} is empty.")
        notation = notation_for(cell_sample(rows, width))
        numbers, is_text = np.full((len(rows), width), np.nan), np.zeros((len(rows), width), bool)
        filled = np.array([row.count(JOINT) + 1 for row in rows])
        for k, row in enumerate(rows):
            numbers[k, : filled[k]], is_text[k, : filled[k]] = parse_cells(
                row.split(JOINT), notation
            )
        return cls(
            path, rows, np.array(lines), np.array(lengths), filled, numbers, is_text, notation
        )

    @classmethod
    def of_values(
        cls, path: Path, rows: Sequence[Sequence[str | float]], decimal: str | None
    ) -> "Grid":
        """From a sheet's rows. Only its cells of text follow a notation, or tell of one."""
        chosen = rows[:: max(1, len(rows) // 200)]
        typed = [cell for row in chosen for cell in row if isinstance(cell, str) and cell]
        typed = typed[:: max(1, len(typed) // _SAMPLED_CELLS)]
        decimal = decimal or (None if evident_notation(typed) else _mark_by_neighbours(chosen))
        notation = notation_of(path, typed, "", decimal)
        texts = ([c if isinstance(c, str) else notation.written(c) for c in row] for row in rows)
        grid = cls.of(path, enumerate(texts, start=1), lambda _: notation)
        return replace(grid, lengths=np.full(len(grid.rows), grid.width))

    @property
    def width(self) -> int:
        return self.numbers.shape[1]

    @cached_property
    def is_number(self) -> np.ndarray:
        return self.numbers == self.numbers  # not NaN, in one pass

    @cached_property
    def n_numbers(self) -> np.ndarray:
        """In each row."""
        return _count_by_row(self.is_number)

    @cached_property
    def n_texts_by_column(self) -> np.ndarray:
        return count_by_column(self.is_text)

    @cached_property
    def wide_rows(self) -> np.ndarray:
        """The rows that are about as full as the table's own: not titles, remarks or footers."""
        filled = self.n_numbers + _count_by_row(self.is_text)
        order = np.sort(filled)
        usual = order[np.searchsorted(np.cumsum(order), order.sum() / 2)]  # the median cell's row
        return np.flatnonzero(filled >= guesses.FULL_ROW_SHARE * usual)

    def row(self, index: int) -> list[str]:
        cells = [cell.strip() for cell in self.rows[index].split(JOINT)]
        return cells + [""] * (self.width - len(cells))

    def column(self, index: int) -> list[str]:
        return self.text(range(len(self.rows)), [index])[:, 0].tolist()

    def text(self, rows: Iterable[int], columns: Iterable[int]) -> np.ndarray:
        """Some cells as they were typed, as an array of objects."""
        rows, columns = list(rows), list(columns)
        cells = np.full((len(rows), len(columns)), "", dtype=object)
        for k, row in enumerate(rows if columns else []):
            parts = self.rows[row].split(JOINT, max(columns) + 1)
            cells[k] = [parts[column].strip() if column < len(parts) else "" for column in columns]
        return cells

    def places(self, rows: np.ndarray) -> np.ndarray:
        """Some rows, as a message names them."""
        return np.array([f"{self.path.name}, line {n}" for n in self.lines[rows]], dtype=object)

    def filled_length(self, index: int) -> int:
        return int(self.filled_lengths[index])


def _count_by_row(mask: np.ndarray) -> np.ndarray:
    """Along an axis, `count_nonzero` would widen every cell to 64 bits first."""
    if mask.shape[1] < _LONG_ROW:
        return np.count_nonzero(mask, axis=1)
    return np.array([np.count_nonzero(row) for row in mask])


def count_by_column(mask: np.ndarray) -> np.ndarray:
    """In bytes, for as many rows at a time as a byte can count."""
    blocks = (mask[first : first + 255].view(np.uint8) for first in range(0, len(mask), 255))
    return np.sum([block.sum(axis=0, dtype=np.uint8) for block in blocks], axis=0, dtype=int)


def _as_run(indices: np.ndarray) -> np.ndarray | slice:
    if len(indices) and np.all(np.diff(indices) == 1):
        return slice(indices[0], indices[-1] + 1)
    return indices


def joined_cells(cells: Sequence[str]) -> str:
    """A row as a grid keeps it: without the blank cells at its end."""
    return JOINT.join(cells).rstrip(JOINT + " ")


def parse_cells(cells: Sequence[str], notation: Notation) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's number or NaN, and a mask of the cells that are text."""
    values = notation.numbers(cells)
    numbers = np.array(values, dtype=float)  # None becomes NaN
    is_text = np.isnan(numbers)
    for column in np.flatnonzero(is_text).tolist():
        is_text[column] = values[column] is None
    return numbers, is_text


def cell_value(cell: object) -> str | float:
    """A cell of a sheet or a frame: a float as it is, and anything else as it would be typed."""
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else float(cell)
    return "" if cell is None else str(cell)


def _mark_by_neighbours(rows: Sequence[Sequence[str | float]]) -> str | None:
    """Text such as 6,247 is a decimal if the true numbers beside it are near 6, and not 6,000."""
    ratios = [
        abs(value / beside)
        for row in rows
        for text, beside in pairwise(row)
        if isinstance(text, str) and "," in text and isinstance(beside, float) and beside
        if (value := Notation().number(text))
    ]
    return "comma" if len(ratios) > 2 and 0.2 < np.median(ratios) < 5 else None


def cell_sample(rows: Sequence[str], width: int) -> list[str]:
    """Cells from all over the table."""
    chosen = rows[:: max(1, len(rows) // 60)]
    step = max(1, len(chosen) * width // _SAMPLED_CELLS)
    return [cell for k, row in enumerate(chosen) for cell in row.split(JOINT)[k % step :: step]]


def block_of(values: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Some rows and columns of a grid's array. Where both are runs, it is a view and no copy."""
    own_rows, own_columns = _as_run(rows), _as_run(columns)
    if isinstance(own_columns, slice):
        return values[own_rows, own_columns]
    return values[np.ix_(rows, columns)]
