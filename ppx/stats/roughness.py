"""Each band's noise, from how far it strays from the line between its two neighbours."""

import numpy as np

from ppx.data.band_runs import band_runs
from ppx.data.dataset import Dataset
from ppx.stats.classes import ClassStats

RESOLUTION = 200
"""The noise is smoothed over one part in this many of the bands."""
NOISIER, NOISY_SHARE = 30, 0.02
"""Detectors differ in noise by tens of times, and a sound one stays within 1% of the signal."""
_PATTERNS = 4
"""Principal components that are set aside: enough for a few sharp features that move."""
_MOST_SAMPLES = 2000
"""They give a band's noise to 2%, and a noisy range stands out thirtyfold."""


def band_noise(stats: ClassStats, runs: list[slice]) -> np.ndarray:
    """The scale in which to regularise weights on bands; infinite for a constant band.

    Most of a band's variance is brightness and other broad effects, which weights on other bands
    can cancel. Its noise cannot be cancelled, so the noise is what a weight should pay for.
    Features that are not a spectrum have no neighbours to tell the noise by, and get their spread.
    """
    return _roughness(stats, runs) if is_spectrum(stats) else stats.spread


def fine_detail(stats: ClassStats, runs: list[slice]) -> np.ndarray:
    """The most that a band's noise can be: all that varies faster than the `RESOLUTION`.

    An instrument that interpolates to 1 nm hides its noise from next neighbours, but not from
    those further off. A lone rough band is a feature, and does not count.
    """
    stride = max(stats.n_features // RESOLUTION, 1)
    return _roughness(stats, runs, stride, lone=False)


def _roughness(
    stats: ClassStats, runs: list[slice], stride: int = 1, lone: bool = True
) -> np.ndarray:
    from scipy.ndimage import gaussian_filter1d, median_filter

    variance = np.full(stats.n_features, np.nan)
    for run in runs:
        if run.stop - run.start > 2 * stride:
            part = stats.residuals[:, run]
            bends = part[:, : -2 * stride] - 2 * part[:, stride:-stride] + part[:, 2 * stride :]
            rough = np.pad((bends**2).sum(axis=0) / (6 * stats.freedom), stride, mode="edge")
            rough = rough if lone else median_filter(rough, 8 * stride + 1, mode="mirror")
            variance[run] = gaussian_filter1d(rough, stats.n_features / RESOLUTION)
    is_known = np.isfinite(variance)
    if not is_known.any():
        return stats.spread
    typical = np.median(variance[is_known])
    noise = np.sqrt(np.maximum(np.where(is_known, variance, typical), 1e-4 * typical))
    return np.maximum(noise, 1e-5 * stats.spread)


def is_spectrum(stats: ClassStats) -> bool:
    """Whether there are many features, most of which differ little from the next."""
    if stats.n_features < 10:
        return False
    steps = (np.diff(stats.residuals, axis=1) ** 2).sum(axis=0) / stats.freedom
    return bool(np.median(steps / stats.spread[1:] ** 2) < 0.5)


def noisy_bands(stats: ClassStats, runs: list[slice], noise: np.ndarray) -> np.ndarray:
    """A mask of the ranges that hold little but noise, as water vapour leaves outdoors.

    Their `noise` is over `NOISIER` times the usual band's, and over `NOISY_SHARE` of the spectra's
    level. A sharp feature that moves from sample to sample is rough too, so the test is made again
    without lone bands and the strongest patterns of variation.
    """
    from scipy.ndimage import binary_closing

    level = np.abs(np.median(stats.samples[:: -(-len(stats.labels) // 200)], axis=0)).mean()

    def stands_out(noise: np.ndarray) -> np.ndarray:
        known = noise[np.isfinite(noise)]
        usual = np.median(known) if len(known) else np.inf
        return np.isfinite(noise) & (noise > max(NOISIER * usual, NOISY_SHARE * level))

    if not (is_spectrum(stats) and stats.freedom > 2 * _PATTERNS):
        return np.zeros(stats.n_features, bool)
    if not (noisy := stands_out(noise)).any():
        return noisy
    scaled = stats.residuals / noise
    patterns = np.linalg.svd(scaled[:: -(-len(scaled) // 200)], full_matrices=False)[2][:_PATTERNS]
    scores = np.linalg.qr(scaled @ patterns.T)[0]
    rest = stats.residuals - scores @ (scores.T @ stats.residuals)
    noisy &= stands_out(_roughness(ClassStats(stats.labels, stats.means, rest), runs, lone=False))
    widest_gap = np.ones(2 * (stats.n_features // RESOLUTION) + 1)
    return binary_closing(noisy, widest_gap) | noisy


def noisy_bands_of(data: Dataset) -> np.ndarray:
    """`noisy_bands` of data without labels, from evenly spaced samples."""
    spectra = data.take(np.arange(0, data.n_samples, -(-data.n_samples // _MOST_SAMPLES)))
    stats = ClassStats.of(np.asarray(spectra, dtype=float), np.zeros(len(spectra), int))
    runs = band_runs(data.bands, data.wavelengths)
    return noisy_bands(stats, runs, band_noise(stats, runs))
