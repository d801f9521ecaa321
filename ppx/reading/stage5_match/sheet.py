"""The rows of a sheet of labels or lab values: where its header is, and which rows are meant."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.labels import label_key
from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.titles import column_named, is_title, named_columns, title_key
from ppx.reading.tables.grid import Grid
from ppx.wording import has_word

_MOST_ROWS_ABOVE = 30
"""A lab report's letterhead takes a dozen rows or so."""

Columns = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows of a table of labels below its header."""

    grid: Grid
    table: Columns
    lines: np.ndarray
    header_line: int | None

    @property
    def name(self) -> str:
        return self.grid.path.name

    @property
    def places(self) -> np.ndarray:
        return np.array([f"{self.name}, line {line}" for line in self.lines], dtype=object)


def sheet_of(grid: Grid, wanted: str | None, contents: Contents) -> tuple[Sheet, str | None]:
    """The sheet and the column that `COLUMN`, or `COLUMN:TITLE=VALUE` for some rows, names."""
    return _chosen_rows(_below_header(grid, wanted, contents), wanted)


def _below_header(grid: Grid, wanted: str | None, contents: Contents) -> Sheet:
    header = _row_with_title(grid, wanted)
    if header is None:
        cells, lines = _cells(grid, contents.n_samples)
    else:
        cells = grid.text(range(header, len(grid.rows)), range(grid.width))
        lines = grid.lines[header:]
    has_header = header is not None or _has_header(cells, wanted, contents)
    if len(cells) == has_header:
        raise PpxError(f"{grid.path.name} has a header but no labels below it.")
    if not has_header:
        return Sheet(grid, named_columns([""] * cells.shape[1], cells.T), lines, None)
    return Sheet(grid, named_columns(cells[0], cells[1:].T), lines[1:], int(lines[0]))


def _row_with_title(grid: Grid, wanted: str | None) -> int | None:
    """The header, by the column that is asked for. A lab's letterhead may fill rows above it."""
    if wanted is None:
        return None
    keys = {title_key(wanted), title_key(wanted.partition(":")[0])}
    for row in grid.wide_rows[:_MOST_ROWS_ABOVE].tolist():
        cells = grid.row(row)
        places = [k for k, cell in enumerate(cells) if cell and title_key(cell) in keys]
        # Not a cell of a column of analytes, nor a line such as "Analysis: protein".
        below = grid.text(range(row + 1, len(grid.rows)), places[:1]).ravel()
        if places and keys.isdisjoint(map(title_key, below)) and not grid.is_number[row].any():
            return row
    return None


def _chosen_rows(sheet: Sheet, wanted: str | None) -> tuple[Sheet, str | None]:
    """In a sheet with a row for each analyte, those of one. Its name then titles the values."""
    if wanted is None or column_named(sheet.table, wanted):
        return sheet, wanted
    column, _, condition = wanted.partition(":")
    of_values = column_named(sheet.table, column)
    if of_values is None or "=" not in condition:
        return sheet, wanted
    by, _, value = condition.partition("=")
    if (title := column_named(sheet.table, by)) is None:
        raise PpxError(f"{sheet.name} has no column '{by}'. {suggest(by, sheet.table)}")
    is_chosen = np.array([label_key(cell) == label_key(value) for cell in sheet.table[title]])
    if not is_chosen.any():
        near = suggest(value, dict.fromkeys(sheet.table[title]))
        raise PpxError(f"No row of {sheet.name} has '{value}' as its '{title}'. {near}")
    note(f"Of {sheet.name}, only the rows whose '{title}' is '{value}' are used.")
    table = {key: cells[is_chosen] for key, cells in sheet.table.items() if key != title}
    if has_word(of_values, "results?|values?|amount|conc(entration)?") and value not in table:
        table[value], of_values = table.pop(of_values), value
    return replace(sheet, table=table, lines=sheet.lines[is_chosen]), of_values


def _cells(grid: Grid, n_samples: int) -> tuple[np.ndarray, np.ndarray]:
    """The cells from the first full row on, and their lines. A single row is stood upright."""
    first = grid.wide_rows[0]
    if first == 1 and grid.lengths[0] == grid.width and not grid.row(0)[0]:
        first = 0  # a header with no title above the index
    after_gaps = np.flatnonzero(np.diff(grid.lines[:10]) > 1) + 1
    if len(grid.rows) - first > n_samples + 1 and len(grid.rows) - n_samples - 1 in after_gaps:
        first = len(grid.rows) - n_samples - 1  # a title as wide as the table, then a blank line
    cells = grid.text(range(first, len(grid.rows)), range(grid.width))
    if len(cells) == 1 and n_samples > 1:
        return cells.T, np.arange(1, grid.width + 1)
    return cells, grid.lines[first:]


def _has_header(cells: np.ndarray, wanted: str | None, contents: Contents) -> bool:
    """A title is unlike the cells below it. Only where that says nothing does the count decide."""
    top = [label_key(cell) for cell in cells[0]]
    below = [Counter(map(label_key, column)) for column in cells[1:].T]
    known = {title_key(title) for title in [*contents.columns, wanted or "?"]}
    is_longer = len(cells) == contents.n_samples + 1
    if any(title_key(cell) in known for cell in cells[0]):
        return True
    if any(cell and cell in column for cell, column in zip(top, below, strict=True)):
        is_numbered = top[-1] == str(len(top) - 1 - (top[0] == ""))  # as pandas titles columns
        return is_longer and is_numbered
    over_numbers = any(
        not _is_numeric([cell]) and column and _is_numeric(list(column))
        for cell, column in zip(top, below, strict=True)
    )
    return is_longer or over_numbers or any(map(is_title, cells[0]))


def _is_numeric(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-\d.,]*", cell) for cell in cells)
