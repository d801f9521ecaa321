"""The nearest class mean."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from ppx.data.intake import labelled_set, new_samples
from ppx.registry import register
from ppx.stats.classes import ClassStats


@register("classifier", "nearest_mean")
class NearestMean(ClassifierMixin, BaseEstimator):
    """The class whose mean is nearest, by Euclidean distance."""

    def fit(self, X: Any, y: Any = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        self.means_ = ClassStats.of(data.X, data.labels).means
        return self

    def predict(self, X: Any) -> np.ndarray:
        samples = new_samples(self, X)
        centre = self.means_.mean(axis=0)
        means = self.means_ - centre
        nearness = (samples - centre) @ means.T - (means**2).sum(axis=1) / 2
        return self.classes_[nearness.argmax(axis=1)]
