"""Give each sample its row of a sheet: by a key, or else by the order of the rows."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppx.data.labels import holds_trait, label_key
from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options
from ppx.reading.base.titles import column_named
from ppx.reading.combining.columns import free_title
from ppx.reading.stage5_match.joins import repeats
from ppx.reading.stage5_match.joins.by_key import check_key_suffices, report, spread_by_key
from ppx.reading.stage5_match.joins.by_order import check_no_ids, rows_by_order
from ppx.reading.stage5_match.joins.columns import Column, columns_of
from ppx.reading.stage5_match.joins.key import Key, found_key
from ppx.reading.stage5_match.joins.named_key import named_key
from ppx.reading.stage5_match.joins.settings import BY_ORDER
from ppx.reading.stage5_match.kinds import Kind
from ppx.reading.stage5_match.sheet import Columns, Sheet, sheet_of
from ppx.reading.tables.grid import Grid
from ppx.wording import listed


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
    grid: Grid, wanted: str | None, contents: Contents, kind: Kind, options: Options
) -> MatchedTable:
    """`wanted` is `COLUMN`, or `COLUMN:TITLE=VALUE` for some of the rows."""
    named = [str(entry) for entry in np.ravel(options.get("key", []))]
    sheet, wanted = sheet_of(grid, wanted, contents)
    theirs, own = columns_of(sheet.table), _own_columns(contents)
    may_have_ids = len(theirs) > 1 and contents.scene_shape is None and named != [BY_ORDER]
    key = None
    if may_have_ids and named:
        key = named_key(sheet.name, named, theirs, own, contents.sample_names)
    elif may_have_ids:
        key = _own_key(sheet, theirs, own, column_named(sheet.table, wanted or ""), kind)
    title = _column_meant(sheet, wanted, key.sheet_titles if key else [], kind)
    others = [column for column in theirs if column.title != title]
    if key and not named and _says_only_the_order(key, sheet.table[title], kind):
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
    return _by_key(sheet, title, key, others, needs_row, kind)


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
    sheet: Sheet, theirs: list[Column], own: list[Column], title: str | None, kind: Kind
) -> Key | None:
    """The column that is asked for is part of the key only if the others do not suffice."""
    key = found_key(sheet.name, [column for column in theirs if column.title != title], own)
    if title and not kind.is_continuous and (key is None or key.has_repeats):
        with_it = found_key(sheet.name, theirs, own)
        return with_it if with_it and not with_it.has_repeats else key
    return key


def _says_only_the_order(key: Key, cells: np.ndarray, kind: Kind) -> bool:
    """Whether shared columns, such as the species, cannot pick a row but agree row for row."""
    are_analyses = kind.is_continuous and key.names_units
    return key.agrees_row_for_row and not are_analyses and bool(repeats.disputed(key, cells))


def _by_order(sheet: Sheet, title: str, n_samples: int) -> MatchedTable:
    has_header = sheet.header_line is not None
    lines = np.r_[sheet.header_line, sheet.lines] if has_header else sheet.lines
    rows = rows_by_order(sheet.name, lines, has_header, n_samples)
    columns = {name: np.append(cells, "")[rows] for name, cells in sheet.table.items()}
    return MatchedTable(columns, title, columns[title], sheet.places[rows])


def _by_key(
    sheet: Sheet, title: str, key: Key, others: list[Column], needs_row: np.ndarray, kind: Kind
) -> MatchedTable:
    name, cells = sheet.name, sheet.table[title]
    if disputed := repeats.disputed(key, cells):
        free = [column for column in others if column.title not in key.sheet_titles]
        repeats.check_key_picks_rows(name, key, disputed)
        repeats.check_no_column_explains(name, title, disputed, free)
    report(name, key, needs_row, sheet.lines)
    columns = spread_by_key(key, sheet.table)
    places = sheet.places[[key.rows[own][0] if own else 0 for own in key.of_samples]]
    if not disputed:
        return MatchedTable(columns, title, columns[title], places)
    values = kind.of_disputed(sheet, title, key)
    texts = ["" if np.isnan(value) else f"{value:.12g}" for value in values]
    return MatchedTable(columns | {title: np.array(texts, dtype=object)}, title, values, places)


def _column_meant(sheet: Sheet, wanted: str | None, key: Sequence[str], kind: Kind) -> str:
    name, table = sheet.name, sheet.table
    if wanted is not None:
        title = column_named(table, wanted)
        if title is None:
            raise PpxError(f"{name} has no column '{wanted}'. {_advice(sheet, wanted)}")
        return title
    others = [title for title, cells in table.items() if title not in key and any(cells)]
    likely = kind.likely_columns(sheet, others)
    for candidates in (others, *likely):
        if len(candidates) == 1:
            if len(others) > 1:
                note(f"Of the columns of {name}, '{candidates[0]}' is used.")
            return candidates[0]
    choices = likely[0] or others or list(table)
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
