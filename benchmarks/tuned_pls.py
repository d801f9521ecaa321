"""The peer for traits: scikit-learn's PLS, with its treatment and components cross-validated."""

from collections.abc import Callable

import numpy as np
from scipy.signal import savgol_filter
from sklearn.cross_decomposition import PLSRegression
from sklearn.model_selection import KFold

MOST_COMPONENTS = 25

Treatment = Callable[[np.ndarray], np.ndarray]


def _snv(X: np.ndarray) -> np.ndarray:
    return (X - X.mean(axis=1, keepdims=True)) / X.std(axis=1, keepdims=True)


def _derivative(X: np.ndarray, order: int) -> np.ndarray:
    return savgol_filter(X, 15, 2, deriv=order)


TREATMENTS: tuple[Treatment, ...] = (
    lambda X: X,
    _snv,
    lambda X: _derivative(X, 1),
    lambda X: _derivative(X, 2),
    lambda X: _derivative(_snv(X), 1),
)


def tuned_pls(X: np.ndarray, y: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Its predictions. One fit a fold serves every number of components, which is its quickest."""
    return pls(X, y, *tuning(X, y))


def tuning(X: np.ndarray, y: np.ndarray) -> tuple[Treatment, int]:
    """The best treatment and number of components."""
    errors = np.array([_squared_errors(treat(X), y) for treat in TREATMENTS])
    which, count = np.unravel_index(errors.argmin(), errors.shape)
    return TREATMENTS[which], int(count) + 1


def pls(
    X: np.ndarray, y: np.ndarray, treat: Treatment, count: int
) -> Callable[[np.ndarray], np.ndarray]:
    fitted = PLSRegression(count, scale=False).fit(treat(X), y)
    return lambda new: fitted.predict(treat(new))


def _squared_errors(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    total = 0.0
    for kept, held in KFold(5, shuffle=True, random_state=0).split(X):
        fitted = PLSRegression(MOST_COMPONENTS, scale=False).fit(X[kept], y[kept])
        predicted = y[kept].mean() + np.cumsum(fitted.transform(X[held]) * fitted.y_loadings_, 1)
        total += ((predicted - y[held, None]) ** 2).sum(axis=0)
    return np.asarray(total)
