"""The fits that `fusion` stacks, each with its out-of-fold residuals."""

from typing import NamedTuple

import numpy as np

from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.stats.folds import Fold
from ppx.stats.ridge import RidgePath

N_FILTERS = 10
"""Enough for a few absorption features and the baseline beside each."""
_STARTS, _MOST_SEARCHED = 2, 500
"""The search runs in every fold, so it gets few starts and samples. The folds' mean steadies it."""


class Fit(NamedTuple):
    """It predicts `inputs @ weights + offset`."""

    weights: np.ndarray
    offset: float
    residuals: np.ndarray


def linear_ridge(
    X: np.ndarray, trait: np.ndarray, folds: list[Fold], is_orthogonal: bool = False
) -> Fit:
    mean = X.mean(axis=0)
    path = RidgePath(X - mean, trait[:, None], folds, is_orthogonal)
    # The likelihood takes samples as independent, and would fit a group's replicates by heart.
    penalty = path.least_squares_penalty() if folds else path.likeliest_penalty()
    weights = path.coefficients(penalty)[0]
    return Fit(weights, float(trait.mean() - mean @ weights), path.held_out(penalty)[:, 0] - trait)


def kernel_ridge(kernel: np.ndarray, rows: np.ndarray, trait: np.ndarray, folds: list[Fold]) -> Fit:
    """On samples x landmarks, which are the samples `rows`. If they are all, it is exact."""
    among = kernel[rows] - kernel[rows].mean(axis=0)
    values, vectors = np.linalg.eigh(among - among.mean(axis=1, keepdims=True))
    kept = values > 1e-12 * max(values[-1], np.abs(kernel[rows]).max())
    basis = vectors[:, kept] / np.sqrt(values[kept])
    basis -= basis.mean(axis=0)
    mean, is_exact = kernel.mean(axis=0), len(rows) == len(trait)
    features = vectors[:, kept] * np.sqrt(values[kept]) if is_exact else (kernel - mean) @ basis
    fit = linear_ridge(features, trait, folds, is_orthogonal=is_exact)
    dual = basis @ fit.weights
    return Fit(dual, float(trait.mean() - mean @ dual), fit.residuals)


def few_filters(X: np.ndarray, trait: np.ndarray, folds: list[Fold]) -> Fit | None:
    """The mean of each fold's least squares on the filters that it chose; None if too few.

    A ridge spreads its weight, and so misses a trait that lies in a few narrow features.
    """
    from ppx.reducers.filters import Filters  # a saved model predicts without the search

    count = min(N_FILTERS, min(len(kept) for kept, _ in folds) // 4, X.shape[1] // 2)
    if count < 1:
        return None
    weights, offset, residuals = np.zeros(X.shape[1]), 0.0, np.zeros(len(X))
    for kept, held in folds:
        some = kept[:: -(-len(kept) // _MOST_SEARCHED)]
        filters = Filters(n_bands=count, n_starts=_STARTS, keep_noisy=True)
        with collect_notes():
            responses = filters.fit(Dataset.from_array(X[some], trait=trait[some])).components_
        channels = X @ responses.T
        mean, level = channels[kept].mean(axis=0), trait[kept].mean()
        own = np.linalg.lstsq(channels[kept] - mean, trait[kept] - level, rcond=1e-10)[0]
        residuals[held] = (channels[held] - mean) @ own + level - trait[held]
        weights += own @ responses / len(folds)
        offset += (level - mean @ own) / len(folds)
    return Fit(weights, offset, residuals)
