"""A trait's cells as numbers: plain, in percent, or with a unit as in `8.25 g/kg`."""

import re
from collections import Counter

import numpy as np

from ppx.data.labels import TRAIT_UNIT
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.notation import Notation, evident_notation
from ppx.wording import counted, folded, shortened

_WITH_UNIT = re.compile(rf"([+-]?[\d.,' ]*\d(?:e[+-]?\d+)?) ?({TRAIT_UNIT})", re.IGNORECASE)
_CLEARLY_FRACTIONS = 10
"""Plain numbers are fractions if percent cells are nearer 100 times their size than 1 time."""


class AllTextError(PpxError):
    """No cell of the trait is a number."""


def trait_numbers(
    cells: np.ndarray, name: str, notation: Notation, places: np.ndarray
) -> np.ndarray:
    """A trait stays in its own unit: 2.1% is 2.1, as it would be under the title "N (%)".

    `notation` is the file's, and `places` say where each cell stands in it.
    """
    found = [_WITH_UNIT.fullmatch(" ".join(cell.split())) for cell in cells]
    texts = [each[1] if each else cell for each, cell in zip(found, cells, strict=True)]
    units = np.array([each[2] if each else "" for each in found], dtype=object)
    numbers = (evident_notation(texts) or notation).numbers(texts)
    _check_all_numbers(cells, numbers, name, places)
    values = np.array(numbers, dtype=float)
    unit = _one_unit(cells, units, name, places)
    if unit == "%":
        return _in_percent(values, units != "", name)
    if unit:
        note(f"The values of '{name}' are in {unit}.")
    return values


def _check_all_numbers(
    cells: np.ndarray, numbers: list[float | None], name: str, places: np.ndarray
) -> None:
    worded = [k for k, number in enumerate(numbers) if number is None]
    if not worded:
        return
    first = shortened(cells[worded[0]])
    if len(worded) == np.count_nonzero(cells != ""):
        raise AllTextError(
            f"'{name}' holds text such as '{first}', and a trait is a number. For classes, use "
            "--labels."
        )
    more = f" Nor are {len(worded) - 1:,} more of its cells." if len(worded) > 1 else ""
    raise PpxError(
        f"{places[worded[0]]}: '{first}' in '{name}' is not a number.{more} Put a number there, "
        "or empty the cell to leave that sample out."
    )


def _one_unit(cells: np.ndarray, units: np.ndarray, name: str, places: np.ndarray) -> str:
    keys = [folded(unit).replace(" ", "") for unit in units]
    counts = Counter(filter(None, keys))
    if not counts:
        return ""
    usual = counts.most_common(1)[0][0]
    unit = units[keys.index(usual)]
    for k in [k for k, key in enumerate(keys) if key not in ("", usual)][:1]:
        raise PpxError(
            f"{places[k]}: '{shortened(cells[k])}' in '{name}' is not in {unit}, as its other "
            "cells are. Give all in one unit."
        )
    return str(unit)


def _in_percent(values: np.ndarray, has_sign: np.ndarray, name: str) -> np.ndarray:
    """A spreadsheet keeps 8% as 0.08, unless it was typed as text."""
    typed, plain = np.abs(values[has_sign]), np.abs(values[~has_sign & ~np.isnan(values)])
    if not plain.any() or typed.max() <= plain.max():
        return values
    if np.median(typed) < _CLEARLY_FRACTIONS * np.median(plain):
        return values
    note(
        f"'{name}' has {counted(len(typed), 'cell')} typed with %, and the others are fractions "
        f"such as {plain[0]:g}. All are taken in percent."
    )
    return np.where(has_sign, values, np.round(100 * values, 12))
