"""CSV files in which text stays text when a spreadsheet opens them."""

import re
from pathlib import Path

import pandas as pd

from ppx.writing.atomic import whole_file

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write UTF-8 CSV, with an apostrophe before any text that would run as a formula."""
    guarded = table.apply(lambda cells: cells if cells.dtype.kind in "biuf" else cells.map(_inert))
    with whole_file(path) as partial:
        guarded.rename(columns=_inert).to_csv(partial, index=False, encoding="utf-8")


def _inert(cell: object) -> object:
    runs = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if runs else cell
