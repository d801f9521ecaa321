"""Read a table that has a spectrum a row."""

from dataclasses import replace
from itertools import compress

import numpy as np

from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.non_spectral_rows import is_counter
from ppx.reading.base.titles import is_title, named_columns, title_key
from ppx.reading.base.wavelengths import names_wavelengths, unit_in
from ppx.reading.tables import guesses
from ppx.reading.tables.axis import Series, is_axis, series_in, span_of
from ppx.reading.tables.grid import Grid, block_of
from ppx.reading.tables.own_axes import like_axis, on_one_axis
from ppx.wording import counted, listed, shortened


def spectra_in_rows(
    grid: Grid, header: int | None, series: Series | None, unit: str | None
) -> Contents:
    """`series` holds the headings of the bands, in the row `header`. Either may be absent."""
    first = int(grid.wide_rows[0]) if header is None else header + 1
    if series is None:
        series = _untitled_bands(grid, first)
    rows = _sample_rows(grid, first, header, series.places)
    titles = [""] * grid.width if header is None else _titles(grid, header, rows)
    if header is not None and _lacks_first_title(grid, header, rows, series):
        series, titles = replace(series, places=series.places + 1), ["", *titles[:-1]]
    elif header is not None:
        _check_lengths(grid, header, rows, series.places[-1])
    check_cells(grid, rows, series.places)
    is_other, every = np.array(titles) != "", np.arange(grid.width)
    for is_filled in (grid.is_text, grid.is_number):
        is_other |= block_of(is_filled, rows, every).any(axis=0)
    others = np.setdiff1d(np.flatnonzero(is_other), series.places)
    titles = [titles[k] or f"column_{k + 1}" for k in others]
    columns = named_columns(titles, grid.text(rows, others).T)
    has_wavelengths = header is not None and not np.isnan(series.values).any()
    if has_wavelengths:
        _check_no_repeats(grid, series)
    stated = (unit_in(title) for title in titles if names_wavelengths(title))
    is_numeric = np.isfinite(block_of(grid.numbers, rows, others)).mean(axis=0) > 0.5
    if numeric := list(compress(titles, is_numeric)):
        note(f"These columns of numbers are not taken as bands: {listed(numeric)}.")
    contents = Contents.of_spectra(
        block_of(grid.numbers, rows, series.places),
        wavelengths=series.values if has_wavelengths else None,
        unit=series.unit or next(stated, None),
        columns=columns,
        notation=grid.notation,
        places=grid.places(rows),
    )
    return _by_own_axes(contents, series, unit) if series.could_be_wavelengths else contents


def _by_own_axes(contents: Contents, series: Series, unit: str | None) -> Contents:
    """Where further rows of wavelengths come, each holds for the spectra below it."""
    values, columns = contents.source(0, contents.n_samples), contents.columns
    are_axes = like_axis(series.values, values)
    if not are_axes.any():
        return contents
    axes = np.vstack([series.values, values[are_axes]])[np.cumsum(are_axes)[~are_axes]]
    for title, cells in columns.items():
        if not any(cells[~are_axes]) and all(cells[are_axes]):  # names beside the wavelengths
            names = np.append(title, cells[are_axes]).astype(object)[np.cumsum(are_axes)]
            rest = {key: each for key, each in columns.items() if key != title}
            contents = replace(contents, columns={"name": names, **rest})
    return on_one_axis(contents.rows(~are_axes), axes, unit)


def named_bands(grid: Grid, span: str, header: bool | None) -> tuple[int | None, Series]:
    """The header's row and the bands, from `FIRST:LAST`: two titles, or two numbers from 1."""
    ends = [title_key(end) for end in span.split(":")]
    if len(ends) != 2:
        raise PpxError(f"dataset.band_columns must be FIRST:LAST, such as blue:nir, not '{span}'.")
    wide = grid.wide_rows
    are_numbers = all(end.isdecimal() for end in ends)
    for row in [] if header is False else wide[: 1 if are_numbers else 10].tolist():
        keys = [title_key(cell) for cell in grid.row(row)]
        if ends[0] in keys and ends[1] in keys[keys.index(ends[0]) :]:
            first = keys.index(ends[0])
            return row, _spanned(grid, row, first, keys.index(ends[1], first))
    if are_numbers and 0 < int(ends[0]) <= int(ends[1]) <= grid.width:
        first, last = int(ends[0]) - 1, int(ends[1]) - 1
        if header is None:
            values = np.nan_to_num(grid.numbers[wide[:30], first : last + 1], posinf=0, neginf=0)
            is_worded = bool(grid.is_text[wide[0], first : last + 1].any())
            header = is_worded or is_axis(values[0], values[1:]) is not False
        top = int(wide[0]) if header else None
        return top, _spanned(grid, top, first, last)
    titles = [cell for cell in grid.row(wide[0]) if cell]
    absent = next((end for end in ends if end not in map(title_key, titles)), ends[1])
    raise PpxError(f"{grid.path.name} has no columns {span}. {suggest(absent, titles)}")


