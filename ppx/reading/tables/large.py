"""Build the grid of a large text table, whose numbers a fast parser reads.

A few lines show the separator, the notation, and which columns are plain numbers in every row: the
body. Arrow parses the body, a block of rows at a time, and its text is not kept. The cells on
either side of it, and any row that is unlike the others, go the way of a small table. The grid is
the same either way, so every rule of layout holds as it stands.
"""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, overload

import numpy as np

from ppx.progress import track
from ppx.reading.base.limits import CELLS, check_limit
from ppx.reading.base.notation import Notation, notation_of
from ppx.reading.base.text import decoded_text
from ppx.reading.tables.grid import JOINT, Grid, cell_sample, joined_cells, parse_cells

if TYPE_CHECKING:
    import pyarrow as pa

_BLOCK_BYTES = 2**21
"""Large enough to hide the cost of a call to Arrow, and small enough to stay in the cache."""
_SAMPLED_LINES = 24
_LEAST_BODY_SHARE = 0.5
"""With fewer of the columns in one run of numbers, the ordinary way is about as quick."""
_EMPTY = ["", "NA", "N/A", "n/a", "NULL", "null", "#N/A", "-", "?"]
"""The commonest of the cells that `Notation` takes as missing. Any other costs only time."""


class IrregularError(Exception):
    """The file needs the ordinary reader, which also words whatever is wrong with it."""


@dataclass(frozen=True, eq=False)
class FileRows(Sequence[str]):
    """The rows of a grid, read from their file when they are asked for."""

    path: Path
    encoding: str | None
    starts: np.ndarray
    stops: np.ndarray
    separator: str

    def __len__(self) -> int:
        return len(self.starts)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        return joined_cells(self.cells(self.line(index)))

    def line(self, row: int) -> bytes:
        with self.path.open("rb") as file:
            return self.read(file, row)

    def read(self, file: BinaryIO, row: int) -> bytes:
        file.seek(self.starts[row])
        return file.read(self.stops[row] - self.starts[row])

    def decoded(self, text: bytes) -> str:
        return decoded_text(self.path, text, self.encoding).replace("\ufeff", "")

    def cells(self, text: bytes) -> list[str]:
        if text.count(b'"') % 2:  # a cell of several lines, or a quotation mark never closed
            raise IrregularError
        line = self.decoded(text)
        return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True)) or [""]


@dataclass(frozen=True)
class Body:
    """The columns `first:stop` of the `n_cells` that a usual line has."""

    first: int
    stop: int
    n_cells: int
    separator: bytes

    def patterns(self) -> tuple[re.Pattern[bytes], re.Pattern[bytes]]:
        """What stands before the body; and what stands after it, in a line that is reversed."""
        mark = re.escape(self.separator)
        cell = rb'(?:(?:"[^"]*")+|[^"%b]*)%b' % (mark, mark)
        before, after = (b"(?:%b){%d}" % (cell, n) for n in (self.first, self.n_cells - self.stop))
        return re.compile(before), re.compile(after)


@dataclass(frozen=True, eq=False)
class LargeGrid(Grid):
    """A grid that keeps the text of its rows only on either side of their body."""

    file_rows: FileRows
    body: Body
    sides: dict[int, str] = field(default_factory=dict)
    """For each usual row, its cells before and after the body."""

    def text(self, rows: Iterable[int], columns: Iterable[int]) -> np.ndarray:
        rows, wanted = list(rows), list(columns)
        first, n_body = self.body.first, self.body.stop - self.body.first
        inner = [k - first for k in wanted if first <= k < self.body.stop]
        cells = np.full((len(rows), len(wanted)), "", dtype=object)
        with self.path.open("rb") as file:
            for k, row in enumerate(rows):
                if row not in self.sides:
                    cells[k] = super().text([row], wanted)[0]
                    continue
                sides = self.sides[row].split(JOINT)
                own = self._body_cells(file, row, inner) if inner else {}
                cells[k] = [
                    (
                        own[c - first] if c - first in own else sides[c - n_body * (c > first)]
                    ).strip()
                    for c in wanted
                ]
        return cells

    def _body_cells(self, file: BinaryIO, row: int, wanted: list[int]) -> dict[int, str]:
        """Only as much of the body is split as lies between a wanted cell and the nearer end."""
        body, n_body = self.body, self.body.stop - self.body.first
        pieces = _pieces(self.file_rows.read(file, row), *body.patterns())
        assert pieces is not None
        early, late = [k for k in wanted if 2 * k < n_body], [k for k in wanted if 2 * k >= n_body]
        head = pieces[1].split(body.separator, max(early, default=-1) + 1)
        tail = pieces[1].rsplit(body.separator, n_body - min(late, default=n_body))
        found = {k: head[k] for k in early} | {k: tail[k - n_body] for k in late}
        return {k: self.file_rows.decoded(cell) for k, cell in found.items()}


