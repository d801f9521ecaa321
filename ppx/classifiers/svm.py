"""A support vector machine with a Gaussian kernel."""

from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from ppx.classifiers.base.svm_machines import Machines, solve, squared_distances
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set, new_samples
from ppx.errors import PpxError
from ppx.registry import register
from ppx.stats.folds import Fold, at_most, inner_folds
from ppx.stats.tuning import spanned_axes, standardisation

WHITENINGS = (0.0, 10.0, 1000.0)
"""None, of the few strongest axes, and of all that stand above the noise."""
FIRST_GAMMA, GAMMA_RANGE = 1 / 4, (1 / 256, 16)
"""At a total variance of 1: a gently curved start, between a linear and a spiky kernel."""
COSTS = 10.0 ** np.arange(-0.5, 4)
"""Tried as `cost * gamma`, which alone matters once the kernel is wide enough to be linear."""
MOST_TUNED = 1500
"""Samples that choose the settings. Each trial costs more than the square of their number."""
KERNEL_VALUES = 2**21
"""Held at a time while predicting: 16 MB."""


@register("classifier", "svm", cite="Cortes and Vapnik (1995)")
class SVM(ClassifierMixin, BaseEstimator):
    """A support vector machine with a Gaussian kernel, tuned by cross-validation.

    Features are standardised and partly whitened, so that a spectrum's brightness does not drown
    its shape. Each pair of classes has its own machine.

    Parameters
    ----------
    cost : float or "auto", default "auto"
        The cost of violating the margin: libsvm's C.
    gamma : float or "auto", default "auto"
        The kernel is `exp(-gamma * |x - x'|^2)`, on features with a total variance of 1.
    whitening : float or "auto", default "auto"
        Each principal axis of variance `v` is divided by `sqrt(1 + whitening * v)`.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order.
    cost_, gamma_, whitening_ : float
        The settings that were used.
    mean_ : ndarray of shape (n_features,)
        The mean of the training samples.
    projection_ : ndarray of shape (n_axes, n_features)
        From centred features to the space in which the kernel is taken.
    support_vectors_ : ndarray of shape (n_support, n_axes)
        The support vectors in that space, class by class.
    n_support_, dual_coef_, intercept_ : ndarray
        The machines, in libsvm's layout.

    References
    ----------
    Cortes, C. and Vapnik, V. (1995). Support-vector networks. Machine Learning 20(3), 273-297.
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(
        self,
        cost: float | Literal["auto"] = "auto",
        gamma: float | Literal["auto"] = "auto",
        whitening: float | Literal["auto"] = "auto",
    ) -> None:
        self.cost = cost
        self.gamma = gamma
        self.whitening = whitening

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        self._check_settings()
        self.mean_, deviation = standardisation(data.X)
        Z, labels = (data.X - self.mean_) / deviation, np.asarray(data.labels)
        _, self.whitening_, self.gamma_, self.cost_ = self._tuned(Z, labels, data.groups)
        projection = _projection(*spanned_axes(Z), len(Z), self.whitening_)
        self.projection_, Z = projection / deviation, Z @ projection.T
        if len(Z) <= 2 * MOST_TUNED:
            kernel = np.exp(-self.gamma_ * squared_distances(Z, Z))
            support, machines = solve(kernel, labels, C=self.cost_, kernel="precomputed")
        else:  # too large to hold: libsvm computes what it needs
            support, machines = solve(Z, labels, C=self.cost_, gamma=self.gamma_)
        self.support_vectors_ = Z[support]
        self.n_support_, self.dual_coef_, self.intercept_ = machines
        return self

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        best = self.class_scores(X).argmax(axis=1)
        return self.classes_[best]

    def class_scores(self, X: Dataset | ArrayLike) -> np.ndarray:
        Z = (new_samples(self, X) - self.mean_) @ self.projection_.T
        machines = Machines(self.n_support_, self.dual_coef_, self.intercept_)
        width = max(len(self.support_vectors_), len(self.classes_) ** 2)
        scores = [
            machines.scores(np.exp(-self.gamma_ * squared_distances(part, self.support_vectors_)))
            for part in np.array_split(Z, -(-len(Z) * width // KERNEL_VALUES))
        ]
        return np.concatenate(scores)

    def _check_settings(self) -> None:
        if any(value != "auto" and value <= 0 for value in (self.cost, self.gamma)):
            raise PpxError("classifier.cost and classifier.gamma must be above 0.")
        if self.whitening != "auto" and self.whitening < 0:
            raise PpxError(f"classifier.whitening must be 0 or more, not {self.whitening}.")

    def _tuned(self, Z: np.ndarray, labels: np.ndarray, groups: np.ndarray | None) -> "_Setting":
        """The best whitening at a middling gamma; then gamma moves for as long as that helps."""
        if self.cost != "auto" and self.gamma != "auto" and self.whitening != "auto":
            return _Setting(np.nan, self.whitening, self.gamma, self.cost)
        rows = at_most(labels, MOST_TUNED)
        count = 5 if len(rows) <= 500 else 3
        folds = inner_folds(labels[rows], count, None if groups is None else groups[rows])
        search = _Search(Z[rows], labels[rows], folds, self.cost)
        gamma = FIRST_GAMMA if self.gamma == "auto" else self.gamma
        whitenings = WHITENINGS if self.whitening == "auto" else (self.whitening,)
        best = min(search.best_cost(whitening, gamma) for whitening in whitenings)
        for step in (4, 1 / 4) if self.gamma == "auto" else ():
            while best.error > 1e-3 and GAMMA_RANGE[0] <= best.gamma * step <= GAMMA_RANGE[1]:
                if (tried := search.best_cost(best.whitening, best.gamma * step)) >= best:
                    break
                best = tried
            if best.gamma != gamma:
                break
        return best


class _Setting(NamedTuple):
    error: float
    whitening: float
    gamma: float
    cost: float


class _Search:
    """Cross-validation in which each fold is whitened by its own training samples."""

    def __init__(
        self, Z: np.ndarray, labels: np.ndarray, folds: list[Fold], cost: float | Literal["auto"]
    ) -> None:
        self.labels, self.folds, self.cost = labels, folds, cost
        self.Z = Z @ spanned_axes(Z)[1].T  # a rotation, to no more features than samples
        self.axes = [spanned_axes(self.Z[t] - self.Z[t].mean(axis=0)) for t, _ in self.folds]

    def best_cost(self, whitening: float, gamma: float) -> _Setting:
        """Raise the cost until the error rises, or no margin is violated and so nothing changes."""
        kernels = []
        for (train, _), axes in zip(self.folds, self.axes, strict=True):
            Z = self.Z @ _projection(*axes, len(train), whitening).T
            kernels.append(np.exp(-gamma * squared_distances(Z, Z[train])))
        best = _Setting(np.inf, whitening, gamma, np.nan)
        for cost in (COSTS / gamma).tolist() if self.cost == "auto" else [self.cost]:
            error, is_hard = self._error(kernels, cost)
            if error >= best.error:
                break
            best = _Setting(error, whitening, gamma, cost)
            if is_hard or error < 1e-3:
                break
        return best

    def _error(self, kernels: list[np.ndarray], cost: float) -> tuple[float, bool]:
        """A smoothed share of the held-out samples that lose a contest of their own class."""
        losses, is_hard = [], True
        for (train, held), kernel in zip(self.folds, kernels, strict=True):
            support, machines = solve(
                kernel[train], self.labels[train], C=cost, kernel="precomputed"
            )
            own = np.arange(len(held)), self.labels[held]
            margins = machines.margins(kernel[np.ix_(held, support)])[own]
            margins[own] = np.inf
            losses.append((1 - np.tanh(4 * margins.min(axis=1))) / 2)
            is_hard &= bool(np.abs(machines.dual).max() < cost)
        return round(float(np.concatenate(losses).mean()), 6), is_hard


def _projection(scatters: np.ndarray, axes: np.ndarray, count: int, whitening: float) -> np.ndarray:
    """Axes x features: onto the partly whitened principal axes, with a total variance of 1."""
    if len(axes) == 0:  # every feature is constant
        return np.zeros((1, axes.shape[1]))
    variances = scatters / count
    gains = 1 / (1 + whitening * variances)
    return axes * np.sqrt(gains / (gains @ variances))[:, None]
