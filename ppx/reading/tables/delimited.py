"""Split delimited text into cells.

pandas must be told the separator, the decimal mark and the header's line, and pads short rows in
silence; `csv.Sniffer` takes decimal commas for separators. So `csv` only splits here.
"""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.limits import TEXT_BYTES
from ppx.reading.base.notation import is_number, notation_of
from ppx.reading.base.text import read_lines
from ppx.reading.tables import guesses
from ppx.reading.tables.grid import Grid
from ppx.reading.tables.large.file_rows import FileRows, IrregularError, line_bounds, sampled
from ppx.reading.tables.large.grid import large_grid

LARGE_BYTES = 3 * 10**6
"""From this size, the fast parser repays the time of its import."""
_SEPARATORS = "\t;|,"
_NONE = "\0"
_GEOMETRY = re.compile(r"(point|linestring|polygon) ?z?m? ?\(+ ?-?[\d.]+ -?\d", re.IGNORECASE)
_LEGEND = re.compile(
    r"[\s#;%]*(?:col(?:umn|onne|umna|onna)?|spalte)\.?\s*(\d{1,5})\s*[-:=]\s*(.*?)(?:~~.*|##\d+,\d+,\d+)?",
    re.IGNORECASE,
)


def delimited_grid(path: Path, encoding: str | None = None, decimal: str | None = None) -> Grid:
    if LARGE_BYTES < path.stat().st_size <= TEXT_BYTES:
        with suppress(IrregularError, csv.Error):
            return _large_grid(path, encoding, decimal)
    lines = read_lines(path, TEXT_BYTES, encoding)
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], flags=re.IGNORECASE)
    if declared:
        lines[0] = ""
    separator = declared[1] if declared and declared[1] != '"' else _separator(lines)
    lines = _with_legend_as_header(lines, separator)
    if separator == "," and _is_one_column(lines, decimal):
        separator = _NONE
    if (
        separator == " "
        and len(lines) > 2
        and all(len(line.split(None, 1)) < 2 for line in lines[1:])
    ):
        separator = _NONE  # only the title has words
    rows = _rows(path, lines, separator)
    return Grid.of(path, rows, lambda cells: notation_of(path, cells, separator, decimal))


def _large_grid(path: Path, encoding: str | None, decimal: str | None) -> Grid:
    starts, stops, numbers = line_bounds(path)
    rows = FileRows(path, encoding, starts, stops, _NONE)
    first, *sample = (rows.decoded(rows.line(row)) for row in (0, *sampled(len(rows))))
    separator = _separator(sample)
    is_in_characters = separator == "|" and encoding  # as in Shift JIS
    is_declared = first.lower().lstrip('"').startswith("sep=")
    if separator not in _SEPARATORS or is_in_characters or is_declared:
        raise IrregularError
    if any(_LEGEND.fullmatch(rows.decoded(rows.line(row))[:500]) for row in range(len(rows))[:10]):
        raise IrregularError
    return large_grid(replace(rows, separator=separator), numbers, decimal)


def _with_legend_as_header(lines: list[str], separator: str) -> list[str]:
    """Plot files title their columns in lines above the values, as `Column 2: oak~~3`."""
    found = {k: m for k, line in enumerate(lines[:5000]) if (m := _LEGEND.fullmatch(line[:500]))}
    numbers = [int(match[1]) for match in found.values()]
    if len(numbers) < 2 or numbers[0] > 1 or np.any(np.diff(numbers) != 1):
        return lines
    last = max(found)
    values = next((line for line in lines[last + 1 :] if re.search(r"\d", line)), "")
    if not is_number(next(_reader([values], separator), [""])[0]) and values[:1] != "#":
        return lines
    titles = ['"{}"'.format(match[2].strip().replace('"', '""')) for match in found.values()]
    return [*[""] * last, separator.join(titles), *lines[last + 1 :]]


def _is_one_column(lines: list[str], decimal: str | None) -> bool:
    """Whether the commas are the decimal marks of one number a line, below one title."""
    title, *cells = [line.strip() for line in lines if line.strip()]
    is_titled = "," not in title and not is_number(title)
    may_be = decimal == "comma" or (is_titled and decimal is None and len(title.split()) < 4)
    return may_be and all(re.fullmatch(r"[<>]?-?\d+,\d+|[^,]*", cell) for cell in cells)


def _rows(path: Path, lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    reader, line = _reader(lines, separator), 1
    usual_limit = csv.field_size_limit()
    csv.field_size_limit(max(usual_limit, *map(len, lines)))  # a polygon may fill its line
    try:
        for cells in reader:
            spans_lines = reader.line_num > line
            if spans_lines and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                raise csv.Error
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise PpxError(
            f"{path.name}, line {line}: a quotation mark is never closed, or a cell is far too "
            "long. Mend that line."
        ) from None
    finally:
        csv.field_size_limit(usual_limit)


def _holds_rows(cell: str, separator: str, n_cells: int) -> bool:
    """Whether a cell of several lines is rather rows that a stray quotation mark swallowed."""
    return "\n" in cell and (separator == " " or cell.count(separator) >= max(1, n_cells - 1))


def _reader(lines: Iterable[str], separator: str) -> "csv._reader":  # type: ignore[name-defined]
    if separator == " ":
        lines = (" ".join(line.lstrip().removeprefix("# ").split()) for line in lines)
    ended = (f"{line}\n" for line in lines)
    return csv.reader(ended, delimiter=separator, skipinitialspace=True)


def _separator(lines: list[str]) -> str:
    """Of the marks that split nearly every line, the one that gives the most numbers."""
    filled = [line for line in lines if line.strip(_SEPARATORS + " ")]
    filled[:5000] = [line for line in filled[:5000] if not _LEGEND.fullmatch(line[:500])]
    body = filled[len(filled) // 3 :] if len(filled) > 20 else filled
    sample = [line[:3000] for line in body[:: max(1, len(body) // 12)]]
    if any(map(_GEOMETRY.search, sample)):  # its coordinates would outvote the table's own cells
        return next((mark for mark in _SEPARATORS if mark in filled[0]), _NONE)
    marks = _SEPARATORS + " "
    splits = {mark: [row for line in sample for row in _reader([line], mark)] for mark in marks}
    numbers = {mark: sum(map(is_number, chain(*splits[mark]))) for mark in marks}

    def share(mark: str) -> float:
        return numbers[mark] / max(1, sum(map(len, splits[mark])))

    def divides(mark: str) -> bool:
        divided = sum(len(row) > 1 for row in splits[mark])
        return divided >= guesses.DIVIDED_LINES * len(sample) or (
            divided > 0 and numbers[mark] > 1.5 * divided
        )

    best = max(filter(divides, _SEPARATORS), key=numbers.__getitem__, default=_NONE)
    if best in (_NONE, ",") and divides(" ") and numbers[" "] > sum(map(is_number, sample)):
        is_numeric = share(" ") > 0.6 or numbers[" "] >= 2 * len(sample)
        if is_numeric and (best == _NONE or share(" ") > share(",")):
            return " "
    return best
