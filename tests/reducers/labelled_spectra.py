"""Generated spectra for the supervised methods."""

import numpy as np
from scipy.ndimage import gaussian_filter1d


def smooth_classes(counts=(20, 24), n_bands=40, signal=0.5, seed=0):
    """Classes that differ in their means and their spreads, on a smooth background with noise."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    smooth = gaussian_filter1d(rng.normal(size=(len(y) + len(counts), n_bands)), 3, axis=1)
    background, means = smooth[: len(y)] * (1 + 0.2 * y[:, None]), smooth[len(y) :]
    return 3 + background + signal * means[y] + 0.1 * rng.normal(size=background.shape), y


def planted(first=130, end=142, n_classes=2, count=50, n_bands=240, seed=0):
    """Classes that differ in the bands `first:end` alone."""
    rng, y = np.random.default_rng(seed), np.arange(n_classes * count) % n_classes
    X = 3 + 0.5 * gaussian_filter1d(rng.normal(size=(len(y), n_bands)), 20, axis=1)
    X += 0.1 * rng.normal(size=X.shape)
    X[:, first:end] += 0.15 * y[:, None]
    return X, y
