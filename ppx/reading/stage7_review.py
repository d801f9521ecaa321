"""A last look at what was read, whatever its format: speak up where numbers are no spectra."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.data.units import worded_positions
from ppx.notes import note
from ppx.reading.base.mixed_scales import scale_split
from ppx.reading.base.non_spectral_rows import (
    counters,
    outer_summaries,
    runs_evenly,
    summarises,
    thinned,
)
from ppx.wording import counted, listed

_VALUES = 2**22
"""Larger data are judged by an even sample of about this size."""
_FEWEST_BANDS = 6
"""In fewer bands, a spectrum may pass for a count or an axis by chance."""
_ALIKE = np.log10(1.3)
"""Neighbouring bands within this ratio are taken to agree."""


def review(data: Dataset) -> None:
    if data.n_bands < _FEWEST_BANDS:
        return
    rows = even_rows(data, max(10, _VALUES // data.n_bands))
    if data.scene_shape:  # one stretch from the middle, so that a large scene is not read again
        first = max(0, data.n_samples - len(rows) // 16) // 2
        rows = np.arange(first, min(data.n_samples, first + max(100, len(rows) // 16)))
    spectra = data.take(rows)
    _note_slips(data, spectra, rows)
    if data.scene_shape is not None or len(rows) < 2:
        return
    names, is_counter = _names(data, rows), counters(spectra)
    is_axis = _axes(data, spectra) & ~is_counter
    for what, found in (
        ("a count of the bands", is_counter),
        ("wavelengths", is_axis),
        ("a summary of the others", _summaries(spectra) & (len(rows) == data.n_samples)),
    ):
        if found.any():
            note(
                f"Looks like {what}, not a spectrum: {listed(names[found])}. If so, set "
                f"{data.setting_to_exclude(rows[found])}"
            )
    is_plain = ~(is_counter | is_axis)
    if is_plain.sum() > 1 and (split := scale_split(thinned(spectra[is_plain]), are_single=True)):
        note(f"Some spectra seem to be on another scale: {split.contrast(names[is_plain])}.")


def _names(data: Dataset, rows: np.ndarray) -> np.ndarray:
    ids = data.sample_ids(rows)
    return ids if data.sample_names is not None else "sample " + ids


def _axes(data: Dataset, spectra: np.ndarray) -> np.ndarray:
    """A mask of the few rows that run evenly through optical wavelengths, in nm or in um."""
    low, high = spectra.min(axis=1), spectra.max(axis=1)
    in_nm = (low >= 180) & (high <= 30_000)
    in_um = (low >= 0.3) & (high >= 0.7) & (high <= 30) & (high > 1.2 * low)
    is_even = np.abs(spectra[:, -1] - spectra[:, 0]) == high - low
    for k in np.flatnonzero(is_even):
        steps = np.diff(spectra[k])
        is_own = data.has_wavelengths and np.allclose(spectra[k], data.wavelengths / 1000)
        is_regular = np.allclose(steps, np.median(steps), rtol=0.01)  # a soil rises smoothly too
        is_even[k] = is_own or (runs_evenly(spectra[k]) and (in_nm[k] or is_regular))
    return is_even & (in_nm | in_um) & (is_even.mean() <= 0.5)


def _summaries(spectra: np.ndarray) -> np.ndarray:
    """A mask of statistics at either end, or else of a mean or a deviation anywhere."""
    found, some = outer_summaries(spectra), thinned(spectra)
    if found.any() or len(some) < 6:
        return found
    centre, spread = some.mean(axis=0), some.std(axis=0)
    suspects = {int(np.abs(some - each).sum(axis=1).argmin()) for each in (centre, spread)}
    for k in suspects:
        rests = np.delete(some, k, axis=0), np.delete(some, list(suspects), axis=0)
        is_line = np.linalg.matrix_rank(rests[0][:50] - centre, rtol=0.01) < 2  # it has a middle
        found[k] = not is_line and any(summarises(some[k], rest, False) for rest in rests)
    return found


def _note_slips(data: Dataset, spectra: np.ndarray, rows: np.ndarray) -> None:
    """A lost decimal mark is a leap by 100 or 1,000 between bands that agree in other places."""
    values = spectra.astype(np.float32)
    values[values <= 1e-30] = np.nan
    steps = np.abs(np.diff(np.log10(values, out=values), axis=1))
    if not np.any(steps > 2 - _ALIKE):
        return
    is_leap = (np.abs(steps - 2) < _ALIKE) | (np.abs(steps - 3) < _ALIKE)
    is_smooth = is_leap | (steps < _ALIKE)
    padded = np.pad(is_smooth, ((0, 0), (2, 2)), constant_values=True)
    around = np.lib.stride_tricks.sliding_window_view(padded, 5, axis=1).all(axis=2)
    found = is_leap & around & (is_smooth.mean(axis=0) > 0.8)
    if not found.any():
        return
    row, band = np.argwhere(found)[0]
    where = worded_positions(data.wavelengths[band], data.axis.unit)
    note(
        f"Values lie 100 or 1,000 times off their neighbours in "
        f"{counted(int(found.any(axis=1).sum()), 'spectrum')}: in {_names(data, rows[[row]])[0]}, "
        f"{spectra[row, band]:.6g} at {where} is followed by {spectra[row, band + 1]:.6g}. Was a "
        "decimal mark lost, or are two units mixed? Mend the file if so."
    )
