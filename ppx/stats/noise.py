"""Estimates of the noise: from neighbouring pixels, or from each band's regression on others."""

from collections.abc import Iterator

import numpy as np

from ppx.data.dataset import Dataset
from ppx.stats.moments import Moments, moments
from ppx.stats.sphering import principal_axes

SAMPLES_A_REGRESSOR = 4
"""With four, overfitting hides at most a quarter of a band's noise."""


def regression_precision(statistics: Moments) -> np.ndarray:
    """One over the variance of each band's residual on the other bands; 0 for a constant band.

    That is the diagonal of the inverse covariance, taken within its rank. With few samples the
    other bands would fit any band exactly, so it is then regressed on a run of adjacent ones.
    """
    covariance = statistics.covariance
    widest = max(statistics.count // SAMPLES_A_REGRESSOR, 1)
    precision = np.zeros(len(covariance))
    for run in np.array_split(np.arange(len(covariance)), -(-len(covariance) // widest)):
        variances, axes = principal_axes(covariance[np.ix_(run, run)])
        precision[run] = (1 / variances) @ axes**2
    is_constant = np.diag(covariance) <= (1e-12 * statistics.mean) ** 2
    return np.where(is_constant, 0.0, precision)


def neighbour_pairs(data: Dataset, down: int, right: int) -> tuple[np.ndarray, np.ndarray]:
    """The samples that have a sample of `data` that far down and right, and those neighbours."""
    if data.scene_shape is None:
        return np.empty(0, int), np.empty(0, int)
    rows, columns = data.scene_shape
    sample_at = np.full(rows * columns, -1)
    sample_at[data.positions] = np.arange(data.n_samples)
    grid = sample_at.reshape(rows, columns)
    first, second = grid[: rows - down, : columns - right], grid[down:, right:]
    both = (first >= 0) & (second >= 0)
    return first[both], second[both]


def difference_covariance(data: Dataset, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Half the covariance of the differences within pairs, as each holds the noise twice."""
    return moments(_differences(data, first, second)).covariance / 2


def _differences(data: Dataset, first: np.ndarray, second: np.ndarray) -> Iterator[np.ndarray]:
    """Both lists ascend and `first < second`, so one pass that keeps a row's worth sees all."""
    held: np.ndarray | None = None
    held_from = done = 0
    for block in data.blocks(dtype=None, progress="Estimating the noise"):
        held = block if held is None else np.concatenate([held, block])
        end = held_from + len(held)
        ready = int(np.searchsorted(second, end))
        pairs = (held[rows[done:ready] - held_from] for rows in (first, second))
        yield np.subtract(*pairs, dtype=np.result_type(held, np.float32))
        needed_from = min(first[ready], end) if ready < len(first) else end
        held, held_from, done = held[needed_from - held_from :], needed_from, ready
