"""Read a table that has one value a row: a sample, a wavelength and a measurement."""

import re
from dataclasses import replace

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import CELLS, check_limit
from ppx.reading.base.non_spectral_rows import is_counter, is_summary_name
from ppx.reading.base.titles import is_title, named_columns, title_key
from ppx.reading.base.wavelengths import names_wavelengths, unit_in
from ppx.reading.tables import guesses
from ppx.reading.tables.axis import Evidence, Series, is_ordered, series_in, span_of
from ppx.reading.tables.by_rows import check_cells
from ppx.reading.tables.grid import Grid
from ppx.reading.tables.own_axes import on_one_axis
from ppx.wording import has_word, listed

_MEASURES = r"refl?(ect(ance)?)?|values?|radiance|absorbance|intensity|transmittance"
_BAND_TITLES = r"bands?|channels?|name|variable|key"
_ID_TITLES = r"ids?|plots?|sites?|plants?|samples?|years?|days?|doy|dose|rate"
_WIDEST_UNTITLED = 5
"""Without titles: a name, a class, a wavelength and a value, and perhaps an index."""
_MOST_DISTINCT = 0.7
"""A column of bands repeats itself: two spectra give half as many values as rows, and gaps more."""


def long_form(grid: Grid, measure_title: str | None, unit: str | None) -> Contents | None:
    """The spectra, if some column gives each of its wavelengths several times."""
    top = int(grid.wide_rows[0])
    has_header = not grid.is_number[top].any()
    widest = guesses.WIDEST_LONG_FORM if has_header else _WIDEST_UNTITLED
    if grid.width > widest or len(grid.rows) - top < 6:
        return None
    if not has_header and (grid.is_text[top] != grid.is_text[top + 1]).any():
        return None  # titles beside wavelengths
    titles = grid.row(top) if has_header else [""] * grid.width
    rows = np.arange(top + has_header, len(grid.rows))
    found = _band_column(grid, rows, titles)
    if found is None:
        return None
    axis, series, is_titled = found
    rows = rows[series.places]
    wavelengths, bands = np.unique(series.values, return_inverse=True)
    measures = _measures(grid, rows, axis, titles, measure_title)
    cells = grid.text(rows, range(grid.width))
    most = len(rows) / min(3, len(wavelengths))
    repeating = [k for k in range(grid.width) if len(set(cells[:, k])) <= most and k != axis]
    keys = [k for k in repeating if k not in measures and not _follows(cells[:, k], bands)]
    owners = _owners(cells, keys, bands)
    n_samples = owners.max() + 1
    is_told = len(np.unique(owners * len(wavelengths) + bands)) == len(rows)
    is_full = len(rows) >= guesses.FULL_LONG_FORM * n_samples * len(wavelengths)
    is_measured = len(measures) == 1 or (measures and not series.is_bare)
    if not is_titled and not (is_told and is_full and is_measured):
        return None
    if len(measures) != 1:
        spans = [span_of(titles, np.array([k])) for k in measures] or ["COLUMN:COLUMN"]
        raise PpxError(
            f"{grid.path.name} has one value a row, but its measurement may be any of "
            f"{listed(titles[k] or k + 1 for k in measures) or 'no column'}. Choose one, as in "
            f"dataset.band_columns={spans[0]}."
        )
    if not is_told:
        raise PpxError(
            f"{grid.path.name} has one value a row, but no column tells its spectra apart. Add "
            "a column of sample names."
        )
    check_cells(grid, rows, np.array(measures))
    measure = titles[measures[0]] or f"column {measures[0] + 1}"
    note(f"{grid.path.name} has one value a row: '{measure}' is taken as the measurement.")
    first = np.unique(owners, return_index=True)[1]
    keys = [k for k in keys if np.all(cells[first, k][owners] == cells[:, k])]
    slots = bands if is_full else _ranks(owners, bands)
    check_limit(grid.path, n_samples * (slots.max() + 1), CELLS, "cells when spread out")
    values, axes = np.full((2, n_samples, slots.max() + 1), np.nan)
    values[owners, slots], axes[owners, slots] = grid.numbers[rows, measures[0]], series.values
    contents = Contents.of_spectra(
        values,
        wavelengths=wavelengths if is_full else axes[0],
        unit=series.unit or unit_in(titles[axis]),
        columns=named_columns([titles[k] for k in keys], cells[first][:, keys].T),
        notation=grid.notation,
        places=grid.places(rows[first]),
    )
    return contents if is_full else on_one_axis(contents, axes, unit)


