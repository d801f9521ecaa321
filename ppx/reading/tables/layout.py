"""Decide whether a table has a spectrum a row or a column, and where its band axis is."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.contents import HUGE, Contents
from ppx.reading.base.non_spectral_rows import is_counter, runs_evenly
from ppx.reading.base.notation import is_number
from ppx.reading.base.titles import is_title
from ppx.reading.base.wavelengths import names_wavelengths
from ppx.reading.tables import guesses
from ppx.reading.tables.axis import (
    Evidence,
    Series,
    band_series,
    is_axis,
    is_ordered,
    lone_band,
    series_in,
)
from ppx.reading.tables.by_columns import spectra_in_columns
from ppx.reading.tables.by_rows import named_bands, spectra_in_rows
from ppx.reading.tables.grid import Grid, count_by_column
from ppx.reading.tables.long_form import long_form
from ppx.reading.tables.own_axes import like_axis
from ppx.reading.tables.strays import without_strays

Direction = Literal["rows", "columns"]

_BANDS = re.compile(r"(band|channel)s?[ _.]*(no\.?|number|#|id|index)?", re.IGNORECASE)
_TOP_ROWS = 10
"""The header is looked for among this many full rows."""
_COMPARED = 30
"""Spectra that a row or column of bare numbers is compared with."""


@dataclass(frozen=True)
class Finding:
    """A row or column that may be the band axis. It is doubtful if it may be a spectrum."""

    index: int
    series: Series
    evidence: Evidence
    is_doubtful: bool = False

    @property
    def is_long(self) -> bool:
        """Whether it is stated, or too long and too sure to be a coincidence."""
        is_sure = len(self.series) > guesses.FEW_BANDS and not self.is_doubtful
        return is_sure or self.evidence == Evidence.STATED


def table_contents(
    grid: Grid,
    spectra_in: Direction | None = None,
    header: bool | None = None,
    band_columns: str | None = None,
    wavelength_unit: str | None = None,
) -> Contents:
    """The spectra of a table. The options settle what the table itself leaves open."""
    if not grid.is_number.any():
        raise PpxError(
            f"{grid.path.name} has no numbers, so no spectra. If it holds labels, give it to "
            "--labels."
        )
    first, _, last = (band_columns or "").partition(":")
    may_be_long = first == last and (first or spectra_in is None)
    if may_be_long and (contents := long_form(grid, first or None, wavelength_unit)):
        return without_strays(contents)
    if band_columns:
        row, bands = named_bands(grid, band_columns, header)
        return without_strays(spectra_in_rows(grid, row, bands, wavelength_unit))
    direction, found = _layout(grid, spectra_in, header)
    index, series = (found.index, found.series) if found else (None, None)
    reader = spectra_in_rows if direction == "rows" else spectra_in_columns
    return without_strays(reader(grid, index, series, wavelength_unit))


def _layout(
    grid: Grid, spectra_in: Direction | None, header: bool | None
) -> tuple[Direction, Finding | None]:
    """Which way the spectra run, and the row or column of their bands."""
    down = None if spectra_in == "rows" else _axis_column(grid, spectra_in == "columns")
    try:
        across = None if spectra_in == "columns" or header is False else _header_row(grid, header)
    except PpxError:
        if not (down and not down.is_doubtful and down.evidence > Evidence.COUNTED):
            raise
        across = None  # its sets of headings are the names of samples
    has_axis = any(each and each.is_long for each in (across, down))
    lone = None if has_axis or header is False or spectra_in == "columns" else _lone_header(grid)
    if lone and not (across and across.index <= lone.index and across.evidence > Evidence.COUNTED):
        return "rows", lone
    if (spectra_in or _direction(grid, across, down)) == "columns":
        return "columns", down
    if across and across.is_doubtful:
        raise PpxError(
            f"Line {grid.lines[across.index]} of {grid.path.name} may hold wavelengths or a "
            "spectrum. Set dataset.header=true for wavelengths, or dataset.header=false."
        )
    return "rows", across


def _direction(grid: Grid, across: Finding | None, down: Finding | None) -> Direction:
    """From the best axis along a row (`across`) and along a column (`down`)."""
    direction: Direction | None
    if down is None:
        direction = _without_axis_column(grid, across)
    elif across is None or across.is_doubtful or down.evidence > across.evidence:
        is_sure = not down.is_doubtful and (down.evidence > Evidence.COUNTED or grid.width < 4)
        direction = "columns" if is_sure else None
    else:
        direction = _by_corner(grid, across, down)
    if direction is None:
        raise PpxError(
            f"{grid.path.name} may have a spectrum in each row or in each column. Set "
            "dataset.spectra_in=rows or dataset.spectra_in=columns."
        )
    return direction


def _without_axis_column(grid: Grid, across: Finding | None) -> Direction | None:
    if across is None:
        is_one_column = grid.n_numbers.max() == 1 and not grid.is_text[-1].any()
        return "columns" if is_one_column else "rows"
    if across.evidence > Evidence.NUMBERED:
        return "rows"
    body = grid.is_text[across.index + 1 :]
    has_column_of_names = np.any(body.sum(axis=0) > len(body) / 2)
    return "rows" if has_column_of_names else None


def _by_corner(grid: Grid, across: Finding, down: Finding) -> Direction | None:
    """Where a row and a column both look like bands, the cell that they share may tell."""
    corner = grid.row(across.index)[down.index]
    if across.evidence > down.evidence or is_title(corner):
        return "rows"
    if names_wavelengths(corner) and runs_evenly(down.series.values):
        return "columns"
    if not corner or down.evidence != Evidence.LIKELY:
        return None
    is_band = down.index in across.series.places
    are_sorted_samples = len(down.series) < guesses.FEW_BANDS
    return "rows" if is_band or down.is_doubtful or are_sorted_samples else None


def _header_row(grid: Grid, header: bool | None) -> Finding | None:
    """The best band axis among the full rows, down to the first that holds measurements."""
    best = _short_header(grid)
    for row in grid.wide_rows[:_TOP_ROWS]:
        series = _band_series(grid, row)
        if series is None:
            continue
        is_plain = not series.is_bare or (header and best is None)
        verdict = True if is_plain else _is_header(grid, row, series)
        if verdict is False or (verdict is None and (best or not series.could_be_wavelengths)):
            break
        if best is None or series.evidence > max(best.evidence, Evidence.COUNTED):
            best = Finding(row, series, series.evidence, verdict is None)
        if series.could_be_wavelengths or len(series) < 8:
            break
    return best


def _short_header(grid: Grid) -> Finding | None:
    """A header above rows twice as long, as decimal commas without quotes make them."""
    row = grid.wide_rows[0] - 1
    if row < 0 or grid.filled_length(row) < 0.4 * grid.filled_length(
        row + 1
    ):  # half, less a few cells
        return None
    series = _band_series(grid, row)
    if not series or len(series) < 3 or not is_ordered(series.values):
        return None
    is_bands = series.could_be_wavelengths or not series.is_bare or series.values[0] in (0, 1)
    return Finding(row, series, Evidence.COUNTED) if is_bands else None


def _band_series(grid: Grid, row: int) -> Series | None:
    return band_series(grid.path.name, grid.row(row), grid.numbers[row])


def _lone_header(grid: Grid) -> Finding | None:
    """A header with one band, such as `552 nm`, above numbers."""
    for row in np.flatnonzero(grid.is_text.any(axis=1))[:_TOP_ROWS]:
        series = lone_band(grid.row(row), grid.numbers[row], Evidence.STATED)
        is_band = series and (
            series.unit == "um" or series.values[0] >= guesses.LEAST_HEADING_NM
        )  # not a slit's width
        if series and is_band and grid.is_number[row + 1 : row + 3, series.places].any():
            return Finding(row, series, Evidence.STATED)
    return None


def _is_header(grid: Grid, row: int, series: Series) -> bool | None:
    """Whether a row's bare numbers head the bands. None if they may as well be a spectrum."""
    below = np.arange(row + 1, min(row + 1 + _COMPARED, len(grid.rows)))
    others = _full(grid.numbers[np.ix_(below, series.places)])
    is_in_order = is_ordered(series.values)
    if is_in_order or series.could_be_wavelengths:
        texts = np.flatnonzero(grid.is_text[row])[:50]
        cells = grid.row(row)
        if any(_heads(cells[k], grid.text(below, [k])[:, 0], is_in_order) for k in texts):
            return True
    is_far = len(others) and series.values.min() > guesses.UNORDERED_AXIS_RATIO * others.max()
    if series.could_be_wavelengths and is_far:
        return True
    verdict = is_axis(series.values, others)
    if (
        not verdict
        and len(series) <= guesses.FEW_BANDS
        and series.evidence == Evidence.LIKELY
        and len(others)
    ):
        heads = _heads_few(grid, row, series, others)
        return verdict if heads is False else heads
    return verdict


