"""Join row for row, which is right only where the sheet has no ids that say otherwise."""

from collections.abc import Sequence

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.stage5_match.joins.columns import Column
from ppx.reading.stage5_match.joins.settings import BY_ORDER
from ppx.wording import counted


def check_no_ids(name: str, sheet: Sequence[Column], data: Sequence[Column]) -> None:
    """Refuse a sheet that has ids of its own, when no key was found among them."""
    own = _likeliest_first([each for each in data if each.could_be_ids])
    columns = [each for each in sheet if not _keeps_the_order(each)]
    ids = [each for each in columns if _could_be_key(each, own, data)]
    theirs = _likeliest_first([each for each in ids if own or not each.counts_rows])
    theirs = theirs or _key_in_parts([each for each in columns if not each.counts_rows])
    if not theirs:
        return
    same_order = f"if the rows are in the spectra's order, set dataset.key={BY_ORDER}"
    if not own:
        raise PpxError(
            f"{name} has ids in '{theirs[0].title}', such as '{theirs[0].filled[0]}', and the "
            f"spectra have none to match them by. Add the ids to the spectra; or, {same_order}."
        )
    raise PpxError(
        f"The ids in {name} match none of the samples: it has '{theirs[0].filled[0]}' in "
        f"'{theirs[0].title}', and the data have '{own[0].filled[0]}' in '{own[0].title}'. Spell "
        f"them alike, or name the columns with dataset.key=IN_SHEET:IN_DATA; or, {same_order}."
    )


def _keeps_the_order(column: Column) -> bool:
    """Row numbers do, unless the rows were sorted or shuffled since they were numbered."""
    return column.is_row_number and column.whole_numbers == sorted(column.whole_numbers or ())


def _could_be_key(column: Column, own_ids: Sequence[Column], data: Sequence[Column]) -> bool:
    """Ids that repeat, as a plant's do, are groups if the data have no ids at all."""
    if column.is_index:
        return True
    if column.could_be_ids:
        return bool(own_ids) or column.is_mostly_distinct or column.names_samples
    return any(column.shares_most_cells_with(each) and column.cells != each.cells for each in data)


def _key_in_parts(sheet: Sequence[Column]) -> list[Column]:
    """The columns that tell the rows apart only together, as block and plot do."""
    parts = [
        each
        for each in sheet
        if not each.is_measured and 1 < len(each.distinct) <= len(each.cells) / 2
    ]
    rows = list(zip(*(each.cells for each in parts), strict=True))
    return parts if len(set(rows)) == len(rows) else []


def _likeliest_first(columns: list[Column]) -> list[Column]:
    return sorted(columns, key=lambda each: (each.counts_rows, not each.names_samples))


def rows_by_order(name: str, lines: np.ndarray, has_header: bool, n_samples: int) -> np.ndarray:
    """Each sample's row. If the count is short, blank lines may stand for the missing labels."""
    n_labels = len(lines) - has_header
    if n_labels == n_samples:
        note(f"{name} is matched to the samples by the order of its rows.")
        return np.arange(n_samples)
    places = lines[int(has_header) :] - (lines[0] + 1 if has_header else 1)
    if n_labels < n_samples and places[-1] == n_samples - 1:
        note(f"{name} is matched to the samples by line; a blank one is no label.")
        rows = np.full(n_samples, -1)
        rows[places] = np.arange(n_labels)
        return rows
    raise PpxError(
        f"{name} has {counted(n_labels, 'label')}{' below its header' * has_header} for "
        f"{counted(n_samples, 'spectrum')}. Give one for each, or add a column of their names."
    )
