"""Ids that a sheet gives more than once: duplicate analyses, or rows that mean different things."""

import shlex
from collections.abc import Mapping, Sequence

import numpy as np

from ppx.data.labels import label_key
from ppx.errors import PpxError
from ppx.notes import caveat, note
from ppx.reading.base.contents import USUAL_FILLS, is_missing
from ppx.reading.stage5_match.joins.columns import Column
from ppx.reading.stage5_match.joins.key import Id, Key
from ppx.wording import counted, has_word, joined, listed

_OF_REPEATS = (
    r"rep(l|licates?|eat|etition)?|dup(l|licate)?|run|aliquot|analysis|determination|measurement"
    r"|scan|injection|operator|analyst|time|remarks?|notes?|comments?"
)
"""Titles of columns in which two analyses of one sample may differ."""
MOST_APART = 1.0
"""Analyses that differ by more standard deviations of the trait are hardly of one sample.

A lab whose error were half of this could not be calibrated to. A mistyped id differs by so much in
every other case.
"""


def disputed(key: Key, cells: np.ndarray) -> dict[Id, list[int]]:
    """The ids whose rows give different values."""
    repeated = {own: rows for own, rows in key.rows.items() if len(rows) > 1}
    return {
        own: rows
        for own, rows in repeated.items()
        if len({*map(label_key, cells[rows])} - {""}) > 1
    }


def check_key_picks_rows(name: str, key: Key, repeats: Mapping[Id, list[int]]) -> None:
    """Refuse a key of kinds, such as the block or the species, under which the values differ."""
    if not key.names_units:
        shared = joined([f"'{title}'" for title in key.sheet_titles])
        raise PpxError(
            f"{name} shares only {shared} with the data, and has rows of different samples for "
            f"each of {worded_ids(repeats)}. Give both files a column of ids; if they have one, "
            "name it with dataset.key=IN_SHEET:IN_DATA."
        )


def check_no_column_explains(
    name: str, title: str, repeats: Mapping[Id, list[int]], others: Sequence[Column]
) -> None:
    """Refuse rows that another column tells apart, such as the analyte, the depth or the date."""
    for column in others:
        is_bookkeeping = column.is_row_number or has_word(column.title, _OF_REPEATS)
        numbers_each_row = column.is_unique and column.is_titled_as_ids
        if column.is_measured or is_bookkeeping or numbers_each_row or _is_counted(column):
            continue
        for rows in repeats.values():
            kinds = list(dict.fromkeys(filter(None, (column.cells[row] for row in rows))))
            if len({*map(label_key, kinds)}) > 1:
                choice = shlex.quote(f"{name}:{title}:{column.title}={kinds[0]}")
                raise PpxError(
                    f"{name} has several rows for the ids {worded_ids(repeats)}, which differ in "
                    f"'{column.title}' ({listed(kinds, 4)}). Choose the rows, as in {choice}."
                )


def _is_counted(column: Column) -> bool:
    """Whether it is another result in whole numbers, too various to be a depth or a year."""
    is_various = len(column.distinct) > max(3, len(column.filled) / 3)
    return column.whole_numbers is not None and is_various and not column.is_titled_as_ids


def two_labels(name: str, key: Key, cells: np.ndarray) -> PpxError:
    repeats = disputed(key, cells)
    own, rows = next(iter(repeats.items()))
    more = f" It does so for {counted(len(repeats) - 1, 'more id')}." if len(repeats) > 1 else ""
    return PpxError(
        f"{name} gives '{' '.join(own)}' two labels ({listed(dict.fromkeys(cells[rows]))}).{more} "
        "Keep one row for each, or add the column that tells them apart to the spectra."
    )


def means_of_analyses(name: str, title: str, key: Key, values: np.ndarray) -> dict[Id, float]:
    """Each id's mean of `values`, which has a number a row. NaN where its analyses disagree."""
    is_known = ~is_missing(values, USUAL_FILLS)
    analyses = {own: values[rows][is_known[rows]] for own, rows in key.rows.items()}
    analyses = {own: found for own, found in analyses.items() if len(found)}
    if not analyses:
        return {}
    ranges = {own: float(np.ptp(found)) for own, found in analyses.items() if len(found) > 1}
    most = MOST_APART * np.concatenate(list(analyses.values())).std()
    apart = [own for own, spread in ranges.items() if spread > most]
    if len(apart) > max(2, len(ranges) / 4):
        raise PpxError(
            f"{name} has several rows for each of {worded_ids(apart)}, whose '{title}' "
            "seem to be of different samples. Keep one row for each, or add the column that tells "
            "them apart to both files."
        )
    if alike := [own for own in ranges if own not in apart]:
        note(
            f"{name} has several analyses of {counted(len(alike), 'sample')}, whose mean is used: "
            f"{worded_ids(alike)}. They differ by up to {max(ranges[own] for own in alike):.3g}."
        )
    if apart:
        shown = (f"{' '.join(own)} ({listed(f'{v:g}' for v in analyses[own])})" for own in apart)
        caveat(
            f"{name} gives very different values of '{title}' to {listed(shown, 4)}, so these "
            "samples get none.",
            "Look for a mistyped id, and keep the right row.",
            kind="analyses_disagree",
        )
    return {own: np.nan if own in apart else float(found.mean()) for own, found in analyses.items()}


def worded_ids(ids: Mapping[Id, object] | Sequence[Id]) -> str:
    return listed(" ".join(own) for own in ids)
