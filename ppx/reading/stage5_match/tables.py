"""Read a sheet of labels or lab values, and give each sample its row."""

import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.labels import LABEL_WORDS, holds_trait, label_key
from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options
from ppx.reading.base.titles import column_named, is_title, named_columns, title_key
from ppx.reading.base.trait_cells import trait_numbers
from ppx.reading.combining.columns import free_title
from ppx.reading.stage5_match.joins import repeats
from ppx.reading.stage5_match.joins.by_key import check_key_suffices, report, spread_by_key
from ppx.reading.stage5_match.joins.by_order import check_no_ids, rows_by_order
from ppx.reading.stage5_match.joins.columns import Column, columns_of
from ppx.reading.stage5_match.joins.key import Key, found_key
from ppx.reading.stage5_match.joins.named_key import named_key
from ppx.reading.stage5_match.joins.settings import BY_ORDER
from ppx.reading.tables.grid import Grid
from ppx.wording import has_word, listed

_MOST_ROWS_ABOVE = 30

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


@dataclass(frozen=True, eq=False)
class MatchedTable:
    """A sheet with an entry a sample."""

    columns: Columns
    title: str
    """That of the column meant."""
    values: np.ndarray
    """Its cells; or numbers, where duplicate analyses were averaged."""
    places: np.ndarray


def matched_table(
    grid: Grid, wanted: str | None, contents: Contents, is_trait: bool, options: Options
) -> MatchedTable:
    """`wanted` is `COLUMN`, or `COLUMN:TITLE=VALUE` for some of the rows."""
    named = [str(entry) for entry in np.ravel(options.get("key", []))]
    sheet, wanted = _chosen_rows(_sheet(grid, wanted, contents), wanted)
    theirs, own = columns_of(sheet.table), _own_columns(contents)
    may_have_ids = len(theirs) > 1 and contents.scene_shape is None and named != [BY_ORDER]
    key = None
    if may_have_ids and named:
        key = named_key(sheet.name, named, theirs, own, contents.sample_names)
    elif may_have_ids:
        key = _own_key(sheet, theirs, own, column_named(sheet.table, wanted or ""), is_trait)
    title = _label_column(sheet, wanted, key.sheet_titles if key else [], is_trait)
    others = [column for column in theirs if column.title != title]
    if key and not named and _says_only_the_order(key, sheet.table[title], is_trait):
        others, key = [column for column in others if column.title not in key.sheet_titles], None
    if key is None:
        if may_have_ids:
            check_no_ids(sheet.name, others, own)
        return _by_order(sheet, title, contents.n_samples)
    if not named:
        check_key_suffices(sheet.name, key, others, own)
    needs_row = np.full(contents.n_samples, not options.get("keep_unlabelled"))
    if contents.unwanted is not None:
        needs_row &= ~contents.unwanted
    return _by_key(sheet, title, key, others, needs_row, is_trait)


def _sheet(grid: Grid, wanted: str | None, contents: Contents) -> Sheet:
    header = _row_with_title(grid, wanted)
    if header is None:
        cells, lines = _cells(grid, contents.n_samples)
    else:
        cells, lines = (
            grid.text(range(header, len(grid.rows)), range(grid.width)),
            grid.lines[header:],
        )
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


def _own_columns(contents: Contents) -> list[Column]:
    """The data's columns, and their names where no column holds those."""
    is_folder, names = contents.format == "folder", contents.sample_names
    own = [Column.of(t, cells, is_folder and t == "file") for t, cells in contents.columns.items()]
    if names is None:
        return own
    title = free_title("name", contents.columns)
    if not any(np.array_equal(names, cells) for cells in contents.columns.values()):
        own.append(Column.of(title, names))
    elif is_folder:
        in_folder = np.array([name.rpartition("/")[2] for name in names], dtype=object)
        if len(set(in_folder)) < len(in_folder):  # they tell files apart only beside their folders
            own.append(Column.of(title, in_folder, holds_files=True))
    return own


