"""The nearest class mean."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set, new_samples
from ppx.registry import register
from ppx.stats.classes import ClassStats


@register("classifier", "nearest_mean")
class NearestMean(ClassifierMixin, BaseEstimator):
    """The class whose mean is nearest, by Euclidean distance.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order.
    means_ : ndarray of shape (n_classes, n_features)
        The mean of each class.

    References
    ----------
    Richards, J. A. (2013). Remote Sensing Digital Image Analysis, 5th edition, chapter 8.
    Springer.
    """

    is_affine: ClassVar[bool] = True

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        self.means_ = ClassStats.of(data.X, data.labels).means
        return self

    def class_scores(self, X: Dataset | ArrayLike) -> np.ndarray:
        samples = new_samples(self, X)
        centre = self.means_.mean(axis=0)
        means = self.means_ - centre
        return (samples - centre) @ means.T - (means**2).sum(axis=1) / 2

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        best = self.class_scores(X).argmax(axis=1)
        return self.classes_[best]
