"""Read a table that has a spectrum a column."""

import re
from dataclasses import replace

import numpy as np

from ppx.data.labels import LABEL_WORDS
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.non_spectral_rows import is_counter
from ppx.reading.base.titles import named_columns, sample_names
from ppx.reading.base.wavelengths import names_wavelengths, unit_in
from ppx.reading.tables.axis import Series, is_ordered
from ppx.reading.tables.by_rows import check_cells
from ppx.reading.tables.grid import Grid
from ppx.reading.tables.own_axes import like_axis, on_one_axis
from ppx.wording import folded, has_word, listed, shortened

_MOST_DESCRIPTIONS = 200
_OF_BANDS = r"fwhm|band ?width|bbl"
_UNIT = re.compile(
    r"[\s%(\[]*([rty]|abs(orbance)?|refl?(e[ck]t[a-z]*|exion)?\.?|transmi\w+|radiance|intensity"
    r"|counts?|dn|a\.?u\.?|values?|percent|f\(r\)|log ?\(?1/r|-)?[\s%()\[\]]*"
)
"""What stands under a name, or in place of one: `%R`, `Abs`, `Reflectance (%)`."""


def spectra_in_columns(
    grid: Grid, axis: int | None, series: Series | None, unit: str | None
) -> Contents:
    """`series` holds the wavelengths, in the column `axis`. Other rows describe the samples."""
    rows = _value_rows(grid) if series is None else series.places
    _check_none_skipped(grid, rows, axis)
    above = [_aligned(grid, row, rows[0]) for row in range(rows[0])[-_MOST_DESCRIPTIONS:]]
    headers = [
        cells for cells in above if sum(map(bool, cells)) >= grid.filled_length(rows[0]) / 2
    ][-2:]
    titles = [" ".join(cells[k] for cells in headers) for k in range(grid.width)]
    axes = [] if axis is None else _axis_columns(grid, rows, axis, headers)
    if len(axes) > 1:  # the first spectrum may be the shortest
        goes_on = grid.is_number[rows[-1] + 1 :, axes].any(axis=1)
        goes_on &= ~grid.is_text[rows[-1] + 1 :].any(axis=1)
        rows = np.r_[rows, rows[-1] + 1 + np.flatnonzero(np.cumprod(goes_on))]
    below = [grid.row(row) for row in range(rows[-1] + 1, len(grid.rows))[:_MOST_DESCRIPTIONS]]
    spectra = _spectrum_columns(grid, rows, axes, titles)
    check_cells(grid, rows, spectra, may_end_early=len(axes) > 1)
    if len(spectra) > 1:
        note(f"Each column of {grid.path.name} is taken as a spectrum.")
    owners = _owners(axes, spectra) if len(axes) > 1 else None
    if owners is not None:
        above = [_from_owners(cells, spectra, owners) for cells in above]
    elif axis is not None and len(spectra) == 1 and len(above) > 1:
        name, below_it = above[-2], above[-1][spectra[0]]
        if not name[spectra[0]] and below_it and _is_unit(below_it):
            name[spectra[0]], name[axis] = name[axis], ""
    columns = _descriptions(above, below, axis, spectra)
    widths = [k for k, title in enumerate(titles) if has_word(title, "fwhm")]
    contents = Contents.of_spectra(
        np.ascontiguousarray(grid.numbers[np.ix_(rows, spectra)].T),
        wavelengths=None if series is None else series.values,
        unit=(series and series.unit) or (None if axis is None else unit_in(titles[axis])),
        fwhm=grid.numbers[rows, widths[0]] if widths else None,
        columns=columns,
        notation=grid.notation,
        places=np.array([f"{grid.path.name}, column {k + 1}" for k in spectra], dtype=object),
        sample_names=columns.get("name", sample_names(columns)),
    )
    if owners is None:
        return contents
    own = grid.numbers[np.ix_(rows, owners)].T
    return on_one_axis(replace(contents, wavelengths=grid.numbers[rows, axis]), own, unit)


def _axis_columns(grid: Grid, rows: np.ndarray, axis: int, headers: list[list[str]]) -> list[int]:
    """`axis`, and the other columns of wavelengths: titled so, or like it in their numbers."""
    values = grid.numbers[rows].T
    is_axis = np.arange(grid.width) == axis
    used = np.flatnonzero(np.isfinite(values).any(axis=1))
    for side in (used[used > axis], used[used < axis][::-1]):
        if len(side) and np.isfinite(values[axis]).all():
            is_axis[side] = like_axis(values[axis], values[side])
    for k in used[~is_axis[used]]:
        column = values[k][np.isfinite(values[k])]
        is_titled = any(names_wavelengths(cells[k]) for cells in headers)
        is_axis[k] = is_titled and is_ordered(column) and not _restates(values[k], values[axis])
    return np.flatnonzero(is_axis).tolist()


def _restates(column: np.ndarray, axis: np.ndarray) -> bool:
    """Whether a column gives the wavelengths in another unit, or numbers them."""
    if len(column) > 3 and is_counter(column):
        return True
    others = [axis * 1e3, axis / 1e3, 1e7 / np.where(axis == 0, np.nan, axis)]
    return any(np.allclose(column, other, rtol=1e-3) for other in others)


