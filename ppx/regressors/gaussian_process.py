"""A rule that can bend: Gaussian process regression on a few channels or components."""

import copy
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import measured_set, new_samples
from ppx.registry import register
from ppx.regressors.linear import LeastSquares
from ppx.stats.folds import Fold, grouped_folds
from ppx.stats.partly_linear import PartlyLinear, matern
from ppx.stats.tuning import standardisation

LENGTHS = (3.0, 1.0)
"""Of the kernel, in standard deviations. The first is a gentle bend, which is what spectra show."""
LANDMARKS = (64, 256)
SAMPLES_A_LANDMARK = 8
"""The fewest and the most samples that carry the kernel. On a few hundred samples, 128 did no
better than 64, and take three times as long."""
MOST_TRAINED = 4000
"""Samples. More add nothing to a curve with so few weights."""
SAMPLES_A_DIMENSION = 2
"""The straight part has no penalty, so it gets at most one direction for this many samples."""
WORTH_BENDING = 0.97
"""The curve must leave at most this share of the line's held-out RMSE, to give up an equation."""


@register("regressor", "gaussian_process", cite="Rasmussen and Williams (2006)")
class GaussianProcess(RegressorMixin, BaseEstimator):
    """Least squares plus a smooth curve, for a few channels or components.

    The curve has the sum of two Matérn 5/2 kernels. One measures distance between whitened
    features, with half of its weight on the direction that least squares predicts along, where a
    trait most often bends. The other whitens by half, and so sees brightness too. The kernels'
    length and the noise are those of greatest marginal likelihood. Where samples come in groups,
    the noise is instead the one with the least error on held-out groups.

    With more than 64 training samples, the kernels are approximated from 64 to 256 of them. For
    whole spectra, `fusion` or `pls` is the better choice.

    Attributes
    ----------
    mean_ : ndarray of shape (n_features,)
        The mean of the training samples, which is subtracted first.
    slopes_ : ndarray of shape (n_features,)
        The weights of the straight part.
    level_ : float
        Its constant.
    metrics_ : list of ndarray
        For each kernel, the matrix that leads from features to the space of its distances.
    landmarks_ : ndarray of shape (n_landmarks, n_features)
        The centred samples that carry the curve.
    weights_ : ndarray of shape (n_landmarks,)
        The weight of each.
    length_, penalty_ : float
        The kernels' length, and the variance of the noise over that of the curve.
    error_ratio_ : float
        Its held-out RMSE within the training samples, over that of least squares.

    References
    ----------
    Rasmussen, C. E. and Williams, C. K. I. (2006). Gaussian Processes for Machine Learning,
    sections 2.7, 4.2 and 8.3.1. MIT Press.

    Examples
    --------
    >>> X = np.linspace(0, 2, 40)[:, None]
    >>> GaussianProcess().fit(X, X[:, 0] ** 2).predict([[1.5]]).round(2).tolist()
    [2.25]
    """

    takes_dataset: ClassVar[bool] = True

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data = measured_set(self, X, y)
        rows = _evenly(np.asarray(data.trait), MOST_TRAINED)
        readings, trait = data.X[None, rows], np.asarray(data.trait)[rows]
        groups = None if data.groups is None else data.groups[rows]
        folds = grouped_folds(np.zeros(len(rows), int), 5, groups)
        trials = [copy.copy(self)._tuned(readings, trait, length, folds) for length in LENGTHS]
        vars(self).update(vars(min(trials, key=lambda trial: trial[0])[1]))
        return self

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        centred = new_samples(self, X) - self.mean_
        parts = np.array_split(centred, len(centred) // MOST_TRAINED + 1)
        curve = np.concatenate([self._kernel(part) @ self.weights_ for part in parts])
        return self.level_ + centred @ self.slopes_ + curve

    def retrained(self, X: np.ndarray, y: np.ndarray) -> Self:
        """A copy fitted on other readings (copies x samples x features), with this one's length.

        Noisier readings need more smoothing, so the penalty is found anew. It never falls below
        one that held-out groups asked for.
        """
        rows, new = _evenly(y, MOST_TRAINED), copy.copy(self)
        whitening, problem = new._problem(X[:, rows], y[rows])
        likeliest = problem.penalties[problem.unlikeliness().argmin()]
        new._keep(whitening, problem, max(likeliest, self.least_penalty_))
        return new

    def _tuned(
        self, readings: np.ndarray, trait: np.ndarray, length: float, folds: list[Fold]
    ) -> tuple[float, Self]:
        """With this `length` and the best penalty, and how poor they are."""
        self.length_ = length
        whitening, problem = self._problem(readings, trait)
        straight, *curved = problem.held_out_errors(folds)
        poorness = np.array(curved) if folds else problem.unlikeliness()
        best = int(poorness.argmin())
        self._keep(whitening, problem, problem.penalties[best])
        self.least_penalty_ = self.penalty_ if folds else 0.0
        self.error_ratio_ = float(np.sqrt(curved[best] / straight)) if straight > 0 else 1.0
        return float(poorness[best]), self

    def _problem(self, readings: np.ndarray, trait: np.ndarray) -> tuple[np.ndarray, PartlyLinear]:
        """Set the kernels, and return the whitening with the fits for every penalty."""
        samples = np.concatenate(readings)
        self.mean_, deviation = standardisation(samples)
        centred, targets = samples - self.mean_, np.tile(trait, len(readings))
        whitening, spreads = _whitening(centred / deviation, len(trait) // SAMPLES_A_DIMENSION)
        whitening = whitening / deviation[:, None]
        along = (centred @ whitening).T @ (targets - targets.mean())
        along = whitening @ along / (np.linalg.norm(along) or 1.0)
        evenly = whitening / np.sqrt(max(len(spreads), 1))
        by_half = whitening * np.sqrt(spreads / spreads.sum())
        self.metrics_ = [np.c_[along, evenly] / np.sqrt(2) / self.length_, by_half / self.length_]
        count = int(np.clip(len(trait) // SAMPLES_A_LANDMARK, *LANDMARKS))
        self.landmarks_ = readings.mean(axis=0)[_evenly(trait, count)] - self.mean_
        kernels = self._kernel(centred), self._kernel(self.landmarks_)
        return whitening, PartlyLinear.of(centred @ whitening, *kernels, targets, len(readings))

    def _keep(self, whitening: np.ndarray, problem: PartlyLinear, penalty: float) -> None:
        self.level_, slopes, self.weights_ = problem.solution(penalty)
        self.slopes_, self.penalty_ = whitening @ slopes, float(penalty)

    def _kernel(self, centred: np.ndarray) -> np.ndarray:
        first, second = (matern(centred @ each, self.landmarks_ @ each) for each in self.metrics_)
        return first + second


@register("regressor", "auto")
class StraightOrCurved(LeastSquares):
    """Least squares; or, for a sensor that is built, `gaussian_process` where that is better.

    Under an instrument such as `typical`, a job takes the curved rule if its held-out RMSE within
    the training samples is at least 3% lower, and says what the straight rule would cost. In any
    other use this is `linear`.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The weight of each feature.
    intercept_ : float
        The prediction where every feature is zero.
    """

    def better_rule(self, train: Dataset) -> LeastSquares | GaussianProcess:
        """This rule, which is fitted on `train`, or the curved one."""
        curved = GaussianProcess().fit(train)
        return curved if curved.error_ratio_ <= WORTH_BENDING else self


def _evenly(trait: np.ndarray, most: int) -> np.ndarray:
    """At most so many rows, spread evenly over the trait's order."""
    places = np.linspace(0, len(trait) - 1, min(most, len(trait))).round().astype(int)
    return np.sort(np.argsort(trait, kind="stable")[places])


def _whitening(standard: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray]:
    """Features x the leading directions, scaled to unit variance; and their deviations before."""
    _, lengths, axes = np.linalg.svd(standard, full_matrices=False)
    count = min(int(np.sum(lengths > 1e-10 * lengths[0])), max(most, 1))
    spreads = lengths[:count] / np.sqrt(len(standard))
    return axes[:count].T / spreads, spreads
