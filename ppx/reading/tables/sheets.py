"""Find the sheets of a workbook that hold spectra, and join them."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.base.contents import Contents
from ppx.reading.base.non_spectral_rows import is_summary_name, summarises, thinned
from ppx.reading.combining.tables import joined
from ppx.reading.tables import guesses
from ppx.reading.tables.grid import Grid
from ppx.wording import has_word, listed

_VERSIONS = (
    r"raw|smooth\w*|snv|msc|deriv\w*|normali[sz]ed|corrected|processed|transmi\w+|absor\w+"
    r"|radiance|counts|copy|backup"
)
"""Words for another version of the same measurements."""


def book_contents(
    grids: Mapping[str, Grid],
    spectra_of: Callable[[Grid], Contents],
    unit: str | None,
    keep_scales: bool,
) -> Contents:
    """The sheet with the most numbers, and all that hold spectra as well."""
    book = next(iter(grids.values())).path.name
    largest = max(grids, key=lambda title: grids[title].is_number.sum())
    parts = {largest: _named_faults(largest, spectra_of, grids[largest])}
    for title, grid in grids.items():
        is_like = _is_like(grid, grids[largest])
        if title != largest and (is_like or _has_spectra(grid, spectra_of)):
            parts[title] = _named_faults(title, spectra_of, grid)
    if parts[largest].wavelengths is None and any(
        p.wavelengths is not None for p in parts.values()
    ):
        del parts[largest]  # a long list of traits, beside a few spectra
    parts = {title: parts[title] for title in grids if title in parts}
    parts = {title: part for title, part in parts.items() if not _sums_up(title, parts)}
    if len(parts) == 1:
        note(f"The spectra of {book} are taken from the sheet '{next(iter(parts))}'.")
        return next(iter(parts.values()))
    remedy = f"Name one, as in '{book}:{max(parts, key=lambda title: parts[title].n_samples)}'."
    if _are_versions(parts):
        raise PpxError(
            f"The sheets {listed(parts)} of {book} seem to hold the same samples. {remedy}"
        )
    try:
        whole = joined({t: part.in_nm(unit) for t, part in parts.items()}, "sheet", keep_scales)
    except PpxError as error:
        raise PpxError(f"The sheets of {book} differ. {error} {remedy}") from error
    if whole.n_samples == len(parts):  # a spectrum a sheet
        whole = replace(whole, sample_names=np.array(list(parts), dtype=object))
    if skipped := [title for title in grids if title not in parts]:
        note(f"These sheets of {book} are not taken as spectra: {listed(skipped)}.")
    return whole


def _named_faults(title: str, spectra_of: Callable[[Grid], Contents], grid: Grid) -> Contents:
    try:
        contents = spectra_of(grid)
    except PpxError as error:
        raise PpxError(f"Sheet '{title}': {error}") from error
    if contents.places is not None:
        contents.places[:] = [f"Sheet '{title}' of {place}" for place in contents.places]
    return contents


def _is_like(grid: Grid, other: Grid) -> bool:
    """Whether two sheets begin with the same long row or column, so that neither may be skipped."""
    rows = [each.row(each.wide_rows[0]) for each in (grid, other)]
    columns = [each.column(0) for each in (grid, other)]
    is_axis = all(each.is_number[:, 0].mean() > 0.8 for each in (grid, other))
    same_axis = is_axis and columns[0] == columns[1] and other.numbers[-1, 0] > len(other.rows)
    is_bare = not (grid.is_text.any() or other.is_text.any()) and grid.width == other.width > 10
    same_start = rows[0] == rows[1] or (same_axis and len(grid.rows) > 20)
    return bool(same_start or is_bare) and len(grid.rows) > 1


def _has_spectra(grid: Grid, spectra_of: Callable[[Grid], Contents]) -> bool:
    try:
        with collect_notes():
            contents = spectra_of(grid)
            return contents.n_bands > 2 and contents.in_nm(None).wavelengths is not None
    except PpxError:
        return False


def _sums_up(title: str, parts: Mapping[str, Contents]) -> bool:
    """Whether a sheet is called a summary, or begins with the mean of another."""
    own = parts[title]
    larger = [part for part in parts.values() if part.n_samples > own.n_samples]
    if larger and (has_word(title, r"summary|means?|averages?|stat(istic)?s|mittelwerte?")):
        return True
    first = thinned(own.source(0, 1))[0]
    is_named = own.sample_names is not None and is_summary_name(own.sample_names[0])
    return any(
        summarises(first, thinned(part.source(0, part.n_samples)), is_named)
        for part in larger
        if part.n_bands == own.n_bands
    )


def _are_versions(parts: Mapping[str, Contents]) -> bool:
    """Whether sheets repeat spectra, or give the same samples raw and treated. Dates do neither."""
    spectra = [{row.tobytes() for row in p.source(0, p.n_samples)} for p in parts.values()]
    if len(set().union(*spectra)) < guesses.DISTINCT_SAMPLES * sum(map(len, spectra)):
        return True
    names = [
        name
        for part in parts.values()
        for name in (np.arange(part.n_samples) if part.sample_names is None else part.sample_names)
    ]
    are_same = len(set(names)) < guesses.DISTINCT_SAMPLES * len(names)
    return are_same and any(has_word(title, _VERSIONS) for title in parts)
