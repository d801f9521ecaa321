"""Carry spectra from one set of wavelengths to another."""

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.units import AxisUnit, in_unit
from ppx.errors import PpxError

_SIGMA_PER_FWHM = 1 / 2.3548
_SAME_NM = 1e-3
"""Headers give wavelengths to about this precision, and float32 holds no more at 2,500 nm."""
_CLEARLY_WIDER = 1.5
"""A band this many source steps wide is averaged. One of about a step would only be blurred."""
_WIDEST_BRIDGED = 4
"""A few dropped bands are interpolated over. A gap of more usual steps is an absorption band."""


def resampling_matrix(
    source_nm: ArrayLike,
    target_nm: ArrayLike,
    *,
    fwhm: ArrayLike | None = None,
    least_share: float = 0.5,
) -> np.ndarray:
    """The target x source matrix `R` for which `spectra @ R.T` lies on the target's bands.

    A target band much wider than the source's spacing is a Gaussian mean, of width `fwhm` or else
    the target's own spacing; any other is interpolated linearly. Every row sums to 1, so a band
    outside `shared_bands` gets the nearest values: drop such bands where that is possible.
    Raises `PpxError` if the source covers less than `least_share` of the target's bands.
    """
    source, target = np.asarray(source_nm, dtype=float), np.asarray(target_nm, dtype=float)
    if same_wavelengths(source, target):
        return np.eye(len(source))
    shared = shared_bands(source, target)
    if not shared.any() or shared.mean() < least_share:
        raise PpxError(
            f"The wavelengths do not overlap enough: spectra at {span(source)} cover "
            f"{shared.sum()} of the {len(target)} bands at {span(target)}, and "
            f"{least_share:.0%} are needed. Check that both are from the same spectral range."
        )
    matrix = _interpolation(source, target)
    widths = _spacing_at(target, target) if fwhm is None else np.broadcast_to(fwhm, target.shape)
    wide = shared & (widths > _CLEARLY_WIDER * _spacing_at(source, target))
    distance = (source - target[wide, None]) / (widths[wide, None] * _SIGMA_PER_FWHM)
    weights = np.exp(-0.5 * distance**2) * (np.abs(distance) < 4)
    matrix[wide] = weights / weights.sum(axis=1, keepdims=True)
    return matrix


def shared_bands(source_nm: ArrayLike, target_nm: ArrayLike) -> np.ndarray:
    """A mask of the target's bands that lie neither beyond the source's ends nor in its gaps."""
    source, target = np.unique(np.asarray(source_nm, float)), np.asarray(target_nm, float)
    after = np.searchsorted(source, target)
    below, above = source[np.maximum(after - 1, 0)], source[np.minimum(after, len(source) - 1)]
    spacing = _spacing_at(source, target)
    is_near = np.minimum(abs(target - below), abs(target - above)) <= spacing / 2 + _SAME_NM
    is_inside = (after > 0) & (after < len(source))
    return is_near | (is_inside & (above - below <= _WIDEST_BRIDGED * spacing))


def same_wavelengths(first: ArrayLike, second: ArrayLike) -> bool:
    """Whether two lists agree band by band, but for rounding."""
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    return a.shape == b.shape and bool(np.allclose(a, b, rtol=0, atol=_SAME_NM))


def span(wavelengths: np.ndarray, unit: AxisUnit = "nm") -> str:
    """The range of some wavelengths, in words."""
    positions = in_unit(wavelengths, unit)
    return f"{positions.min():.5g}-{positions.max():.5g} {unit}"


def _interpolation(source: np.ndarray, target: np.ndarray) -> np.ndarray:
    centres, bands = np.unique(source, return_index=True)
    place = np.interp(target, centres, np.arange(len(centres)))
    lower = place.astype(int)
    upper = np.minimum(lower + 1, len(centres) - 1)
    matrix, rows = np.zeros((len(target), len(source))), np.arange(len(target))
    matrix[rows, bands[lower]] = 1 - (place - lower)
    matrix[rows, bands[upper]] += place - lower
    return matrix


def _spacing_at(wavelengths: np.ndarray, where: np.ndarray) -> np.ndarray:
    """The usual step between bands near each of `where`: a running median, blind to gaps."""
    centres = np.unique(wavelengths)
    if len(centres) < 2:
        return np.zeros(len(where))
    steps = np.pad(np.diff(centres), 7, mode="reflect")
    usual = np.median(np.lib.stride_tricks.sliding_window_view(steps, 15), axis=1)
    return np.interp(where, (centres[1:] + centres[:-1]) / 2, usual)
