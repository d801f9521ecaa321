"""A regularised Mahalanobis distance from each class, in its spectra and in their curvature."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ppx.classifiers.base.bins import binned, derivative_matrix
from ppx.classifiers.base.class_models import TINY, ClassModels
from ppx.registry import register
from ppx.roles.storage import stored
from ppx.stats.classes import ClassStats
from ppx.stats.folds import inner_folds
from ppx.stats.roughness import is_spectrum
from ppx.stats.tuning import spanned_axes, standardisation

MOST_BINS = 256
"""Finer detail is mostly noise. Saved models hold weights on these bins, so it cannot change."""
TRUSTED_AXES = 0.6
"""Of the principal axes. The next one's variance is the ridge: weaker ones come out too small."""
SHAPE_WEIGHT = 0.25
"""Of the distance is in the spectrum itself, whose baseline varies with how a sample is packed."""
TAIL_SAMPLES = 2
"""Independent samples beyond the limit that it takes to read it off the held-out distances."""


@stored("mahalanobis_class")
@dataclass(frozen=True, eq=False)
class Ellipsoids:
    """A class's mean, and two `whitenings` (bins x axes) with the `weights` of their distances."""

    mean: np.ndarray
    whitenings: list[np.ndarray]
    weights: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, is_curve: bool) -> "Ellipsoids":
        """Features that are no spectrum have no curvature: their strong and weak axes stand in."""
        mean, count = values.mean(axis=0), values.shape[1]
        if is_curve:
            treatments = np.eye(count), derivative_matrix(count, 2)
            whitenings = [each @ _whitening((values - mean) @ each) for each in treatments]
        else:
            deviation = standardisation(values)[1]
            deviation[np.isinf(deviation)] = 1
            standard = (values - mean) / deviation
            variances, axes = np.linalg.eigh(standard.T @ standard / len(values))
            whitening = axes / np.sqrt(variances + 1 / len(values) ** 2) / deviation[:, None]
            whitenings = np.array_split(whitening[:, ::-1], 2, axis=1)
        return cls(mean, whitenings, np.ones(2))

    def parts(self, X: np.ndarray) -> np.ndarray:
        centred = binned(X, MOST_BINS) - self.mean
        squares = [((centred @ whitening) ** 2).sum(axis=1) for whitening in self.whitenings]
        return np.column_stack(squares) * self.weights


@register("classifier", "mahalanobis")
class Mahalanobis(ClassModels):
    """Each class as a regularised Gaussian of its spectra and their second derivative.

    It is the default of `task=verify`. SIMCA counts every direction off its few components alike.
    Here each counts by how little the class varies along it, so that a small difference in a
    quiet direction shows. The limit comes from cross-validated distances.

    Parameters
    ----------
    alpha : float, default 0.05
        The share of a class's own samples that its limit should reject.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order. There may be only one.
    models_ : list
        Each class's `mean`, its two `whitenings`, and the `weights` of the two distances.

    References
    ----------
    De Maesschalck, R., Jouan-Rimbaud, D. and Massart, D. L. (2000). The Mahalanobis distance.
    Chemometrics and Intelligent Laboratory Systems 50(1), 1-18.
    """

    part_names = ("distance in broad shape", "distance in fine structure")

    def __init__(self, alpha: float = 0.05) -> None:
        self.alpha = alpha

    def _model(self, X: np.ndarray, groups: np.ndarray | None) -> Ellipsoids:
        values, as_one_class = binned(X, MOST_BINS), np.zeros(len(X), int)
        is_curve = len(X) > 1 and is_spectrum(ClassStats.of(values, as_one_class))
        folds = inner_folds(as_one_class, 10, groups)
        held_out = np.vstack(
            [Ellipsoids.of(values[a], is_curve).parts(values[b]) for a, b in folds]
        )
        weights = np.ones(2)
        if is_curve:
            weights = np.array([SHAPE_WEIGHT, 1 - SHAPE_WEIGHT]) / (np.median(held_out, 0) + TINY)
        n_independent = len(X) if groups is None else len(np.unique(groups))
        limit = self._limit(held_out @ weights + TINY, n_independent)
        return replace(Ellipsoids.of(values, is_curve), weights=weights / limit)

    def _limit(self, distances: np.ndarray, count: int) -> float:
        """Their conformal quantile; or with too few for that, a log-normal prediction bound."""
        if self.alpha * (count + 1) >= TAIL_SAMPLES or count < 2:
            level = min((1 - self.alpha) * (count + 1) / count, 1.0)
            return float(np.quantile(distances, level, method="interpolated_inverted_cdf"))
        logs, margin = np.log(distances), stdtrit(count - 1, 1 - self.alpha)
        return float(np.exp(logs.mean() + margin * np.sqrt(1 + 1 / count) * logs.std(ddof=1)))


def _whitening(centred: np.ndarray) -> np.ndarray:
    """The symmetric root of the inverse of the covariance with its ridge."""
    scatters, axes = spanned_axes(centred)
    if len(scatters) == 0:
        return np.eye(centred.shape[1])
    variances = scatters / len(centred)
    ridge = variances[int(TRUSTED_AXES * len(variances))]
    shrunk = axes.T * (1 - np.sqrt(ridge / (variances + ridge))) @ axes
    return (np.eye(len(shrunk)) - shrunk) / np.sqrt(ridge)
