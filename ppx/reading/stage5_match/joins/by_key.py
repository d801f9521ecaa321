"""Give each spectrum the row of its id, and say how they were matched and what is left over."""

from collections.abc import Mapping, Sequence

import numpy as np

from ppx.data.labels import label_key
from ppx.errors import PpxError
from ppx.notes import caveat, note
from ppx.reading.stage5_match.joins.columns import Column
from ppx.reading.stage5_match.joins.key import Key
from ppx.wording import counted, has_word, joined, listed

_MOST_NAMED = 8
_RESTARTS = r"blocks?|sites?|years?|seasons?|fields?|trials?|trays?|locations?|farms?"
"""Titles of columns within which plots and plants are numbered anew."""
_FOLDERS = ("folder", "subfolder")
"""An instrument numbers its files anew in each."""


def check_key_suffices(
    name: str, key: Key, sheet: Sequence[Column], data: Sequence[Column]
) -> None:
    """Refuse where one row would serve several spectra that may not be of one sample."""
    free = [column for column in sheet if column.title not in key.sheet_titles and column.filled]
    is_by_chance = not all(link.is_strong or link.is_namesake for link in key.links)
    for own in data:
        if own.is_measured or own.is_unique or not key.is_divided_by(own):
            continue
        if theirs := next((column for column in free if column.is_namesake_of(own)), None):
            raise PpxError(
                f"Spectra with one id differ in '{own.title}', which {name} has too, but written "
                f"otherwise: '{theirs.filled[0]}' there, '{own.filled[0]}' in the data. Write it "
                f"alike in both files; or, if it does not matter, set {key.setting()}."
            )
        may_restart = is_by_chance or not key.names_samples
        if own.title in _FOLDERS or (may_restart and has_word(own.title, _RESTARTS)):
            raise PpxError(
                f"{name} would be matched by its {_worded_columns(key)}, but spectra that agree in "
                f"that differ in '{own.title}'. Add '{own.title}' to {name}; or, if one row holds "
                f"for all of them, set {key.setting()}."
            )


def spread_by_key(key: Key, table: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The table's columns with a cell a spectrum. Where an id's rows differ, the cell is empty."""
    spread = {}
    for title, cells in table.items():
        agreed = {own: _agreed([cells[row] for row in rows]) for own, rows in key.rows.items()}
        spread[title] = np.array([agreed[own] if own else "" for own in key.of_samples], object)
    return spread


def _agreed(cells: list[str]) -> str:
    if len(cells) == 1:
        return cells[0]
    filled = {key: cell for cell in reversed(cells) if (key := label_key(cell))}
    return filled.popitem()[1] if len(filled) == 1 else ""


def report(name: str, key: Key, needs_row: np.ndarray, lines: np.ndarray) -> None:
    """`needs_row` masks the spectra whose lack of a row is worth saying. `lines` are the rows'."""
    note(f"{name} is matched to the samples by its {_worded_columns(key)}.{_worded_rules(key)}")
    ids = zip(*(link.data.cells for link in key.links), strict=True)
    of_samples = [" ".join(own).strip() or f"number {k + 1}" for k, own in enumerate(ids)]
    lacking = [k for k, own in enumerate(key.of_samples) if own is None and needs_row[k]]
    if lacking:
        shown = listed(dict.fromkeys(of_samples[k] for k in lacking), _MOST_NAMED)
        note(f"{name} has no row for {counted(len(lacking), 'spectrum')}: {shown}.")
    unused = [
        " ".join(own) if own else f"line {line} (no id)"
        for own, line in zip(key.of_rows, lines, strict=True)
        if own not in key.rows
    ]
    if unused:
        shown = listed(dict.fromkeys(unused), _MOST_NAMED)
        note(f"The data have no spectrum for {counted(len(unused), 'row')} of {name}: {shown}.")
    if 2 * len(lacking) > needs_row.sum() and 2 * len(unused) > len(lines):
        caveat(
            f"Most spectra have no row in {name}, and most of its rows have no spectrum.",
            "Check that it is the right sheet, and that both files spell the ids alike.",
            kind="few_ids_match",
        )


def _worded_columns(key: Key) -> str:
    titles = [
        f"'{link.sheet.title}'" + ("" if link.is_namesake else f" (the data's '{link.data.title}')")
        for link in key.links
    ]
    return f"column {titles[0]}" if len(titles) == 1 else f"columns {joined(titles)}"


def _worded_rules(key: Key) -> str:
    examples = {rule: pair for link in key.links for rule, pair in link.pairing.examples.items()}
    if not examples:
        return ""
    theirs, own = list(examples.values())[-1]
    return f" The match ignores {joined(list(examples))}: '{theirs}' is taken as '{own}'."
