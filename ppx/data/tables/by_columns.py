"""Read a table that has a spectrum a column."""

import numpy as np

from ppx.data.contents import Contents
from ppx.data.tables.axis import Series
from ppx.data.tables.by_rows import check_cells
from ppx.data.tables.grid import Grid
from ppx.data.tables.titles import has_word, named_columns, sample_names
from ppx.data.wavelengths import names_wavelengths, unit_in
from ppx.data.wording import listed, shortened
from ppx.errors import PpxError
from ppx.notes import note

_OF_BANDS = r"fwhm|band ?width|bbl"


def spectra_in_columns(grid: Grid, axis: int | None, series: Series | None) -> Contents:
    """`series` holds the wavelengths, in the column `axis`. Rows above and below describe samples."""
    rows = _value_rows(grid) if series is None else series.places
    _check_none_skipped(grid, rows, axis)
    above = grid.wide_rows[grid.wide_rows < rows[0]][-20:].tolist()
    titles = [" ".join(cells) for cells in grid.text(above[-3:], range(grid.width)).T]
    spectra = _spectrum_columns(grid, rows, axis, titles)
    check_cells(grid, rows, spectra)
    columns = _descriptions(
        grid, [*above, *range(rows[-1] + 1, len(grid.rows))][:200], axis, spectra
    )
    if len(spectra) > 1:
        note(f"Each column of {grid.path.name} is taken as a spectrum.")
    unit = None
    if axis is not None and series is not None:
        unit = series.unit or unit_in(" ".join(grid.column(axis)[max(0, rows[0] - 3) : rows[0]]))
    widths = [k for k, title in enumerate(titles) if has_word(title, "fwhm")]
    return Contents.of_spectra(
        np.ascontiguousarray(grid.numbers[np.ix_(rows, spectra)].T),
        wavelengths=None if series is None else series.values,
        unit=unit,
        fwhm=grid.numbers[rows, widths[0]] if widths else None,
        columns=columns,
        sample_names=columns.get("name", sample_names(columns)),
    )


def _value_rows(grid: Grid) -> np.ndarray:
    """With no axis: from the first row that is mostly numbers to the last."""
    numeric = np.flatnonzero(grid.is_number.sum(axis=1) > grid.is_text.sum(axis=1))
    if len(numeric) < 2:
        raise PpxError(f"{grid.path.name} has too few rows of numbers to hold a spectrum.")
    first = grid.numbers[numeric[0]][grid.is_number[numeric[0]]]
    is_count = len(first) > 2 and first[0] in (0, 1) and np.all(np.diff(first) == 1)
    return np.arange(numeric[int(is_count)], numeric[-1] + 1)


def _check_none_skipped(grid: Grid, rows: np.ndarray, axis: int | None) -> None:
    between = np.setdiff1d(np.arange(rows[0], rows[-1]), rows)
    for row in between[grid.is_number[between].any(axis=1)][:1]:
        cell = shortened(grid.row(row)[axis or 0])
        raise PpxError(
            f"{grid.path.name}, line {grid.lines[row]}: '{cell}' is not a wavelength. Mend or "
            "remove that line."
        )
    reach = np.array([grid.reach(row) for row in rows])
    usual = np.median(grid.lengths[rows])
    for row in rows[reach > usual][:1]:
        raise PpxError(
            f"{grid.path.name}, line {grid.lines[row]} has {grid.reach(row)} cells, where most "
            f"have {usual:.0f}. Does a decimal comma need quotes?"
        )


def _spectrum_columns(
    grid: Grid, rows: np.ndarray, axis: int | None, titles: list[str]
) -> np.ndarray:
    """The numeric columns, less indices, band widths and repeats of the wavelengths."""
    values, is_text = grid.numbers[rows], grid.is_text[rows]
    spectra, others = [], []
    for k, title in enumerate(titles):
        column = values[:, k]
        if k == axis or (np.isnan(column).all() and not title.strip()):
            continue
        is_repeat = axis is not None and any(
            np.allclose(column, values[:, axis] * factor) for factor in (1, 1e3, 1e-3)
        )
        is_index = len(rows) > 3 and column[0] in (0, 1) and np.all(np.diff(column) == 1)
        is_wavelengths = names_wavelengths(title) and axis is not None
        if (
            is_wavelengths
            and not is_repeat
            and not is_index
            and k > axis
            and np.all(np.diff(column[np.isfinite(column)]) > 0)
        ):
            raise PpxError(
                f"{grid.path.name} has other wavelengths in column {k + 1} than in column "
                f"{axis + 1}. Save each spectrum as a file, and name their folder."
            )
        if is_repeat or is_index or has_word(title, _OF_BANDS) or is_text[:, k].mean() > 0.5:
            others.append(title.strip() or k + 1)
        else:
            spectra.append(k)
    if not spectra:
        raise PpxError(
            f"{grid.path.name} holds wavelengths but no spectra. To use them for another file, "
            "give it as dataset.wavelengths."
        )
    if others:
        note(f"These columns are not taken as spectra: {listed(dict.fromkeys(others))}.")
    return np.array(spectra)


def _descriptions(
    grid: Grid, rows: list[int], axis: int | None, spectra: np.ndarray
) -> dict[str, np.ndarray]:
    """What the rows outside the values say of each spectrum. The header's row gives `name`."""
    rows = [row for row in rows if np.mean(grid.text([row], spectra) != "") > 0.5]
    cells = grid.text(rows, spectra)
    keys = [grid.row(row)[axis].lstrip("# ") if axis is not None else "" for row in rows]
    headers = [k for k, key in enumerate(keys) if not key or names_wavelengths(key)]
    if (
        len(rows) == 1
        and not has_word(keys[0], "class|label|species")
        and rows[0] < len(grid.rows) - 1
    ):
        headers = [0]
    if headers and "name" not in keys:
        keys[max(headers, key=lambda k: len(set(cells[k])))] = "name"
    return named_columns(keys, cells)
