"""The Gaussian maximum-likelihood classifier, regularised in the manner of Friedman (1989)."""

from itertools import product
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from ppx.classifiers.base.posterior import PosteriorClassifier
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set, new_samples
from ppx.errors import PpxError
from ppx.registry import register
from ppx.stats.classes import RIDGE, ClassStats
from ppx.stats.folds import inner_folds
from ppx.stats.tuning import soft_errors, spanned_axes, standardisation

POOLINGS = (1.0, 0.9, 0.7, 0.4, 0.15, 0.03)
"""From a linear to a nearly quadratic rule. The first is taken among equals."""
RIDGES = tuple(10.0**power for power in range(0, -7, -1))
"""From the features' own variance down to their noise, a decade apart."""


@register("classifier", "gaussian")
class Gaussian(PosteriorClassifier):
    """Maximum likelihood with a covariance for each class, regularised as far as the data need.

    A class's covariance is `(1 - pooling) S_class + pooling (S_pooled + ridge I)`, on standardised
    features.

    Parameters
    ----------
    pooling : float or "auto", default "auto"
        From 0, which gives the textbook quadratic rule, to 1, which gives a linear one. "auto"
        chooses by cross-validation.
    ridge : float or "auto", default "auto"
        What is added to the pooled variances. "auto" chooses by cross-validation.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order.
    pooling_, ridge_ : float
        The settings that were used.
    mean_ : ndarray of shape (n_features,)
        The mean of the training samples.
    projection_ : ndarray of shape (n_axes, n_features)
        From centred features to the space in which the pooled covariance is the identity.
    means_ : ndarray of shape (n_classes, n_axes)
        The class means in that space.
    axes_, variances_ : list of ndarray
        Each class's principal axes in that space, and its variances along them.
    counts_ : ndarray of shape (n_classes,)
        The training samples of each class, which set the priors.

    References
    ----------
    Friedman, J. H. (1989). Regularized discriminant analysis. Journal of the American Statistical
    Association 84(405), 165-175.
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(
        self, pooling: float | Literal["auto"] = "auto", ridge: float | Literal["auto"] = "auto"
    ) -> None:
        self.pooling = pooling
        self.ridge = ridge

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        poolings = POOLINGS if self.pooling == "auto" else (self.pooling,)
        ridges = RIDGES if self.ridge == "auto" else (self.ridge,)
        if not (0 <= poolings[0] <= 1 and ridges[0] >= 0):
            raise PpxError(
                "classifier.pooling must be from 0 to 1, and classifier.ridge 0 or more."
            )
        self.mean_, deviation = standardisation(data.X)
        Z, labels = (data.X - self.mean_) / deviation, np.asarray(data.labels)
        span = spanned_axes(Z)[1]  # beyond it all classes are alike
        Z = Z @ span.T
        self.ridge_, self.pooling_ = _tuned(Z, labels, data.groups, ridges, poolings)
        whitening, classes = _whitened_classes(ClassStats.of(Z, labels), (self.ridge_,))[0]
        self.projection_ = whitening @ span / deviation
        self.means_, self.axes_, self.variances_, self.counts_ = classes
        return self

    def predict_proba(self, X: Dataset | ArrayLike) -> np.ndarray:
        Z = (new_samples(self, X) - self.mean_) @ self.projection_.T
        classes = _Classes(self.means_, self.axes_, self.variances_, self.counts_)
        return softmax(classes.log_posteriors(Z, (self.pooling_,))[0], axis=1)


class _Classes(NamedTuple):
    """Classes in a space where the pooled covariance is `I`, each with its own principal axes."""

    means: np.ndarray
    axes: list[np.ndarray]
    variances: list[np.ndarray]
    counts: np.ndarray

    def log_posteriors(self, Z: np.ndarray, poolings: tuple[float, ...]) -> np.ndarray:
        """Poolings x samples x classes, but for a constant.

        A class's covariance is `(1 - p) v + p` along each of its axes and `p` across them all, so
        one projection serves every pooling.
        """
        pooling, scores = np.maximum(poolings, RIDGE)[:, None], []
        for mean, axes, variances, count in zip(*self, strict=True):
            along = ((Z - mean) @ axes.T) ** 2
            spare = Z.shape[1] - len(axes)
            across = ((Z - mean) ** 2).sum(axis=1) - along.sum(axis=1) if spare else 0.0
            mixed = (1 - pooling) * variances + pooling
            log_volume = np.log(mixed).sum(axis=1, keepdims=True) + spare * np.log(pooling)
            scores.append(np.log(count) - (1 / mixed @ along.T + across / pooling + log_volume) / 2)
        return np.stack(scores, axis=-1)


def _whitened_classes(
    stats: ClassStats, ridges: tuple[float, ...]
) -> list[tuple[np.ndarray, _Classes]]:
    """For each ridge, the whitening of the pooled covariance and the classes after it."""
    values, vectors = np.linalg.eigh(stats.pooled)
    rotated, results = stats.project(vectors.T), []
    for ridge in ridges:
        gains = (np.maximum(values, 0) + max(ridge, RIDGE)) ** -0.5
        own = [
            spanned_axes(rotated.residuals[rows] * gains / np.sqrt(max(len(rows) - 1, 1)))
            for rows in stats.rows
        ]
        axes, variances = [each[1] for each in own], [each[0] for each in own]
        classes = _Classes(rotated.means * gains, axes, variances, stats.counts)
        results.append((gains[:, None] * vectors.T, classes))
    return results


def _tuned(
    Z: np.ndarray,
    labels: np.ndarray,
    groups: np.ndarray | None,
    ridges: tuple[float, ...],
    poolings: tuple[float, ...],
) -> tuple[float, float]:
    """The most regularised of the pairs with the least error."""
    pairs = list(product(ridges, poolings))
    if len(pairs) == 1:
        return pairs[0]
    folds, scores = inner_folds(labels, groups=groups), []
    for train, held in folds:
        fits = _whitened_classes(ClassStats.of(Z[train], labels[train]), ridges)
        scores.append(np.concatenate([c.log_posteriors(Z[held] @ w.T, poolings) for w, c in fits]))
    truth = np.concatenate([labels[held] for _, held in folds])
    return pairs[int(soft_errors(np.concatenate(scores, axis=1), truth).round(9).argmin())]
