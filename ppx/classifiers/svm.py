"""A support vector machine with a Gaussian kernel."""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from sklearn import config_context
from sklearn.base import BaseEstimator, ClassifierMixin

from ppx.classifiers.tuning import inner_folds, standardisation
from ppx.data.intake import labelled_set, new_samples
from ppx.errors import PpxError
from ppx.registry import register

GAMMAS = 4.0 ** np.arange(-4, 2)
COSTS = 10.0 ** np.arange(-1, 5)
"""Tried as `C * gamma`, which is all that matters once the kernel is wide enough to be linear."""
MOST_TUNED = 1500
KERNEL_VALUES = 2**21


class Machines(NamedTuple):
    """The one-against-one machines, in libsvm's layout.

    `counts` are the support vectors of each class, which come in class order. Row `j - 1` of `dual`
    holds class `i`'s coefficients against a later class `j`, and row `i` those of `j` against `i`.
    """

    counts: np.ndarray
    dual: np.ndarray
    intercept: np.ndarray

    def margins(self, kernel: np.ndarray) -> np.ndarray:
        """From samples x support vectors, the margin of class `i` over `j`: samples x i x j."""
        edges, n = np.r_[0, np.cumsum(self.counts)], len(self.counts)
        parts = [slice(edges[code], edges[code + 1]) for code in range(n)]
        sums = np.stack([kernel[:, part] @ self.dual[:, part].T for part in parts], axis=1)
        i, j = np.triu_indices(n, 1)
        margins = np.zeros((len(kernel), n, n))
        margins[:, i, j] = sums[:, i, j - 1] + sums[:, j, i] + self.intercept
        return margins - margins.swapaxes(1, 2)


@register("classifier", "svm")
class SVM(ClassifierMixin, BaseEstimator):
    """A support vector machine with a Gaussian kernel on standardised features.

    The kernel is `exp(-gamma * mean((x - x')^2))`, and `cost` is libsvm's C. `auto` chooses them by
    cross-validation, from kernels so wide that they are linear to narrow ones.
    """

    def __init__(
        self, cost: float | Literal["auto"] = "auto", gamma: float | Literal["auto"] = "auto"
    ) -> None:
        self.cost = cost
        self.gamma = gamma

    def fit(self, X: Any, y: Any = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        if any(value != "auto" and value <= 0 for value in (self.cost, self.gamma)):
            raise PpxError("classifier.cost and classifier.gamma must be above 0.")
        self.mean_, deviation = standardisation(data.X)
        self.scale_ = deviation * np.sqrt(data.n_bands)
        Z, labels = (data.X - self.mean_) / self.scale_, np.asarray(data.labels)
        self.cost_, self.gamma_ = self._tuned(Z, labels)
        if len(Z) <= 4 * MOST_TUNED:
            kernel = np.exp(-self.gamma_ * _squared_distances(Z, Z))
            support, machines = _solve(kernel, labels, self.cost_)
        else:  # too large to hold: libsvm computes what it needs
            support, machines = _solve(Z, labels, self.cost_, kernel="rbf", gamma=self.gamma_)
        self.support_vectors_ = Z[support]
        self.n_support_, self.dual_coef_, self.intercept_ = machines
        return self

    def predict(self, X: Any) -> np.ndarray:
        Z = (new_samples(self, X) - self.mean_) / self.scale_
        machines = Machines(self.n_support_, self.dual_coef_, self.intercept_)
        width = max(len(self.support_vectors_), len(self.classes_) ** 2)
        winners = []
        for part in np.array_split(Z, -(-len(Z) * width // KERNEL_VALUES)):
            kernel = np.exp(-self.gamma_ * _squared_distances(part, self.support_vectors_))
            winners.append(_winners(machines.margins(kernel)))
        return self.classes_[np.concatenate(winners)]

    def _tuned(self, Z: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
        if self.cost != "auto" and self.gamma != "auto":
            return self.cost, self.gamma
        rows = _at_most(labels, MOST_TUNED)
        distances, labels = _squared_distances(Z[rows], Z[rows]), labels[rows]
        tried = []
        for gamma in GAMMAS if self.gamma == "auto" else [self.gamma]:
            costs = COSTS / gamma if self.cost == "auto" else np.array([self.cost])
            errors = _errors(np.exp(-gamma * distances), labels, costs)
            tried += [(error, gamma, cost) for error, cost in zip(errors, costs, strict=False)]
        _, gamma, cost = min(tried)
        return float(cost), float(gamma)


def _errors(kernel: np.ndarray, labels: np.ndarray, costs: np.ndarray) -> Iterator[float]:
    """The cross-validated error at each of the rising `costs`, until more could not help."""
    folds = inner_folds(labels, 5 if len(labels) <= 500 else 3)
    least = np.inf
    for cost in costs:
        losses, is_hard = [], True
        for train, held in folds:
            support, machines = _solve(kernel[np.ix_(train, train)], labels[train], cost)
            margins = machines.margins(kernel[np.ix_(held, train[support])])
            own = margins[np.arange(len(held)), labels[held]]
            own[np.arange(len(held)), labels[held]] = np.inf
            losses.append((1 - np.tanh(4 * own.min(axis=1))) / 2)
            is_hard &= bool(np.abs(machines.dual).max() < cost)
        error = float(np.concatenate(losses).mean().round(6))
        yield error
        if is_hard or error > least:
            return
        least = error


def _solve(
    inputs: np.ndarray, labels: np.ndarray, cost: float, kernel: str = "precomputed", **more: float
) -> tuple[np.ndarray, Machines]:
    """The rows of the support vectors, and their machines."""
    from sklearn.svm import SVC

    with config_context(assume_finite=True, skip_parameter_validation=True):
        fitted = SVC(C=cost, kernel=kernel, random_state=0, **more).fit(inputs, labels)
    sign = -1 if len(fitted.classes_) == 2 else 1  # scikit-learn turns a lone machine round
    machines = Machines(fitted.n_support_, sign * fitted.dual_coef_, sign * fitted.intercept_)
    return fitted.support_, machines


def _winners(margins: np.ndarray) -> np.ndarray:
    """The class that wins most of its contests, the first among equals."""
    return (margins > 0).sum(axis=2).argmax(axis=1)


def _squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.maximum((a**2).sum(axis=1)[:, None] + (b**2).sum(axis=1) - 2 * a @ b.T, 0)


def _at_most(labels: np.ndarray, most: int) -> np.ndarray:
    """About `most` rows, evenly spaced within each class, which keeps at least five."""
    step = max(len(labels) / most, 1)
    members = (np.flatnonzero(labels == code) for code in range(labels.max() + 1))
    counts = ((rows, max(round(len(rows) / step), 5)) for rows in members)
    return np.unique(np.concatenate([rows[np.arange(n) * len(rows) // n] for rows, n in counts]))
