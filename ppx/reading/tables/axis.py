"""Find the cells of a row or a column that name bands, and judge how sure that is."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import HUGE
from ppx.reading.base.non_spectral_rows import is_counter
from ppx.reading.base.notation import Notation
from ppx.reading.base.wavelengths import UNIT_WORDS, are_band_numbers, names_wavelengths, unit_in
from ppx.reading.tables import guesses
from ppx.wording import folded

_NUMBER = r"\d{3,}_\d\d?(?!\d)|\d+(?:[.,]\d+)?(?:e[+-]\d+)?"  # R's janitor writes 350.5 as 350_5
_UNITS = "|".join(UNIT_WORDS[unit] for unit in ("nm", "um", "cm-1"))
_WITH_UNIT = re.compile(rf"(.*?)(?<![\d.])({_NUMBER})[ _.(\[]*({_UNITS})(?![a-z])(\D*)")
_NUMBERED = re.compile(rf"(.*?)({_NUMBER})(\D*)")
_MARKED = re.compile(
    rf"(?<![\d.])(\d+(\.\d+)? ?({_UNITS})(?![a-z])|\d+\.\d+(?![\w.])|(?<=[(\[])\d+(?=[)\]]))"
    r"|(?:(?<=\d[_ ])|(?<=\d[:,-] )|(?<=\d - ))\d{3,5}$"
)
"""A number with a unit, with decimals, alone in brackets, or closing a name after its count."""
_MOSTLY = 0.8
"""The share of the bands or the steps in which a sign must hold. Gaps and splices are the rest."""
_YEARS = (1950, 2100)
_LONGEST_HEADING = 80
"""Longer cells are remarks, and would only make the patterns slow."""
_BAND_WORD = re.compile(r"[xvrbawf]|ch|(band|chan|ref|rrs|rad|abs|spc|nir|feat|var|layer)[a-z]*")


class Evidence(IntEnum):
    """How surely a series of headings names bands."""

    NONE = 0
    NUMBERED = 1
    """leaf_1, leaf_2"""
    COUNTED = 2
    """band_1, band_2; or 0, 1, 2; or 1001, 1002"""
    LIKELY = 3
    """350, 351; or X350, X351"""
    STATED = 4
    """350 nm; Wave_350; or any numbers under the title Wavelength"""


@dataclass(frozen=True, eq=False)
class Series:
    """The cells at `places` that differ only in a number, such as X350, X351, X352."""

    places: np.ndarray
    values: np.ndarray
    words: str
    unit: str | None

    def __len__(self) -> int:
        return len(self.places)

    def only(self, chosen: np.ndarray | slice) -> "Series":
        return replace(self, places=self.places[chosen], values=self.values[chosen])

    @property
    def is_bare(self) -> bool:
        return not self.words and not self.unit

    @property
    def has_repeats(self) -> bool:
        """Whether so many values come again that these are not one set of bands."""
        return len(set(self.values)) < guesses.LEAST_DISTINCT_BANDS * len(self)

    @property
    def could_be_wavelengths(self) -> bool:
        low, high = self.values.min(), self.values.max()
        in_um = low >= guesses.SHORTEST_NM / 1000 and high <= guesses.LONGEST_NM / 1000
        in_nm = low >= guesses.LEAST_HEADING_NM and high <= guesses.LONGEST_NM
        return bool(in_um or in_nm) and not are_band_numbers(self.values)

    @property
    def evidence(self) -> Evidence:
        """From the wording and the size of the numbers alone."""
        if self.unit or (self.could_be_wavelengths and names_wavelengths(self.words)):
            return Evidence.STATED
        first = self.values[0]
        is_round = first % 5 == 0 and guesses.SHORTEST_NM <= first <= guesses.LAST_ROUND_START_NM
        like_ids = len(self) > 1 and is_counter(self.values, None) and not is_round
        level = Evidence.LIKELY if self.could_be_wavelengths and not like_ids else Evidence.COUNTED
        is_known = self.is_bare or _BAND_WORD.fullmatch(self.words) or names_wavelengths(self.words)
        return level if is_known else Evidence(level - 1)


def series_in(
    cells: Sequence[str], numbers: np.ndarray, least: int = 2, whole: bool = False
) -> list[Series]:
    """Every series of `least` cells or more, longest first. `numbers` are the cells' values.

    Strays at the ends are left off, unless the `whole` is asked for.
    """
    found: dict[tuple[str, str | None], list[tuple[int, float]]] = defaultdict(list)
    for place, (cell, number) in enumerate(zip(cells, numbers.tolist(), strict=True)):
        if abs(number) < HUGE:
            found["", None].append((place, number))
        elif heading := _heading(cell):
            found[heading[1:]].append((place, heading[0]))
    series = [
        Series(np.array([p for p, _ in pairs]), np.array([v for _, v in pairs]), words, unit)
        for (words, unit), pairs in found.items()
        if len(pairs) >= least
    ]
    if not whole:
        series = [_trimmed(_ungrouped(each, cells)) for each in series]
    return sorted(series, key=len, reverse=True)


def band_series(name: str, cells: Sequence[str], numbers: np.ndarray) -> Series | None:
    """The series of headings that names a row's bands. Two that are as good are refused."""
    found = series_in(cells, numbers)
    found = [series for series in found if len(series) > 2 or series.evidence > Evidence.NUMBERED]
    if not found or (found[0].is_bare and len(found[0]) > len(cells) / 2):
        return found[0] if found else None
    sizeable = [each for each in found if len(each) / len(found[0]) >= guesses.LEAST_SERIES_SHARE]
    best, *others = sorted(sizeable, key=lambda series: -series.evidence)
    for other in others:
        is_alike = other.could_be_wavelengths == best.could_be_wavelengths
        is_as_sure = other.evidence >= min(best.evidence, Evidence.COUNTED)
        if is_alike and is_as_sure and len(other) >= guesses.RIVAL_SHARE * len(best):
            are_names = best.evidence < Evidence.LIKELY and not best.is_bare
            spans = [span_of(cells, each.places) for each in (best, other)]
            raise PpxError(
                f"{name} has two sets of columns that may be bands. Choose one: "
                f"dataset.band_columns={spans[0]} or dataset.band_columns={spans[1]}."
                + " If they name samples, set dataset.spectra_in=columns."
                * are_names
            )
    return best


