"""The lines of a large file, read when they are asked for."""

import codecs
import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, overload

import numpy as np

from ppx.reading.base.text import decoded_text
from ppx.reading.tables.grid import joined_cells

_SAMPLED_LINES = 24
"""Enough to meet a column's text, unless it is rare: such rows are then read whole."""
_BUFFER_BYTES = 2**20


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


def line_bounds(path: Path) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each line with more than separators begins and ends in the file, and its number."""
    bounds, start = [], 0
    with path.open("rb", buffering=_BUFFER_BYTES) as file:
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
