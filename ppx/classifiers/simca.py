"""Soft independent modelling of class analogy, in its data-driven form."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import chdtri

from ppx.checks import require_count
from ppx.classifiers.base.class_models import TINY, ClassModels
from ppx.registry import register
from ppx.roles.storage import stored
from ppx.stats.folds import inner_folds
from ppx.stats.tuning import spanned_axes

MOST_COMPONENTS, SAMPLES_A_COMPONENT = 10, 3
"""Published class models have up to about ten components, and each needs a few samples."""
MOST_FREEDOM = 250
"""The customary cap on the degrees of freedom, for distances that hardly vary."""


@stored("simca_class")
@dataclass(frozen=True, eq=False)
class PrincipalSubspace:
    """A class's mean, its leading axes with their variances, and the `weights` of h and q."""

    mean: np.ndarray
    axes: np.ndarray
    variances: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, X: np.ndarray, n_components: int) -> "PrincipalSubspace":
        mean = X.mean(axis=0)
        scatters, axes = spanned_axes(X - mean)
        return cls(mean, axes[:n_components], scatters[:n_components] / len(X), np.ones(2))

    def parts(self, X: np.ndarray) -> np.ndarray:
        centred = X - self.mean
        scores = centred @ self.axes.T
        residuals = centred - scores @ self.axes
        return np.c_[scores**2 @ (1 / self.variances), (residuals**2).sum(axis=1)] * self.weights


@register("classifier", "simca", cite="Pomerantsev and Rodionova (2014)")
class SIMCA(ClassModels):
    """SIMCA: the principal components of each class, and a sample's distances from them.

    The score distance `h` lies within the components, and the orthogonal distance `q` off them.
    A class accepts a sample if `N_h h / h_0 + N_q q / q_0` is within the chi-squared limit for
    `N_h + N_q` degrees of freedom (DD-SIMCA). The means `h_0`, `q_0` and the degrees of freedom
    come from the moments of cross-validated distances, as a fit flatters its own samples.

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        "auto" is a third of a class's samples, but at most 10, and fewer than the features.
    alpha : float, default 0.05
        The share of a class's own samples that its limit should reject.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order. There may be only one.
    models_ : list
        Each class's `mean`, `axes` and `variances`, and the `weights` of its two distances.

    References
    ----------
    Wold, S. (1976). Pattern recognition by means of disjoint principal components models. Pattern
    Recognition 8(3), 127-139.

    Pomerantsev, A. L. and Rodionova, O. Ye. (2014). Concept and role of extreme objects in
    PCA/SIMCA. Journal of Chemometrics 28(5), 429-438.
    """

    part_names = ("score distance", "orthogonal distance")

    def __init__(self, n_components: int | Literal["auto"] = "auto", alpha: float = 0.05) -> None:
        self.n_components = n_components
        self.alpha = alpha

    def _model(self, X: np.ndarray, groups: np.ndarray | None) -> PrincipalSubspace:
        count = self.n_components
        if count == "auto":
            count = max(min(len(X) // SAMPLES_A_COMPONENT, MOST_COMPONENTS, X.shape[1] - 1), 1)
        require_count("n_components", count)
        folds = inner_folds(np.zeros(len(X), int), 10, groups)
        held_out = np.vstack([PrincipalSubspace.of(X[a], count).parts(X[b]) for a, b in folds])
        # A distance that is only rounding, as where the components span all, must not count.
        floors = np.array([1e-12, 1e-12 * X.var(axis=0).sum()]) + TINY
        means = np.maximum(held_out.mean(axis=0), floors)
        freedoms = np.clip(np.round(2 * means**2 / (held_out.var(axis=0) + TINY)), 1, MOST_FREEDOM)
        freedoms[means == floors] = 1
        limit = chdtri(freedoms.sum(), self.alpha)
        return replace(PrincipalSubspace.of(X, count), weights=freedoms / means / limit)