def check_cells(
    grid: Grid, rows: np.ndarray, columns: np.ndarray, may_end_early: bool = False
) -> None:
    """Refuse text among the values, and a row that ends early, whose cells may have shifted."""
    is_text = block_of(grid.is_text, rows, columns)
    if is_text.any():
        k, j = np.argwhere(is_text)[0]
        raise PpxError(
            f"{grid.path.name}, line {grid.lines[rows[k]]}, column {columns[j] + 1}: "
            f"'{shortened(grid.row(rows[k])[columns[j]])}' is not a number. Mend or empty the cell."
        )
    if may_end_early:
        return
    short = rows[grid.lengths[rows] <= columns.max()]
    for row in short[np.isfinite(block_of(grid.numbers, short, columns)).any(axis=1)][:1]:
        raise PpxError(
            f"{grid.path.name}, line {grid.lines[row]} has {grid.lengths[row]} cells, where "
            f"{columns.max() + 1} are expected. Is the file cut short, or a separator missing?"
        )


def _spanned(grid: Grid, header: int | None, first: int, last: int) -> Series:
    places = np.arange(first, last + 1)
    if header is not None:
        for series in series_in(grid.row(header)[first : last + 1], grid.numbers[header, places]):
            if len(series) == len(places):
                return replace(series, places=places)
    return Series(places, np.full(len(places), np.nan), "", None)


def _untitled_bands(grid: Grid, first: int) -> Series:
    """With no header: the longest run of numeric columns, less ids and labels at its ends."""
    numbers, is_text = grid.numbers[first:], grid.is_text[first:]
    is_numeric = np.isfinite(numbers).sum(axis=0) >= is_text.sum(axis=0)
    filled = np.flatnonzero(np.isfinite(numbers).any(axis=0) & is_numeric)
    if len(filled) == 0 or is_text[0, filled].mean() > 0.5:
        measured = [k for k in filled if not is_title(grid.row(first)[k])]
        measured = [
            k for k in measured if np.any(numbers[1:, k] > np.floor(numbers[1:, k]))
        ] or measured
        run = max(np.split(measured, np.flatnonzero(np.diff(measured) > 1) + 1), key=len)
        span = span_of(grid.row(first), run) if len(run) else "FIRST:LAST"
        raise PpxError(
            f"No columns of {grid.path.name} are headed by wavelengths or band numbers. Name the "
            f"first and last band, as in dataset.band_columns={span}; or, if each column is a "
            "spectrum, set dataset.spectra_in=columns."
        )
    runs = np.split(filled, np.flatnonzero(np.diff(np.cumsum(~is_numeric)[filled])) + 1)
    run = max(runs, key=len)
    while len(run) > 2 and _is_code(numbers[:, run[0]], numbers[:, run[1:]]):
        run = run[1:]
    while len(run) > 2 and _is_code(numbers[:, run[-1]], numbers[:, run[-2::-1]]):
        run = run[:-1]
    note(
        f"{grid.path.name} has no header: each row is taken as a spectrum, in columns "
        f"{run[0] + 1} to {run[-1] + 1}. If not, set dataset.spectra_in or dataset.band_columns."
    )
    return _spanned(grid, None, run[0], run[-1])


def _is_code(column: np.ndarray, inner: np.ndarray) -> bool:
    """Whether a column at the edge of the values `inner` is an id, a class number or a trait."""
    values, beside = column[np.isfinite(column)], inner[np.isfinite(inner)]
    if len(values) and np.abs(values).min() > guesses.CODE_RATIO * np.abs(beside).max(initial=0):
        return True
    if not values.any() or np.any(values != np.round(values)):
        return False
    has_decimals_beside = np.mean(beside != np.round(beside)) > 0.25  # even halves have more
    if has_decimals_beside:
        return True
    is_count = len(values) > 3 and is_counter(values, None)
    is_small = (
        guesses.CODE_RATIO * values.max() < np.median(beside)
        and len(set(values)) <= len(values) / 2
    )
    return bool(is_count or is_small)


