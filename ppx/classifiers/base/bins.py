"""Means of adjacent bands, for methods that need a spectrum's shape and not its finest detail."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ppx.stats.roughness import RESOLUTION


def binned(values: np.ndarray, most: int) -> np.ndarray:
    """Samples x bands as samples x at most `most` bins of equal size, but for the last."""
    sizes = bin_sizes(values.shape[1], most)
    if len(sizes) == values.shape[1]:
        return values
    return np.add.reduceat(values, np.cumsum(sizes) - sizes, axis=1) / sizes


def weights_on_bands(weights: np.ndarray, n_bands: int, most: int) -> np.ndarray:
    """Rows of weights on the bins, as the weights on the bands that give the same products."""
    sizes = bin_sizes(n_bands, most)
    return np.repeat(weights / sizes, sizes, axis=-1)


def derivative_matrix(n_bins: int, order: int) -> np.ndarray:
    """`values @ matrix` is a smoothed derivative. The second is noisier, so is smoothed more."""
    differences = np.diff(np.eye(n_bins), order, axis=1)
    return gaussian_filter1d(differences, order * n_bins / RESOLUTION, axis=1)


def bin_sizes(n_bands: int, most: int) -> np.ndarray:
    return np.bincount(np.arange(n_bands) // -(-n_bands // most))
