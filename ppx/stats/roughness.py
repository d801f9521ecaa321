"""Each band's noise, from how far it strays from the line between its two neighbours."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ppx.stats.classes import ClassStats

RESOLUTION = 200
"""The noise is smoothed over one part in this many of the bands."""


def band_noise(stats: ClassStats, runs: list[slice]) -> np.ndarray:
    """The scale in which to regularise weights on bands; infinite for a constant band.

    Most of a band's variance is brightness and other broad effects, which weights on other bands
    can cancel. Its noise cannot be cancelled, so the noise is what a weight should pay for.
    Features that are not a spectrum have no neighbours to tell the noise by, and get their spread.
    """
    if not is_spectrum(stats):
        return stats.spread
    variance = np.full(stats.n_features, np.nan)
    width = stats.n_features / RESOLUTION
    for run in runs:
        if run.stop - run.start > 2:
            bends = np.diff(stats.residuals[:, run], 2, axis=1)
            rough = np.pad((bends**2).sum(axis=0) / (6 * stats.freedom), 1, mode="edge")
            variance[run] = gaussian_filter1d(rough, width)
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