def span_of(cells: Sequence[str], places: np.ndarray) -> str:
    """Columns as dataset.band_columns takes them: by number, where titles would need quotes."""
    ends = [cells[places[0]], cells[places[-1]]]
    is_plain = all(re.fullmatch(r"[A-Za-z0-9_.]+", end) for end in ends)
    return ":".join(ends if is_plain else (str(place + 1) for place in places[[0, -1]]))


def lone_band(cells: Sequence[str], numbers: np.ndarray, least: Evidence) -> Series | None:
    """The one heading that is a wavelength, such as `552 nm`, if no other is as sure."""
    found = [each for each in series_in(cells, numbers, 1) if each.could_be_wavelengths]
    surest = max([least, *(each.evidence for each in found)])
    found = [each for each in found if each.evidence == surest]
    return found[0] if len(found) == 1 and len(found[0]) == 1 else None


def stated_wavelengths(names: Sequence[str], n_bands: int) -> tuple[np.ndarray | None, str | None]:
    """The wavelengths and the unit in an image's band names, if every name has one.

    Programs wrap them in each name's history, as in `Resize (Band 1:scene.img) (450.0000)`.
    """
    if len(names) != n_bands:
        return None, None
    whole = series_in(names, np.array(Notation().numbers(names), dtype=float))
    found = [each for each in whole if len(each) == n_bands and each.evidence >= Evidence.LIKELY]
    found = [each for each in found if n_bands == 1 or np.ptp(each.values)]  # and not their width
    marked = [[match[0] for match in _MARKED.finditer(folded(name))] for name in names]
    for cells in zip(*(reversed(each) for each in marked), strict=False):
        numbers = np.array(Notation().numbers(cells), dtype=float)
        inner = [each for each in series_in(cells, numbers) if len(each) == n_bands]
        found += [each for each in inner if each.could_be_wavelengths and is_ordered(each.values)]
    for series in found[:1]:
        note("The wavelengths are taken from the names of the bands.")
        return series.values, series.unit
    return None, None