def _sample_rows(grid: Grid, first: int, header: int | None, bands: np.ndarray) -> np.ndarray:
    """The rows from `first` on, less remarks, units and repeated headers."""
    rows = np.arange(first, len(grid.rows))
    has_numbers = np.isfinite(grid.numbers[rows, bands[0]])
    others = rows[~has_numbers]
    has_numbers[~has_numbers] = np.isfinite(block_of(grid.numbers, others, bands)).any(axis=1)
    is_other = ~has_numbers & block_of(grid.is_text, rows, bands).any(axis=1)
    if header is not None:
        is_other |= _repeats_of(grid, header, rows, bands[0])
    for k in np.flatnonzero(~has_numbers):  # with an id, it stays as an empty spectrum
        is_outside = not has_numbers[:k].any() or not has_numbers[k:].any()
        is_other[k] |= grid.rows[rows[k]].startswith("#") or (
            is_outside and grid.lengths[rows[k]] <= bands.max()
        )
    kept = rows[~is_other].tolist()
    if not kept:
        raise PpxError(f"{grid.path.name} has a header but no spectra below it.")
    if skipped := np.setdiff1d(rows, kept).tolist():
        note(
            f"Skipped {counted(len(skipped), 'line')} of {grid.path.name} with units or remarks: "
            f"{listed(grid.lines[skipped])}."
        )
    return np.array(kept)


def _repeats_of(grid: Grid, header: int, rows: np.ndarray, band: int) -> np.ndarray:
    """A mask of the `rows` that are the header again, as where files were put end to end."""
    values, heading = grid.numbers[rows, band], grid.numbers[header, band]
    is_alike = np.isnan(values) if np.isnan(heading) else values == heading
    is_alike &= grid.is_text[rows, band] == grid.is_text[header, band]
    text = grid.rows[header]
    is_alike[is_alike] = [grid.rows[row] == text for row in rows[is_alike]]
    return is_alike


def _titles(grid: Grid, header: int, rows: np.ndarray) -> list[str]:
    """A header of two rows may have its titles above or below its wavelengths."""
    titles = grid.row(header)
    titles[0] = titles[0].removeprefix("#").strip() or titles[0]
    wide = grid.wide_rows
    for near in (header + 1, header - 1):
        if 0 <= near < rows[0] and (near in wide or titles[:2] == ["", ""]):
            titles = [own or other for own, other in zip(titles, grid.row(near), strict=True)]
    return titles


def _lacks_first_title(grid: Grid, header: int, rows: np.ndarray, series: Series) -> bool:
    """R writes no title above its row names, so every title stands one column early."""
    length = grid.filled_length(header)
    if grid.lengths[header] != length or grid.filled_lengths[rows].max() != length + 1:
        return False
    names = grid.text(rows, [0])[:, 0]
    first = grid.numbers[rows, 0]
    are_names = len(set(names)) == len(rows) and not np.any(np.abs(first - np.round(first)) > 0)
    is_full = np.all(grid.lengths[rows] > length)
    return bool(is_full and are_names and not grid.is_text[rows, series.places[-1] + 1].any())


def _check_lengths(grid: Grid, header: int, rows: np.ndarray, last_band: int) -> None:
    """Refuse a row whose cells have shifted: past the header, or from a trait into the bands."""
    length, lengths = grid.filled_length(header), grid.lengths[rows]
    usual, beyond = np.median(lengths), grid.is_number[rows, length:]
    overruns = beyond.any(axis=1)
    is_longer = overruns & (
        (lengths > grid.lengths[header]) | (overruns.mean() < guesses.RARE_OVERRUN)
    )
    is_longer |= (lengths > usual) & grid.is_text[rows, length:].any(axis=1)
    is_shorter = (lengths < usual) & grid.is_number[rows, last_band]
    is_shorter &= grid.is_number[rows, last_band + 1 : last_band + 2].sum() > len(rows) / 2
    for row in rows[is_longer | is_shorter][:1]:
        raise PpxError(
            f"{grid.path.name}, line {grid.lines[row]} has {grid.filled_length(row)} cells, and "
            f"the header {length}. Is a cell missing, or does a name or a decimal comma need "
            "quotes?"
        )


def _check_no_repeats(grid: Grid, series: Series) -> None:
    if series.has_repeats:
        raise PpxError(
            f"The header of {grid.path.name} gives its bands more than once. Choose one set by "
            "its column numbers, with dataset.band_columns=FIRST:LAST."
        )
