"""A rule that can bend: Gaussian process regression on a few channels or components."""

import copy
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import measured_set, new_samples
from ppx.registry import register
from ppx.regressors.linear import LeastSquares
from ppx.stats.folds import grouped_folds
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
    length and the noise are those of greatest marginal likelihood, and the curve stays flat unless
    a bend is evident. Where samples come in groups, the noise is instead the one with the least
    error on held-out groups.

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
        tried = [(_Problem.of(readings, trait, length), length) for length in LENGTHS]
        problem, self.length_ = min(tried, key=lambda each: each[0].fits.unlikeliness().min())
        straight, *curved = problem.fits.held_out_errors(folds)
        best = int(np.argmin(curved)) if folds else problem.fits.likeliest()
        self._keep(problem, PartlyLinear.penalties[best])
        self.least_penalty_ = self.penalty_ if folds else 0.0
        self.error_ratio_ = float(np.sqrt(curved[best] / straight)) if straight > 0 else 1.0
        return self

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        centred = new_samples(self, X) - self.mean_
        parts = np.array_split(centred, len(centred) // MOST_TRAINED + 1)
        curve = np.concatenate(
            [_kernel(part, self.landmarks_, self.metrics_) @ self.weights_ for part in parts]
        )
        return self.level_ + centred @ self.slopes_ + curve

    def retrained(self, X: np.ndarray, y: np.ndarray) -> Self:
        """A copy fitted on other readings (copies x samples x features), with this one's length.

        Noisier readings need more smoothing, so the penalty is found anew. It never falls below
        one that held-out groups asked for.
        """
        rows, new = _evenly(y, MOST_TRAINED), copy.copy(self)
        problem = _Problem.of(X[:, rows], y[rows], self.length_)
        likeliest = PartlyLinear.penalties[problem.fits.likeliest()]
        new._keep(problem, max(likeliest, self.least_penalty_))
        return new

    def _keep(self, problem: "_Problem", penalty: float) -> None:
        self.mean_, self.metrics_, self.landmarks_ = (
            problem.mean,
            problem.metrics,
            problem.landmarks,
        )
        self.level_, slopes, self.weights_ = problem.fits.solution(penalty)
        self.slopes_, self.penalty_ = problem.whitening @ slopes, float(penalty)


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


class _Problem(NamedTuple):
    """The kernels for some readings, and the `fits` on them for every penalty."""

    mean: np.ndarray
    whitening: np.ndarray
    metrics: list[np.ndarray]
    landmarks: np.ndarray
    fits: PartlyLinear

    @classmethod
    def of(cls, readings: np.ndarray, trait: np.ndarray, length: float) -> "_Problem":
        """`readings` is copies x samples x features."""
        samples, targets = np.concatenate(readings), np.tile(trait, len(readings))
        mean, deviation = standardisation(samples)
        centred = samples - mean
        whitening, spreads = _whitening(centred / deviation, len(trait) // SAMPLES_A_DIMENSION)
        whitening = whitening / deviation[:, None]
        whitened = centred @ whitening

        slopes = whitened.T @ (targets - targets.mean())
        along = whitening @ slopes / (np.linalg.norm(slopes) or 1.0)
        evenly = whitening / np.sqrt(max(len(spreads), 1))
        by_half = whitening * np.sqrt(spreads / spreads.sum())
        metrics = [np.c_[along, evenly] / np.sqrt(2) / length, by_half / length]

        count = int(np.clip(len(trait) // SAMPLES_A_LANDMARK, *LANDMARKS))
        landmarks = readings.mean(axis=0)[_evenly(trait, count)] - mean
        kernel, own = np.split(
            _kernel(np.vstack([centred, landmarks]), landmarks, metrics), [len(centred)]
        )
        fits = PartlyLinear.of(whitened, kernel, own, targets, len(readings))
        return cls(mean, whitening, metrics, landmarks, fits)


def _kernel(centred: np.ndarray, landmarks: np.ndarray, metrics: list[np.ndarray]) -> np.ndarray:
    first, second = (matern(centred @ each, landmarks @ each) for each in metrics)
    return first + second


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