def _heads_few(grid: Grid, row: int, series: Series, others: np.ndarray) -> bool | None:
    """Whether a few wavelengths in nm head the rows `others`. None if they may be counts."""
    if series.values.min() < guesses.SHORTEST_NM:
        return False
    if _are_whole(series.values) and not _are_whole(others):
        return True
    # Counts, which look like wavelengths: then the words beside them are unlike those below.
    texts = np.flatnonzero(grid.is_text[row])
    shapes = grid.text(range(row, min(row + _COMPARED, len(grid.rows))), texts).T
    has_digits = [[bool(re.search(r"\d", cell)) for cell in column] for column in shapes]
    if any(all(below) and not top for top, *below in has_digits):
        return True
    may_be_titles = [not re.search(r"\d", top) and top not in below for top, *below in shapes]
    return None if may_be_titles and all(may_be_titles) else False


def _are_whole(values: np.ndarray) -> bool:
    return bool(np.all(values == np.round(values)))


def _heads(cell: str, below: np.ndarray, is_in_order: bool) -> bool:
    """Whether `cell` is the title of the cells `below`, and not one of them."""
    if cell in below:
        return False
    if is_title(cell) or names_wavelengths(cell):
        return True
    repeats = len(below) > 5 and len(set(below)) <= len(below) / 2
    return is_in_order and len(below) > 0 and (repeats or all(map(is_number, below)))


