"""The table of numbers below the header of an instrument's text export."""

import re
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.limits import HEADER_BYTES
from ppx.reading.base.text import read_lines
from ppx.reading.formats.scan import cells_of, value_lines

_DECIMALS = re.compile(r"(?:[.,](\d*))?$")
_COMPARED_ROWS = 10
"""So many rows do not all end in as many decimals by chance."""


def export_lines(path: Path, encoding: str | None) -> list[str]:
    return check_ending(path, read_lines(path, HEADER_BYTES, encoding))


def check_ending(path: Path, lines: list[str]) -> list[str]:
    """Refuse a file that stops within its last number, which would read as another."""
    rows = [line[-30:] for line in lines[-1 - _COMPARED_ROWS :]]
    *above, last = (len(_DECIMALS.findall(row)[0]) for row in rows)
    is_unended = re.search(r"\d[.,]?$", lines[-1]) and not lines[-1].startswith(("#", ";"))
    if is_unended and len(above) == _COMPARED_ROWS and last < min(above) == max(above):
        raise PpxError(f"{path.name} stops within its last number. Is it cut short?")
    return lines


def separator_of(line: str) -> str | None:
    """That of a line of titles, which a spreadsheet may have changed. None stands for spaces."""
    return next((mark for mark in ";\t," if mark in line), None)


def titled_columns(
    path: Path, lines: list[str], title_line: int, n_unit_lines: int = 0
) -> tuple[list[str], np.ndarray]:
    """The titles on one line, and the numbers below them as columns x bands."""
    separator = separator_of(lines[title_line])
    titles = cells_of(lines[title_line], separator)
    columns = value_lines(path, lines, title_line + 1 + n_unit_lines, separator).T
    if len(columns) != len(titles):
        raise PpxError(
            f"{path.name} has {len(titles)} titles above {len(columns)} columns. Export each "
            "spectrum to a file of its own, with plain numbers such as 1100.5."
        )
    return titles, columns


def check_count(path: Path, stated: int, found: int) -> None:
    if found < stated:
        raise PpxError(f"{path.name} has {found:,} rows, but states {stated:,}. Is it cut short?")
