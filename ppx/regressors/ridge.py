"""Ridge regression."""

from typing import Literal

import numpy as np

from ppx.errors import PpxError
from ppx.registry import register
from ppx.regressors.base.linear import LinearRegressor
from ppx.stats.folds import grouped_folds
from ppx.stats.ridge import RidgePath
from ppx.stats.tuning import scalings, standardisation


@register("regressor", "ridge", cite="Hoerl and Kennard (1970)")
class Ridge(LinearRegressor):
    """Least squares with a penalty on the weights.

    Parameters
    ----------
    penalty : float or "auto", default "auto"
        The penalty on the squared weights, relative to the features' variance. "auto" takes the
        one with the least leave-one-out error, and chooses in the same way whether to standardise
        the bands.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The weight of each feature.
    intercept_ : float
        The prediction where every feature is zero.
    penalty_ : float
        The penalty that was used.

    References
    ----------
    Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: biased estimation for nonorthogonal
    problems. Technometrics 12(1), 55-67.
    """

    def __init__(self, penalty: float | Literal["auto"] = "auto") -> None:
        self.penalty = penalty

    def _weights(self, X: np.ndarray, targets: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
        if self.penalty != "auto" and self.penalty <= 0:
            raise PpxError(f"regressor.penalty must be above 0, not {self.penalty}.")
        folds, fits = grouped_folds(np.zeros(len(X), int), 5, groups), []
        deviation = standardisation(X)[1]
        for scale in scalings(deviation) if self.penalty == "auto" else [deviation]:
            path = RidgePath(X / scale, targets, folds)
            penalty = path.least_squares_penalty() if self.penalty == "auto" else self.penalty
            error = np.sum((path.held_out(penalty) - targets) ** 2)
            fits.append((error, penalty, path.coefficients(penalty)[0] / scale))
        _, self.penalty_, weights = min(fits, key=lambda fit: fit[0])
        return weights