def line_bounds(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each line with more than separators begins and ends in the file, and its number."""
    bounds, start = [], 0
    with path.open("rb", buffering=_BLOCK_BYTES) as file:
        for number, line in enumerate(file, start=1):
            text = line.rstrip(b"\r\n")
            if b"\0" in text or b"\r" in text or text.endswith(b"\x1a"):  # UTF-16, old Macs, DOS
                raise IrregularError
            if text.lstrip(b',;|\t "' + codecs.BOM_UTF8):
                bounds.append((start, start + len(text), number))
            start += len(line)
    if not bounds:
        raise IrregularError
    starts, stops, numbers = np.array(bounds).T
    return starts, stops, numbers


def sampled(n_rows: int) -> range:
    """Rows from all over the table, less its first tenth, where titles and the header stand."""
    return range(n_rows // 10, n_rows, max(1, n_rows // _SAMPLED_LINES))


def large_grid(rows: FileRows, lines: np.ndarray, decimal: str | None) -> LargeGrid:
    """Raises `IrregularError` unless the file has a body of numbers."""
    body = _body(rows)
    check_limit(rows.path, len(rows) * body.n_cells, CELLS, "cells or more")
    notation = notation_of(rows.path, cell_sample(rows, body.n_cells), rows.separator, decimal)
    filling = _Filling(rows, body, notation)
    step = max(1, _BLOCK_BYTES // int(np.mean(rows.stops - rows.starts)))
    with rows.path.open("rb") as file:
        for first in track(range(0, len(rows), step), "Reading the table"):
            block = range(first, min(first + step, len(rows)))
            filling.add([(row, rows.read(file, row)) for row in block])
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


def _body(rows: FileRows) -> Body:
    """The longest run of columns without text or quotes, less the cells that may be an axis."""
    separator = rows.separator.encode()
    lines = [rows.line(row) for row in sampled(len(rows))]
    table = [rows.cells(line) for line in lines]
    n_cells = int(np.median([len(cells) for cells in table]))
    is_plain, is_filled = np.ones(n_cells, dtype=bool), np.zeros(n_cells, dtype=bool)
    for line, cells in zip(lines, table, strict=True):
        if len(cells) == n_cells:
            numbers, is_text = parse_cells(cells, Notation())
            is_plain &= ~is_text & ~_are_quoted(line, separator, n_cells)
            is_filled |= ~np.isnan(numbers)
    is_plain[:2], is_plain[np.flatnonzero(is_filled).max(initial=0) :] = False, False
    edges = np.flatnonzero(np.diff(np.r_[False, is_plain, False])).reshape(-1, 2).tolist()
    first, stop = max(edges, key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - first < _LEAST_BODY_SHARE * n_cells:
        raise IrregularError
    return Body(first, stop, n_cells, separator)


def _are_quoted(line: bytes, separator: bytes, n_cells: int) -> np.ndarray:
    cells = re.sub(rb'"[^"]*"', b'"', line).split(separator)
    if len(cells) != n_cells:
        raise IrregularError
    return np.array([b'"' in cell for cell in cells])


def _pieces(
    line: bytes, before: re.Pattern[bytes], after: re.Pattern[bytes]
) -> tuple[bytes, bytes, bytes] | None:
    """The text before a line's body, the body, and the text after it."""
    head, tail = before.match(line), after.match(line[: -len(line) // 3 : -1])
    if not head or not tail or head.end() > len(line) - tail.end():
        return None
    end = len(line) - tail.end()
    return line[: head.end() - 1], line[head.end() : end], line[end:]


def _n_cells(text: bytes, separator: bytes) -> int:
    """NumPy counts ten times as quickly as `bytes.count`, where every few bytes are a hit."""
    return 1 + int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(separator)))


class _Filling:
    """The arrays of a grid, while its rows are read."""

    def __init__(self, rows: FileRows, body: Body, notation: Notation) -> None:
        self.rows, self.body, self.notation = rows, body, notation
        shape = len(rows), body.n_cells
        self.numbers, self.is_text = np.empty(shape), np.zeros(shape, dtype=bool)
        self.lengths, self.filled_lengths = np.full((2, len(rows)), body.n_cells)
        self.sides: dict[int, str] = {}
        self._patterns = body.patterns()
        self._side_columns = np.r_[: body.first, body.stop : body.n_cells]

    def add(self, lines: list[tuple[int, bytes]]) -> None:
        bodies = dict(self._usual_bodies(lines))
        values = _parsed(list(bodies.values()), self.body, self.notation) if bodies else None
        if values is None:
            bodies = {}
        else:
            self.numbers[list(bodies), self.body.first : self.body.stop] = values
        for row, line in lines:
            if row not in bodies:
                self._add_whole(row, line)

    def _usual_bodies(self, lines: list[tuple[int, bytes]]) -> Iterator[tuple[int, bytes]]:
        """The body of each line that has one. Its other cells are entered on the way."""
        body = self.body
        for row, line in lines:
            pieces = _pieces(line, *self._patterns) if row else None  # the first is the header
            if pieces is None or b'"' in pieces[1]:
                continue
            cells = self.rows.cells(pieces[0] + pieces[2])
            after = joined_cells(cells[body.first :])
            is_usual = _n_cells(pieces[1], body.separator) == body.stop - body.first
            if is_usual and after and len(cells) == len(self._side_columns):
                parsed = parse_cells(cells, self.notation)
                self.numbers[row, self._side_columns], self.is_text[row, self._side_columns] = (
                    parsed
                )
                self.filled_lengths[row] = body.stop + after.count(JOINT) + 1
                self.sides[row] = JOINT.join(cells)
                yield row, pieces[1]

    def _add_whole(self, row: int, line: bytes) -> None:
        cells = self.rows.cells(line)
        text = joined_cells(cells)
        filled = text.split(JOINT)
        if len(filled) > self.body.n_cells or not text.strip(JOINT + " \t\xa0"):
            raise IrregularError
        self.lengths[row], self.filled_lengths[row] = len(cells), len(filled)
        self.numbers[row], self.is_text[row] = np.nan, False
        parsed = parse_cells(filled, self.notation)
        self.numbers[row, : len(filled)], self.is_text[row, : len(filled)] = parsed


def _parsed(bodies: list[bytes], body: Body, notation: Notation) -> np.ndarray | None:
    """Rows x columns. None if any cell is more than a plain number.

    With a cell a line, Arrow sees one long column, and so has no cost for each of the table's.
    """
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    text = b"\n".join([*bodies, b""]).replace(body.separator, b"\n")
    if notation.thousands and notation.thousands.encode() in text:
        return None
    try:
        table = arrow_csv.read_csv(
            pa.py_buffer(text.replace(b",", b".")),
            arrow_csv.ReadOptions(use_threads=False, block_size=len(text) + 1, column_names=["v"]),
            arrow_csv.ParseOptions(quote_char=False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types={"v": pa.float64()}, null_values=_EMPTY),
        )
    except pa.ArrowInvalid:
        return None
    return _as_numpy(table["v"].combine_chunks()).reshape(len(bodies), -1)


def _as_numpy(column: "pa.Array") -> np.ndarray:
    """From its buffers, with NaN for null: Arrow's own conversion would import pandas."""
    validity, data = column.buffers()
    values = np.frombuffer(data, np.float64, len(column))
    if column.null_count == 0:
        return values
    is_valid = np.unpackbits(
        np.frombuffer(validity, np.uint8), count=len(column), bitorder="little"
    )
    return np.where(is_valid, values, np.nan)
