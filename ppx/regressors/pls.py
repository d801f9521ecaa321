"""Partial least squares regression."""

from typing import Literal

import numpy as np

from ppx.registry import register
from ppx.regressors.base.linear import LinearRegressor
from ppx.stats.pls import component_count, importance, pls_rotations


@register("regressor", "pls", cite="Wold, Sjostrom and Eriksson (2001)")
class PLS(LinearRegressor):
    """Partial least squares on centred bands, as chemometrics does it.

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        The number of latent variables. "auto" chooses up to 25, by five-fold cross-validation.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The weight of each feature.
    intercept_ : float
        The prediction where every feature is zero.
    n_components_ : int
        The number of latent variables that were used.
    held_out_errors_ : ndarray
        The mean squared error of cross-validation with 1, 2, ... latent variables; empty if
        nothing was chosen.
    vip_ : ndarray of shape (n_features,)
        Each band's variable importance in projection.

    References
    ----------
    Wold, S., Sjostrom, M. and Eriksson, L. (2001). PLS-regression: a basic tool of chemometrics.
    Chemometrics and Intelligent Laboratory Systems 58(2), 109-130.
    """

    def __init__(self, n_components: int | Literal["auto"] = "auto") -> None:
        self.n_components = n_components

    def _weights(self, X: np.ndarray, targets: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
        as_one_class = np.zeros(len(X), int)
        found = component_count(self.n_components, X, targets, as_one_class, groups)
        rotations, self.held_out_errors_ = pls_rotations(X, targets, found[0]), found[1]
        self.n_components_, self.vip_ = rotations.shape[1], importance(X, targets, rotations)
        return rotations @ ((X @ rotations).T @ targets[:, 0])