def _owners(axes: list[int], spectra: np.ndarray) -> np.ndarray:
    """Each spectrum's column of wavelengths: the one before it, unless values come first."""
    after = np.searchsorted(axes, spectra)
    values_lead = spectra[0] < axes[0] and spectra[-1] < axes[-1]
    return np.array(axes)[after if values_lead else np.maximum(after - 1, 0)]


def _from_owners(cells: list[str], spectra: np.ndarray, owners: np.ndarray) -> list[str]:
    """A name may stand over a spectrum's wavelengths, and not over its values."""
    moved = list(cells)
    for k, owner in zip(spectra, owners, strict=True):
        if cells[k] in ("", cells[owner]) and len({cells[each] for each in owners}) > 1:
            moved[k], moved[owner] = cells[owner], ""
    return moved


def _aligned(grid: Grid, row: int, first: int) -> list[str]:
    """The cells of a row above the values, which begin at `first`, over their own columns."""
    cells, length, width = grid.row(row), grid.filled_length(row), grid.filled_length(first)
    if length > grid.lengths[first]:  # titles with spaces, in a file that spaces divide
        return [" ".join(cells)] + [""] * (grid.width - 1)
    if row == first - 1 and 1 < grid.lengths[row] == length < width:
        if names_wavelengths(cells[0]) and length < 0.7 * width:
            raise PpxError(
                f"{grid.path.name}, line {grid.lines[first]} has {width} cells, and the header "
                f"{length}. Is a title missing, or does a decimal comma need quotes?"
            )
        if length == width - 1 and not names_wavelengths(cells[0]):
            return ["", *cells[:-1]]  # R writes no title above its row names
    return cells


def _value_rows(grid: Grid) -> np.ndarray:
    """With no axis: from the first row that is mostly numbers to the last."""
    numeric = np.flatnonzero(grid.is_number.sum(axis=1) > grid.is_text.sum(axis=1))
    if len(numeric) < 2:
        raise PpxError(f"{grid.path.name} has too few rows of numbers to hold a spectrum.")
    first = grid.numbers[numeric[0]][grid.is_number[numeric[0]]]
    is_count = len(first) > 2 and is_counter(first)
    return np.arange(numeric[int(is_count)], numeric[-1] + 1)


def _check_none_skipped(grid: Grid, rows: np.ndarray, axis: int | None) -> None:
    between = np.setdiff1d(np.arange(rows[0], rows[-1]), rows)
    for row in between[grid.is_number[between].any(axis=1)][:1]:
        cell = shortened(grid.row(row)[axis or 0])
        raise PpxError(
            f"{grid.path.name}, line {grid.lines[row]}: '{cell}' is not a wavelength. Mend or "
            "remove that line."
        )
    filled_length = grid.filled_lengths[rows]
    usual = np.median(grid.lengths[rows])
    if (
        np.all(np.diff(filled_length) <= 0) and np.sum(filled_length > usual) > 1
    ):  # spectra of several lengths
        return
    for row in rows[filled_length > usual][:1]:
        raise PpxError(
            f"{grid.path.name}, line {grid.lines[row]} has {grid.filled_length(row)} cells, "
            f"where most have {usual:.0f}. Does a decimal comma need quotes?"
        )


def _spectrum_columns(
    grid: Grid, rows: np.ndarray, axes: list[int], titles: list[str]
) -> np.ndarray:
    """The numeric columns, less indices, band widths and wavelengths."""
    values, is_text = grid.numbers[rows], grid.is_text[rows]
    axis = values[:, axes[0]] if axes else np.full(len(rows), np.nan)
    spectra, others = [], []
    for k, title in enumerate(titles):
        column = values[:, k]
        if k in axes or (np.isnan(column).all() and not title.strip()):
            continue
        is_repeat = np.allclose(column, axis) or _restates(column, axis)
        if is_repeat or has_word(title, _OF_BANDS) or is_text[:, k].mean() > 0.5:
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
    above: list[list[str]], below: list[list[str]], axis: int | None, spectra: np.ndarray
) -> dict[str, np.ndarray]:
    """What the rows outside the values say of each spectrum. The header's row gives `name`."""
    rows = [np.array(cells, dtype=object) for cells in above + below]
    kept = [k for k, cells in enumerate(rows) if np.mean(cells[spectra] != "") > 0.5]
    keys = {k: "" if axis is None else rows[k][axis].lstrip("# ") for k in kept}
    top = [k for k in kept if k < len(above)]
    worded = [k for k in top if not all(map(_is_unit, set(rows[k][spectra])))]
    headers = [k for k in worded if not keys[k] or names_wavelengths(keys[k])]
    if len(worded) == 1 and not has_word(keys[worded[0]], LABEL_WORDS):
        headers = worded
    if len(top) == 1 and (len(spectra) == 1 or len(set(rows[top[0]][spectra])) > 1):
        headers = headers or [k for k in top if k not in worded]  # R and T, not R for all
    keys |= {k: "unit" for k in top if k not in worded}
    if headers and "name" not in keys.values():
        keys[max(headers, key=lambda k: len(set(rows[k][spectra])))] = "name"
    return named_columns(keys.values(), (rows[k][spectra] for k in kept))


def _is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(folded(cell)))
