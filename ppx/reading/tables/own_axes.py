"""Tables in which spectra bring their own wavelengths: x, y, x, y, across or down."""

from dataclasses import replace

import numpy as np

from ppx.data.sources import ArraySource
from ppx.reading.base.contents import Contents
from ppx.reading.base.non_spectral_rows import runs_evenly
from ppx.reading.combining.tables import joined
from ppx.reading.tables import guesses


def like_axis(axis: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """A mask of the `rows` that are wavelengths much like `axis`, each with a spectrum after it."""
    low, high = np.nanmin(axis), np.nanmax(axis)
    lows, highs = np.fmin.reduce(rows, axis=1), np.fmax.reduce(rows, axis=1)
    with np.errstate(invalid="ignore"):
        shared = np.minimum(highs, high) - np.maximum(lows, low)
        found = (shared > guesses.SHARED_AXIS_RANGE * np.minimum(highs - lows, high - low)) & (
            lows > low / 4
        )
        found &= (highs - lows > (high - low) / 10) & (highs < 4 * high)
    for k in np.flatnonzero(found):
        found[k] = runs_evenly(rows[k]) or np.array_equal(rows[k], axis, equal_nan=True)
    places = np.flatnonzero(found)
    gaps = np.diff([-1, *places, len(rows)])
    is_in_nm = low >= guesses.LEAST_HEADING_NM  # in um, a soil may pass for an axis
    is_regular = len(set(gaps)) == 1 or is_in_nm
    return found & bool(is_regular and np.all(gaps[:-1] > 1))


def on_one_axis(contents: Contents, axes: np.ndarray, unit: str | None) -> Contents:
    """`axes` has the wavelengths of each spectrum, NaN past its end. `unit` is the user's."""
    if np.array_equal(axes, np.broadcast_to(np.asarray(contents.wavelengths), axes.shape)):
        return contents
    values, parts = contents.source(0, contents.n_samples), {}
    names = contents.places if contents.sample_names is None else contents.sample_names
    for k, axis in enumerate(axes):
        known = np.isfinite(axis)
        part = Contents.of_spectra(
            values[[k]][:, known], wavelengths=axis[known], unit=contents.unit
        )
        name = str(np.asarray(names)[k])
        parts[f"{name} ({k + 1})" if name in parts else name] = part.in_nm(unit)
    whole = joined(parts, None, keep_scales=True)
    return replace(
        contents,
        source=ArraySource(whole.source(0, whole.n_samples)),
        n_bands=whole.n_bands,
        wavelengths=whole.wavelengths,
        is_in_nm=True,
        came_in_wavenumbers=whole.came_in_wavenumbers,
        fwhm=None,
    )
