"""Partial least squares as a reducer."""

from typing import ClassVar, Literal

import numpy as np

from ppx.reducers.base.supervised import SupervisedReducer
from ppx.registry import register
from ppx.search.training import Training
from ppx.stats.pls import component_count, importance, pls_rotations


@register("reducer", "pls", cite="Wold, Sjostrom and Eriksson (2001)")
class PLS(SupervisedReducer):
    """The components of the bands that covary most with the trait, or with the classes.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        The number of latent variables. "auto" chooses up to 25 by five-fold cross-validation.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    band_use_ : ndarray of shape (n_bands,)
        Each band's importance in the projection (VIP).

    References
    ----------
    Wold, S., Sjöström, M. and Eriksson, L. (2001). PLS-regression: a basic tool of chemometrics.
    Chemometrics and Intelligent Laboratory Systems 58, 109-130.
    """

    takes_trait: ClassVar[bool] = True

    def __init__(self, n_components: int | Literal["auto"] = "auto") -> None:
        self.n_components = n_components

    def _fit(self, training: Training) -> None:
        X, stats = training.X - self.mean_, training.stats
        count, _ = component_count(
            self.n_components, X, training.targets, stats.labels, stats.groups
        )
        rotations = pls_rotations(X, training.targets, count)
        self.components_ = rotations.T if rotations.size else np.zeros((1, X.shape[1]))
        self.band_use_ = importance(X, training.targets, rotations)