def _own_key(
    sheet: Sheet, theirs: list[Column], own: list[Column], title: str | None, is_trait: bool
) -> Key | None:
    """The column that is asked for is part of the key only if the others do not suffice."""
    key = found_key(sheet.name, [column for column in theirs if column.title != title], own)
    if title and not is_trait and (key is None or key.has_repeats):
        with_it = found_key(sheet.name, theirs, own)
        return with_it if with_it and not with_it.has_repeats else key
    return key


def _says_only_the_order(key: Key, cells: np.ndarray, is_trait: bool) -> bool:
    """Whether shared columns, such as the species, cannot pick a row but agree row for row."""
    are_analyses = is_trait and key.names_units
    return key.agrees_row_for_row and not are_analyses and bool(repeats.disputed(key, cells))


def _by_order(sheet: Sheet, title: str, n_samples: int) -> MatchedTable:
    has_header = sheet.header_line is not None
    lines = np.r_[sheet.header_line, sheet.lines] if has_header else sheet.lines
    rows = rows_by_order(sheet.name, lines, has_header, n_samples)
    columns = {name: np.append(cells, "")[rows] for name, cells in sheet.table.items()}
    return MatchedTable(columns, title, columns[title], sheet.places[rows])


def _by_key(
    sheet: Sheet, title: str, key: Key, others: list[Column], needs_row: np.ndarray, is_trait: bool
) -> MatchedTable:
    name, cells = sheet.name, sheet.table[title]
    if disputed := repeats.disputed(key, cells):
        free = [column for column in others if column.title not in key.sheet_titles]
        repeats.check_key_picks_rows(name, key, disputed)
        repeats.check_no_column_explains(name, title, disputed, free)
        if not is_trait:
            raise repeats.two_labels(name, disputed, cells)
    report(name, key, needs_row, sheet.lines)
    columns = spread_by_key(key, sheet.table)
    places = sheet.places[[key.rows[own][0] if own else 0 for own in key.of_samples]]
    if not disputed:
        return MatchedTable(columns, title, columns[title], places)
    used = np.where([own in key.rows for own in key.of_rows], cells, "")
    numbers = trait_numbers(used, title, sheet.grid.notation, sheet.places)
    means = repeats.means_of_analyses(name, title, key, numbers)
    values = np.array([means.get(own, np.nan) if own else np.nan for own in key.of_samples])
    texts = ["" if np.isnan(value) else f"{value:.12g}" for value in values]
    return MatchedTable(columns | {title: np.array(texts, dtype=object)}, title, values, places)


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


def _label_column(sheet: Sheet, wanted: str | None, key: Sequence[str], is_trait: bool) -> str:
    name, table = sheet.name, sheet.table
    if wanted is not None:
        title = column_named(table, wanted)
        if title is None:
            raise PpxError(f"{name} has no column '{wanted}'. {_advice(sheet, wanted)}")
        return title
    others = [title for title, cells in table.items() if title not in key and any(cells)]
    repeating = [title for title in others if len(set(table[title])) < len(table[title])]
    titled = [title for title in repeating or others if has_word(title, LABEL_WORDS)]
    if is_trait:
        repeating, titled = [title for title in others if holds_trait(title, table[title])], []
    for candidates in (others, repeating, titled):
        if len(candidates) == 1:
            if len(others) > 1:
                note(f"Of the columns of {name}, '{candidates[0]}' is used.")
            return candidates[0]
    choices = repeating or others or list(table)
    raise PpxError(
        f"{name} has several columns that may be meant: {listed(choices)}. Name one, as in "
        f"'{name}:{choices[0]}'."
    )


def _advice(sheet: Sheet, wanted: str) -> str:
    """The analyte that is asked for may be a cell, and not a title."""
    results = [title for title, cells in sheet.table.items() if holds_trait(title, cells)]
    for title, cells in sheet.table.items():
        if results and label_key(wanted) in map(label_key, set(cells)):
            choice = shlex.quote(f"{sheet.name}:{results[0]}:{title}={wanted}")
            return f"For the rows with that '{title}', write {choice}."
    return suggest(wanted, sheet.table)
