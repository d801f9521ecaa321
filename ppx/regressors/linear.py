"""Least squares."""

import copy
from typing import Self

import numpy as np

from ppx.notes import note
from ppx.registry import register
from ppx.regressors.base.linear import LinearRegressor
from ppx.stats.tuning import standardisation


@register("regressor", "linear")
class LeastSquares(LinearRegressor):
    """Ordinary least squares, for a few bands or components. It gives an equation.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The weight of each feature.
    intercept_ : float
        The prediction where every feature is zero.

    References
    ----------
    Martens, H. and Naes, T. (1989). Multivariate Calibration, chapter 3. Wiley.

    Examples
    --------
    >>> from ppx.regressors import LeastSquares
    >>> LeastSquares().fit([[0.1], [0.2], [0.4]], [1.2, 1.4, 1.8]).coef_.round(3).tolist()
    [2.0]
    """

    def retrained(self, X: np.ndarray, y: np.ndarray) -> Self:
        """A copy fitted on other readings, given as copies x samples x features."""
        return copy.copy(self)._fit_arrays(np.concatenate(X), np.tile(y, len(X)), None)

    def _weights(self, X: np.ndarray, targets: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
        if X.shape[1] >= len(X):
            note(
                f"Least squares fits {len(X)} samples exactly with {X.shape[1]} features, noise "
                "and all. Put a reducer before it, or use regressor=ridge."
            )
        deviation = standardisation(X)[1]
        return np.linalg.lstsq(X / deviation, targets[:, 0], rcond=1e-10)[0] / deviation
