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
    ids = [each for each in sheet if each.could_be_ids and not each.is_row_number]
    ids = [each for each in ids if own or each.is_mostly_distinct or each.names_samples]
    theirs = _likeliest_first([column for column in ids if own or not column.counts_rows])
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
