"""Find the run of columns that holds only numbers, and have Arrow parse it."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppx.reading.base.notation import Notation
from ppx.reading.tables.grid import parse_cells
from ppx.reading.tables.large.file_rows import FileRows, IrregularError, sampled

_LONGEST_CELL = 300
"""In bytes, on average, after the body. A line with longer remarks is read the ordinary way."""
_LEAST_BODY_SHARE = 0.5
"""With fewer of the columns in one run of numbers, the ordinary way is about as quick."""
_MOST_ROWS_ABOVE = 10
"""The header is looked for among these first rows. To miss it costs only time."""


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


def body_of(rows: FileRows) -> Body:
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


def parsed_bodies(bodies: list[bytes], body: Body, notation: Notation) -> np.ndarray | None:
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
