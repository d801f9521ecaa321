"""Decide whether a table has a spectrum a row or a column, and where its band axis is."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ppx.data.contents import Contents
from ppx.data.tables.axis import Evidence, Series, is_axis, is_ordered, series_in
from ppx.data.tables.by_columns import spectra_in_columns
from ppx.data.tables.by_rows import named_bands, spectra_in_rows, wide_rows
from ppx.data.tables.grid import Grid
from ppx.data.tables.long_form import long_form
from ppx.data.tables.titles import has_word, is_title
from ppx.data.wavelengths import names_wavelengths
from ppx.errors import PpxError

Direction = Literal["rows", "columns"]

_COMPARED = 30
"""Spectra that a row or column of bare numbers is compared with."""


@dataclass(frozen=True)
class Finding:
    """A row or column that may be the band axis. It is doubtful if it may be a spectrum."""

    index: int
    series: Series
    evidence: Evidence
    is_doubtful: bool = False


def table_contents(
    grid: Grid,
    spectra_in: Direction | None = None,
    header: bool | None = None,
    band_columns: str | None = None,
) -> Contents:
    """The spectra of a table. The three options settle what the table itself leaves open."""
    if not grid.is_number.any():
        raise PpxError(
            f"{grid.path.name} has no numbers, so no spectra. If it holds labels, give it to "
            "--labels."
        )
    if band_columns:
        return spectra_in_rows(grid, *named_bands(grid, band_columns, header))
    if spectra_in is None and (contents := long_form(grid)):
        return contents
    across = None if spectra_in == "columns" or header is False else _header_row(grid, header)
    down = None if spectra_in == "rows" else _axis_column(grid, spectra_in == "columns", header)
    if (spectra_in or _direction(grid, across, down)) == "columns":
        axis = (down.index, down.series) if down else (None, None)
        return spectra_in_columns(grid, *axis)
    if across and across.is_doubtful:
        raise PpxError(
            f"Line {grid.lines[across.index]} of {grid.path.name} may hold wavelengths or a "
            "spectrum. Set dataset.header=true for wavelengths, or dataset.header=false."
        )
    return spectra_in_rows(grid, *((across.index, across.series) if across else (None, None)))


def _direction(grid: Grid, across: Finding | None, down: Finding | None) -> Direction:
    if down is None:
        is_one_column = np.count_nonzero(grid.is_number.sum(axis=0) > len(grid.rows) / 2) == 1
        if across is None and is_one_column and not grid.is_text[-1].any():
            return "columns"
        if across is None or across.evidence > Evidence.NUMBERED or _has_text(grid, across.index):
            return "rows"
    elif across is None or across.is_doubtful or down.evidence > across.evidence:
        if not down.is_doubtful and (down.evidence > Evidence.COUNTED or grid.width < 4):
            return "columns"
    elif across.evidence > down.evidence or is_title(grid.row(across.index)[down.index]):
        return "rows"
    raise PpxError(
        f"{grid.path.name} may have a spectrum in each row or in each column. Set "
        "dataset.spectra_in=rows or dataset.spectra_in=columns."
    )


def _has_text(grid: Grid, header: int) -> bool:
    """Whether some column holds text in most of the rows below `header`."""
    body = grid.is_text[header + 1 :]
    return len(body) > 0 and bool(np.any(body.mean(axis=0) > 0.5))


def _header_row(grid: Grid, header: bool | None) -> Finding | None:
    """The best band axis among the full rows, down to the first that holds measurements."""
    best = None
    for row in wide_rows(grid)[:10]:
        series = _band_series(grid, row)
        if series is None:
            continue
        verdict = _is_header(grid, row, series) if series.is_bare else True
        if header and best is None:
            verdict = True
        if verdict is False or (verdict is None and (best or not series.could_be_wavelengths)):
            break
        if best is None or series.evidence > max(best.evidence, Evidence.COUNTED):
            best = Finding(row, series, series.evidence, verdict is None)
        if series.could_be_wavelengths or (series.is_bare and len(series) < 8):
            break
    return best


def _band_series(grid: Grid, row: int) -> Series | None:
    """The series of headings that names a row's bands. Two that are as good are refused."""
    cells = grid.row(row)
    found = series_in(cells, grid.numbers[row])
    found = [s for s in found if len(s) > 2 or s.evidence >= Evidence.LIKELY]
    if not found or (found[0].is_bare and len(found[0]) > grid.width / 2):
        return found[0] if found else None
    found = [s for s in found if len(s) >= len(found[0]) / 2 or s.evidence >= Evidence.LIKELY]
    longest = len(found[0])
    best, *others = sorted(
        (s for s in found if len(s) >= longest / 10), key=lambda s: (-s.evidence, -len(s))
    )
    for other in others:
        if other.evidence >= min(best.evidence, Evidence.COUNTED) and len(other) >= len(best) / 2:
            if other.could_be_wavelengths == best.could_be_wavelengths:
                spans = [f"{cells[s.places[0]]}:{cells[s.places[-1]]}" for s in (best, other)]
                raise PpxError(
                    f"{grid.path.name} has two sets of columns that may be bands. Choose one: "
                    f"dataset.band_columns={spans[0]} or dataset.band_columns={spans[1]}."
                )
    return best


