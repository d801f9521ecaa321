"""Build the grid of a large text table, whose numbers a fast parser reads.

A few lines show the separator, the notation, and which columns are plain numbers in every row: the
body. Arrow parses the body, a block of rows at a time, and its text is not kept. The cells on
either side of it, and any row that is unlike the others, go the way of a small table. The grid is
the same either way, so every rule of layout holds as it stands.
"""

import codecs
import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, overload

import numpy as np

from ppx.progress import track
from ppx.reading.base.limits import CELLS, check_limit
from ppx.reading.base.notation import Notation, notation_of
from ppx.reading.base.text import decoded_text
from ppx.reading.tables.grid import JOINT, Grid, cell_sample, joined_cells, parse_cells

_BLOCK_BYTES = 2**18
"""A block's temporaries then stay in the cache. At 2 MB, parsing takes twice as long."""
_SAMPLED_LINES = 24
_LONGEST_CELL = 300
"""In bytes, on average, after the body. A line with longer remarks is read the ordinary way."""
_LEAST_BODY_SHARE = 0.5
"""With fewer of the columns in one run of numbers, the ordinary way is about as quick."""
_MOST_ROWS_ABOVE = 10
"""The header is looked for among these first rows. To miss it costs only time."""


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

    @cached_property
    def _patterns(self) -> tuple[re.Pattern[bytes], re.Pattern[bytes]]:
        """What stands before the body; and what stands after it, in a line that is reversed."""
        mark = re.escape(self.separator)
        cell = rb'(?:(?:"[^"]*")+|[^"%b]*)%b' % (mark, mark)
        before, after = (b"(?:%b){%d}" % (cell, n) for n in (self.first, self.n_cells - self.stop))
        return re.compile(before), re.compile(after)

    def pieces(self, line: bytes) -> tuple[bytes, bytes, bytes] | None:
        """The text before a line's body, the body, and the text after it."""
        before, after = self._patterns
        most = _LONGEST_CELL * (self.n_cells - self.stop)
        head, tail = before.match(line), after.match(line[:-most:-1])
        if not head or not tail or head.end() > len(line) - tail.end():
            return None
        end = len(line) - tail.end()
        return line[: head.end() - 1], line[head.end() : end], line[end:]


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


def line_bounds(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each line with more than separators begins and ends in the file, and its number."""
    bounds, start = [], 0
    with path.open("rb", buffering=4 * _BLOCK_BYTES) as file:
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
    is_plain[_titled_columns(rows, n_cells)] = False  # their text is wanted, as labels or traits
    is_plain[:2], is_plain[np.flatnonzero(is_filled).max(initial=0) :] = False, False
    edges = np.flatnonzero(np.diff(np.r_[False, is_plain, False])).reshape(-1, 2).tolist()
    first, stop = max(edges, key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - first < _LEAST_BODY_SHARE * n_cells:
        raise IrregularError
    return Body(first, stop, n_cells, separator)


def _titled_columns(rows: FileRows, n_cells: int) -> list[int]:
    """The few outer columns whose title has no wavelength in it."""
    for row in range(len(rows))[:_MOST_ROWS_ABOVE]:
        titles = rows.cells(rows.line(row))
        if len(titles) == n_cells:
            found = [k for k, title in enumerate(titles) if not re.search(r"\d\d", title)]
            outer = [k for k in found if min(k, n_cells - k) < n_cells / 10]
            return outer if len(found) < n_cells / 10 else []
    return []


def _are_quoted(line: bytes, separator: bytes, n_cells: int) -> np.ndarray:
    cells = re.sub(rb'"[^"]*"', b'"', line).split(separator)
    if len(cells) != n_cells:
        raise IrregularError
    return np.array([b'"' in cell for cell in cells])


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
        values = _parsed(bodies, self.body, self.notation) if bodies else None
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


def _parsed(bodies: list[bytes], body: Body, notation: Notation) -> np.ndarray | None:
    """Rows x columns. None if a row has another length, or a cell is more than a plain number."""
    mark, n_columns = body.separator, body.stop - body.first
    text = mark.join([*bodies, b""])
    ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord(mark))
    row_ends = np.cumsum([len(each) + 1 for each in bodies]) - 1
    if not np.array_equal(ends[n_columns - 1 :: n_columns], row_ends):
        return None
    if b" " in text:  # as in "0.1, 0.2"
        text = (mark + text).replace(mark + b" ", mark)[1:]
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord(mark))
    digits = text.translate(None, mark)
    if notation.thousands and notation.thousands.encode() in digits:
        return None
    offsets = np.zeros(len(ends) + 1, dtype=np.int32)
    offsets[1:] = ends - np.arange(len(ends))
    values = _as_floats(digits.replace(b",", b"."), offsets)
    return None if values is None else values.reshape(len(bodies), n_columns)


def _as_floats(text: bytes, offsets: np.ndarray) -> np.ndarray | None:
    """The cells between `offsets`, rounded as `float` rounds them. An empty one or NA is NaN."""
    import pyarrow as pa

    sizes = np.diff(offsets)
    is_missing = sizes == 0
    if b"N" in text:
        pairs, characters = np.flatnonzero(sizes == 2), np.frombuffer(text, np.uint8)
        first, second = characters[offsets[pairs]], characters[offsets[pairs] + 1]
        is_missing[pairs] = (first == ord("N")) & (second == ord("A"))
    buffers = np.packbits(~is_missing, bitorder="little"), offsets, text
    cells = pa.Array.from_buffers(pa.string(), len(sizes), [*map(pa.py_buffer, buffers)])
    try:
        numbers = cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    values = np.frombuffer(numbers.buffers()[1], np.float64, len(sizes))  # to_numpy imports pandas
    return np.where(is_missing, np.nan, values) if is_missing.any() else values
