"""Fill a grid from a large file, a block of rows at a time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ppx.progress import track
from ppx.reading.base.limits import CELLS, check_limit
from ppx.reading.base.notation import Notation, notation_of
from ppx.reading.tables.grid import JOINT, Grid, cell_sample, joined_cells, parse_cells
from ppx.reading.tables.large.body import Body, body_of, parsed_bodies
from ppx.reading.tables.large.file_rows import FileRows, IrregularError

_BLOCK_BYTES = 2**18
"""A block's temporaries then stay in the cache. At 2 MB, parsing takes twice as long."""


@dataclass(frozen=True, eq=False)
class LargeGrid(Grid):
    """A grid that keeps the text of its rows only on either side of their body."""

    file_rows: FileRows
    body: Body
    sides: dict[int, list[str]]
    """For each usual row, its cells before and after the body."""

    def text(self, rows: Iterable[int], columns: Iterable[int]) -> np.ndarray:
        rows, wanted = list(rows), list(columns)
        first, n_body = self.body.first, self.body.stop - self.body.first
        inner = [k - first for k in wanted if first <= k < self.body.stop]
        cells = []
        with self.path.open("rb") as file:
            for row in rows:
                if row not in self.sides:
                    cells += super().text([row], wanted)[0].tolist()
                    continue
                sides, own = self.sides[row], self._body_cells(file, row, inner) if inner else {}
                for k in wanted:
                    beside = k if k < first else k - n_body
                    cells.append((own[k - first] if k - first in own else sides[beside]).strip())
        return np.array(cells, dtype=object).reshape(len(rows), len(wanted))

    def _body_cells(self, file: BinaryIO, row: int, wanted: list[int]) -> dict[int, str]:
        """Only as much of the body is split as lies between a wanted cell and the nearer end."""
        body, n_body = self.body, self.body.stop - self.body.first
        pieces = body.pieces(self.file_rows.read(file, row))
        assert pieces is not None
        early, late = [k for k in wanted if 2 * k < n_body], [k for k in wanted if 2 * k >= n_body]
        head = pieces[1].split(body.separator, max(early, default=-1) + 1)
        tail = pieces[1].rsplit(body.separator, n_body - min(late, default=n_body))
        found = {k: head[k] for k in early} | {k: tail[k - n_body] for k in late}
        return {k: self.file_rows.decoded(cell) for k, cell in found.items()}


def large_grid(rows: FileRows, lines: np.ndarray, decimal: str | None) -> LargeGrid:
    """Raises `IrregularError` unless the file has a body of numbers."""
    body = body_of(rows)
    check_limit(rows.path, len(rows) * body.n_cells, CELLS, "cells or more")
    notation = notation_of(rows.path, cell_sample(rows, body.n_cells), rows.separator, decimal)
    filling = _Filling(rows, body, notation)
    step = max(1, _BLOCK_BYTES // int(np.mean(rows.stops - rows.starts)))
    with rows.path.open("rb") as file:
        for first in track(range(0, len(rows), step), "Reading the table"):
            block = range(first, min(first + step, len(rows)))
            filling.add([(row, rows.read(file, row)) for row in block])
    filling.add_sides()
    width = filling.filled_lengths.max()
    return LargeGrid(
        rows.path,
        rows,
        lines,
        filling.lengths,
        filling.filled_lengths,
        filling.numbers[:, :width],
        filling.is_text[:, :width],
        notation,
        rows,
        body,
        filling.sides,
    )


class _Filling:
    """The arrays of a grid, while its rows are read."""

    def __init__(self, rows: FileRows, body: Body, notation: Notation) -> None:
        self.rows, self.body, self.notation = rows, body, notation
        shape = len(rows), body.n_cells
        self.numbers, self.is_text = np.empty(shape), np.zeros(shape, dtype=bool)
        self.lengths, self.filled_lengths = np.full((2, len(rows)), body.n_cells)
        self.sides: dict[int, list[str]] = {}
        self._side_columns = np.r_[: body.first, body.stop : body.n_cells]

    def add(self, lines: list[tuple[int, bytes]]) -> None:
        usual = {row: split for row, line in lines if (split := self._split(line))}
        bodies = [body for _, body in usual.values()]
        values = parsed_bodies(bodies, self.body, self.notation) if bodies else None
        if values is not None:
            self.numbers[list(usual), self.body.first : self.body.stop] = values
            self.sides |= {row: cells for row, (cells, _) in usual.items()}
        for row, line in lines:
            if row not in self.sides:
                self._add_whole(row, line)

    def add_sides(self) -> None:
        """A column at a time, so that a class's name is judged once."""
        rows = np.array(list(self.sides), dtype=int)
        by_column = zip(*self.sides.values(), strict=True)
        for column, cells in zip(self._side_columns, by_column, strict=False):
            codes: dict[str, int] = {}
            own = [codes.setdefault(cell, len(codes)) for cell in cells]
            numbers, is_text = parse_cells(list(codes), self.notation)
            self.numbers[rows, column], self.is_text[rows, column] = numbers[own], is_text[own]
            is_filled = np.array([bool(cell.strip(" ")) for cell in codes])[own]
            self.filled_lengths[rows[is_filled]] = column + 1

    def _split(self, line: bytes) -> tuple[list[str], bytes] | None:
        """The cells on either side of a line's body, and the body. None if it is unusual."""
        pieces = self.body.pieces(line)
        if pieces is None or b'"' in pieces[1]:
            return None
        cells = self.rows.cells(pieces[0] + pieces[2])
        is_usual = len(cells) == len(self._side_columns) and joined_cells(cells[self.body.first :])
        return (cells, pieces[1]) if is_usual else None

    def _add_whole(self, row: int, line: bytes) -> None:
        cells = self.rows.cells(line)
        text = joined_cells(cells)
        filled = text.split(JOINT)
        if len(filled) > self.body.n_cells or not text.strip(JOINT + " \t\xa0"):
            raise IrregularError
        self.lengths[row], self.filled_lengths[row] = len(cells), len(filled)
        self.numbers[row] = np.nan
        parsed = parse_cells(filled, self.notation)
        self.numbers[row, : len(filled)], self.is_text[row, : len(filled)] = parsed