def _full(spectra: np.ndarray) -> np.ndarray:
    """The rows that are mostly numbers, with 0 in their gaps."""
    is_known = np.abs(spectra) < HUGE
    return np.where(is_known, spectra, 0)[is_known.mean(axis=1) > 0.5]


def _axis_column(grid: Grid, is_wanted: bool) -> Finding | None:
    """The best band axis among the first columns, the last, and any titled as wavelengths."""
    titles = [(k, cell) for row in grid.wide_rows[:3] for k, cell in enumerate(grid.row(row))]
    titled = [k for k, cell in titles if cell[:1] not in "0123456789" and names_wavelengths(cell)]
    n_filled = count_by_column(grid.is_number) + grid.n_texts_by_column
    occupied = np.flatnonzero(n_filled > len(grid.rows) / 2).tolist()
    candidates = dict.fromkeys([*titled[:4], *occupied[:2], *occupied[-1:]])
    found = [_as_axis(grid, column, is_wanted) for column in candidates]
    return max(filter(None, found), key=lambda finding: finding.evidence, default=None)


def _as_axis(grid: Grid, column: int, is_wanted: bool) -> Finding | None:
    cells = grid.column(column)
    series = next(iter(series_in(cells, grid.numbers[:, column])), None)
    series = series and _main_run(grid, series)
    if not series or len(series) < 2 or series.has_repeats:
        return None
    above = range(max(0, series.places[0] - 3), series.places[0])
    # In "X units: Wavelength", spaces divide a remark, whose words title no column.
    titles = [cells[k] for k in above if not (column and grid.row(k)[column - 1].endswith(":"))]
    is_stated, is_in_order = any(map(names_wavelengths, titles)), is_ordered(series.values)
    if is_stated and (
        series.could_be_wavelengths or series.values.min() >= guesses.LEAST_HEADING_NM
    ):
        return Finding(column, series, Evidence.STATED if is_in_order else Evidence.COUNTED)
    if not is_in_order:
        return None
    n_texts = grid.n_texts_by_column - np.delete(grid.is_text, series.places, axis=0).sum(axis=0)
    has_text = np.delete(n_texts, column) > len(series) / 2
    if has_text.any() and series.evidence < Evidence.STATED and not is_wanted:
        return None
    if is_stated or any(_BANDS.fullmatch(text) for text in (*titles[-1:], series.words)):
        return Finding(column, series, max(series.evidence, Evidence.LIKELY))
    if not series.is_bare:
        return (
            Finding(column, series, series.evidence)
            if series.evidence > Evidence.NUMBERED
            else None
        )
    is_spaced = (
        len(series) > guesses.FEW_BANDS
        and series.values.min() >= guesses.SHORTEST_NM
        and runs_evenly(series.values)
    )
    are_ids = any(map(is_title, titles[-1:])) and (is_counter(series.values, None) or not is_spaced)
    if not is_wanted and (not series.could_be_wavelengths or are_ids):
        return None
    others = np.setdiff1d(np.arange(min(grid.width, _COMPARED)), column)
    beside = _full(grid.numbers[np.ix_(series.places, others)].T)
    verdict = is_axis(series.values, beside[~like_axis(series.values, beside)])
    if verdict is False or len(series) < (
        4 if series.values.min() < guesses.LEAST_HEADING_NM else 3
    ):
        return None
    return Finding(column, series, series.evidence, verdict is None)


def _main_run(grid: Grid, series: Series) -> Series:
    """Without the numbers of title lines, which other text parts from the table."""
    n_numbers = grid.n_numbers
    is_remark = grid.is_text.any(axis=1) & (n_numbers < np.median(n_numbers[series.places]) / 2)
    blocks = np.cumsum(is_remark)[series.places]
    is_above = blocks < np.bincount(blocks).argmax()
    return series.only(~is_above) if is_above.mean() < guesses.MOST_TITLE_NUMBERS else series