def _band_column(
    grid: Grid, rows: np.ndarray, titles: list[str]
) -> tuple[int, Series, bool] | None:
    """The column that repeats the bands, each row's band, and whether its title makes that sure."""
    found = []
    headings = series_in(titles, np.full(len(titles), np.nan), least=1)
    is_wide = any(s.evidence >= Evidence.LIKELY - (len(s) > 1) for s in headings)
    if is_wide or sum(map(names_wavelengths, titles)) > 1:
        return None
    for k, title in enumerate(titles):
        cells, first, each = np.unique(grid.text(rows, [k]).astype(str), True, True)
        if not (
            2 <= len(cells) < _MOST_DISTINCT * len(rows) or _saws(grid.numbers[rows, k], title)
        ):
            continue
        for series in series_in(cells.tolist(), grid.numbers[rows[first], k], whole=True)[:1]:
            values = np.full(len(cells), np.nan)
            values[series.places] = series.values
            values = values[each.ravel()]
            ordered = series.only(np.argsort(series.values))
            is_titled = names_wavelengths(title)
            least = Evidence.COUNTED if has_word(title, _BAND_TITLES) else Evidence.LIKELY
            is_many = len(series) > (3 if series.is_bare and least == Evidence.LIKELY else 1)
            is_bands = is_titled or (ordered.evidence >= least and is_many)
            are_ids = series.is_bare and has_word(title, _ID_TITLES)
            if is_bands and not are_ids and np.isfinite(values).mean() > 0.9:
                places = np.flatnonzero(np.isfinite(values))
                rank = (
                    is_titled,
                    ordered.evidence,
                    ordered.values.min() >= guesses.LEAST_HEADING_NM,
                    len(series),
                )
                found.append((rank, k, replace(series, places=places, values=values[places])))
    if not found:
        return _named_bands(grid, rows, titles)
    rank, axis, series = max(found, key=lambda each: each[0])
    return axis, series, rank[0]


def _named_bands(
    grid: Grid, rows: np.ndarray, titles: list[str]
) -> tuple[int, Series, bool] | None:
    """A column of bands such as blue and red, numbered as they first come."""
    has_values = "value" in map(title_key, titles)
    words = _BAND_TITLES if has_values else "bands?|channels?"
    for k in [k for k, title in enumerate(titles) if re.fullmatch(words, title_key(title))]:
        numbers: dict[str, int] = {}
        values = [numbers.setdefault(cell, len(numbers)) for cell in grid.text(rows, [k])[:, 0]]
        if 1 < len(numbers) < _MOST_DISTINCT * len(rows):
            return k, Series(np.arange(len(rows)), np.array(values, dtype=float), "", None), False
    return None


def _saws(values: np.ndarray, title: str) -> bool:
    """Whether wavelengths run through their range several times, each time on another grid."""
    steps = np.diff(values[np.isfinite(values)])
    if not names_wavelengths(title) or len(steps) < 8:
        return False
    returns = np.abs(steps) > 0.7 * np.ptp(values[np.isfinite(values)])
    return bool(0 < returns.mean() < 0.2 and is_ordered(np.cumsum(steps[~returns])))


def _owners(cells: np.ndarray, keys: list[int], bands: np.ndarray) -> np.ndarray:
    """Each row's sample, numbered as they first come. Columns join in only until they tell."""
    owners = np.zeros(len(cells), dtype=int)
    for k in keys:
        n_told = len(np.unique(owners * (bands.max() + 1) + bands))
        if n_told == len(cells) == (owners.max() + 1) * (bands.max() + 1):
            is_split = len(set(zip(owners, cells[:, k], strict=True))) > owners.max() + 1
            if is_split and owners.any():
                continue  # a flag or a detector, which changes within a spectrum
        numbers: dict[tuple[int, str], int] = {}
        pairs = zip(owners.tolist(), cells[:, k], strict=True)
        owners = np.array([numbers.setdefault(pair, len(numbers)) for pair in pairs])
    return owners


def _ranks(owners: np.ndarray, bands: np.ndarray) -> np.ndarray:
    """Each row's place among the wavelengths of its own sample."""
    order = np.lexsort((bands, owners))
    ranks = np.empty(len(order), dtype=int)
    ranks[order] = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    return ranks


def _follows(cells: np.ndarray, bands: np.ndarray) -> bool:
    """Whether a column describes the band, as a band number does, and not the sample."""
    bands_repeat = bands.max() < _MOST_DISTINCT * len(bands)
    return (
        bands_repeat
        and len(set(cells)) > 1
        and len(set(zip(cells, bands, strict=True))) == bands.max() + 1
    )


def _measures(
    grid: Grid, rows: np.ndarray, axis: int, titles: list[str], chosen: str | None
) -> list[int]:
    """The columns of numbers that are chosen, are titled as a measurement, or vary like one."""
    values = grid.numbers[rows]
    numeric = [k for k in range(grid.width) if k != axis and np.isfinite(values[:, k]).mean() > 0.5]
    if chosen is not None:
        return [k for k in numeric if title_key(chosen) in (title_key(titles[k]), str(k + 1))]
    numeric = [k for k in numeric if not is_counter(values[:, k], None)]
    varied = [k for k in numeric if len(np.unique(values[:, k])) > len(rows) / 2]
    titled = [k for k in numeric if has_word(titles[k], _MEASURES)]
    plain = [k for k in titled if not is_summary_name(titles[k]) or has_word(titles[k], "mean")]
    if len(titled) == 1 and titled[0] not in varied and varied:
        return titled if has_word(titles[titled[0]], "values?") else titled + varied
    return plain or varied or [k for k in numeric if not is_title(titles[k])]