def _is_header(grid: Grid, row: int, series: Series) -> bool | None:
    below = slice(row + 1, row + 1 + _COMPARED)
    others = grid.numbers[below, series.places]
    others = others[np.isfinite(others).mean(axis=1) > 0.5]
    cells = grid.row(row)
    titles = [
        k
        for k in np.flatnonzero(grid.is_text[row])
        if cells[k] not in grid.text(range(*below.indices(len(grid.rows))), [k])
    ]
    is_titled = any(
        is_title(cells[k])
        or names_wavelengths(cells[k])
        or (len(others) and grid.is_number[below, k].all())
        for k in titles
    )
    if is_titled and (is_ordered(series.values) or series.could_be_wavelengths):
        return True
    is_far_above = len(others) and series.values.min() > 2 * np.nanmax(others)
    return True if is_far_above and series.could_be_wavelengths else is_axis(series.values, others)


def _axis_column(grid: Grid, is_wanted: bool, header: bool | None) -> Finding | None:
    """The best band axis among the first columns, the last, and any titled as wavelengths."""
    top = [grid.row(row) for row in wide_rows(grid)[:3]]
    titled = [k for cells in top for k in range(grid.width) if names_wavelengths(cells[k])]
    occupied = np.flatnonzero((grid.is_number | grid.is_text).mean(axis=0) > 0.5).tolist()
    candidates = dict.fromkeys([*titled[:4], *occupied[:2], *occupied[-1:]])
    found = [_as_axis(grid, column, is_wanted) for column in candidates]
    return max(filter(None, found), key=lambda finding: finding.evidence, default=None)


def _as_axis(grid: Grid, column: int, is_wanted: bool) -> Finding | None:
    cells = grid.column(column)
    series = next(iter(series_in(cells, grid.numbers[:, column])), None)
    if series is None:
        return None
    series = _main_run(grid, series)
    titles = cells[max(0, series.places[0] - 3) : series.places[0]]
    if len(series) < 2 or len(set(series.values)) < 0.7 * len(series):
        return None
    is_stated = any(names_wavelengths(title) for title in titles)
    is_counted = any(has_word(title, "bands?|channels?") for title in titles[-1:])
    if is_stated and (series.could_be_wavelengths or series.values.min() >= 100):
        return Finding(
            column, series, Evidence.STATED if is_ordered(series.values) else Evidence.COUNTED
        )
    has_text = np.delete(grid.is_text[series.places], column, axis=1).mean(axis=0) > 0.5
    if not is_ordered(series.values) or (has_text.any() and series.evidence < Evidence.STATED):
        return None
    if is_stated or is_counted:
        return Finding(column, series, max(series.evidence, Evidence.LIKELY))
    if not series.is_bare:
        return Finding(column, series, series.evidence) if series.evidence > 1 else None
    if not is_wanted and (not series.could_be_wavelengths or any(map(is_title, titles[-1:]))):
        return None
    others = np.delete(
        grid.numbers[series.places, : _COMPARED + 1].T, np.s_[column : column + 1], axis=0
    )
    verdict = is_axis(series.values, others[np.isfinite(others).mean(axis=1) > 0.5])
    if verdict is False or (len(series) < 5 and series.values.min() < 100):
        return None
    return Finding(column, series, series.evidence, verdict is None)


def _main_run(grid: Grid, series: Series) -> Series:
    """Without the numbers of title lines, which other text parts from the table."""
    has_values = (
        grid.is_number.sum(axis=1) >= np.median(grid.is_number[series.places].sum(axis=1)) / 2
    )
    breaks = np.cumsum(~has_values & grid.is_text.any(axis=1))[series.places]
    main = np.bincount(breaks).argmax()
    return series.only(breaks >= main) if np.mean(breaks < main) < 0.2 else series