def is_ordered(values: np.ndarray) -> bool:
    """Whether values run one way, but for the few steps back where detectors overlap."""
    steps = np.diff(values)
    against = len(steps) - max(np.count_nonzero(steps > 0), np.count_nonzero(steps < 0))
    if len(steps) < guesses.FEWEST_STEPS_FOR_REVERSAL:
        return len(steps) > 0 and int(against) == 0
    return int(against) <= max(1, len(steps) // guesses.STEPS_PER_REVERSAL)


def is_axis(values: np.ndarray, others: np.ndarray) -> bool | None:
    """Whether bare numbers are a band axis, or one more spectrum like the rows of `others`.

    None if that cannot be told.
    """
    if not is_ordered(values):
        return False
    if len(others) == 0:
        return _is_even(values)
    if is_counter(values):
        return not is_counter(others[0], None)
    ratio, low = guesses.AXIS_RATIO, others.min(axis=0)
    is_far = (values > ratio * np.abs(others).max(axis=0)) | (ratio * np.abs(values) < low)
    if is_far.mean() > _MOSTLY:
        return True if len(values) > 3 or values.min() >= guesses.LEAST_HEADING_NM else None
    if len(values) > 2 and _is_even(values) and np.mean([_is_even(row) for row in others]) < 0.5:
        return True
    return False if _is_like_spectra(values, others) else None


def _is_like_spectra(ordered: np.ndarray, spectra: np.ndarray) -> bool:
    """Whether the `spectra` run one way too, and span the `ordered` values in most bands."""
    if len(ordered) > 4 and np.mean([is_ordered(row) for row in spectra]) < 0.5:
        return False
    low, high = spectra.min(axis=0), spectra.max(axis=0)
    is_outside = np.maximum(ordered - high, low - ordered) > (high - low) / 2
    return len(spectra) <= 2 or bool(is_outside.mean() <= guesses.MOST_OUTSIDE)


def _is_even(values: np.ndarray) -> bool:
    steps = np.diff(values)
    usual = np.median(steps)
    is_long = len(steps) > guesses.FEWEST_STEPS_FOR_REVERSAL
    tolerance = guesses.EVEN_STEP_TOLERANCE if is_long else 1e-6  # a few steps must be equal
    return bool(usual != 0 and np.mean(np.abs(steps - usual) <= tolerance * abs(usual)) >= _MOSTLY)


def _heading(cell: str) -> tuple[float, str, str | None] | None:
    """The number, the other words and the unit of a heading such as `R_350 nm`."""
    text = folded(cell) if len(cell) < _LONGEST_HEADING else ""
    if match := _WITH_UNIT.fullmatch(text):
        words, unit = re.sub(r"\d", "", match[1] + match[4]), unit_in(match[3])
    elif match := _NUMBERED.fullmatch(text):
        words = match[1] + match[3]
        unit = unit_in(words) if re.search(_UNITS, words) else None
    else:
        return None
    value = float(re.sub("[,_]", ".", match[2]))
    return (value, words.strip(" _.-#%()[]'"), unit) if value < HUGE else None


def _ungrouped(series: Series, cells: Sequence[str]) -> Series:
    """Headings may follow another convention than the values: 999 then 1,000; 0.999 then 1.000."""
    is_1000_apart = 0 < 500 * series.values.min() < series.values.max()  # no axis spans as much
    if not series.is_bare or not is_1000_apart:
        return series
    readings = [series.values]
    for notation in (Notation(), Notation(","), Notation(".")):
        readings.append(np.array(notation.numbers([cells[p] for p in series.places]), dtype=float))
    best = min(readings, key=lambda values: values.max() / values.min())
    return replace(series, values=best) if is_ordered(best) else series


def _trimmed(series: Series) -> Series:
    """Without the odd strays at either end: years, R's index X.1, the 0 in a matrix's corner."""
    steps, n = np.diff(series.values), len(series)
    if n < 6 or series.unit or (usual := np.median(steps)) == 0:
        return series
    first, last, most = 0, n, min(guesses.MOST_STRAYS, n / 4)
    for leap in (np.flatnonzero(np.abs(steps) > guesses.STRAY_LEAP * abs(usual)) + 1).tolist():
        before, after = np.split(series.values, [leap])
        size = steps[leap - 1] / usual
        if leap <= most and _are_strays(before, after, size):
            first = leap
        elif n - leap <= most and _are_strays(after, before, size):
            last = min(last, leap)
    inner = series.only(slice(first, last))
    return inner if is_ordered(inner.values) else series


def _are_strays(few: np.ndarray, rest: np.ndarray, leap: float) -> bool:
    """Whether `few` values, `leap` usual steps away from the `rest`, are no bands."""
    are_counts = few.max() == 0 or (few.max() < 20 and rest.min() >= guesses.SHORTEST_NM)
    if len(few) + len(rest) <= guesses.CHOSEN_BANDS and few.min() >= guesses.SHORTEST_NM:
        return False
    are_years = leap > guesses.YEAR_LEAP and np.all((few >= _YEARS[0]) & (few <= _YEARS[1]))
    return bool(leap < 0 or are_counts or are_years)
