"""Linear discriminant analysis."""

from typing import Any, Literal, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from ppx.data.intake import labelled_set, new_samples
from ppx.registry import register
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant, calibrated


@register("classifier", "lda")
class LinearDiscriminant(ClassifierMixin, BaseEstimator):
    """Gaussian classes with one shared covariance, regularised as far as the data need.

    `ridge` is added to each feature's variance within classes, as a share of it. `auto` takes the
    one with the least leave-one-out error on the training samples; 0 gives the textbook rule.
    """

    def __init__(self, ridge: float | Literal["auto"] = "auto") -> None:
        self.ridge = ridge

    def fit(self, X: Any, y: Any = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        stats = ClassStats.of(data.X, data.labels)
        discriminant = Discriminant.of(stats.standardised())
        self.ridge_, temperature = self.ridge, 1.0
        if self.ridge == "auto":
            self.ridge_ = discriminant.best_ridge()
            margins = discriminant.products(self.ridge_).margins(stats, held_out=True)
            temperature = calibrated(margins, stats)[1]
        self.coef_ = discriminant.coefficients(self.ridge_) / stats.spread / temperature
        midpoints = (stats.means + stats.mean) / 2
        self.intercept_ = np.log(stats.counts) - (self.coef_ * midpoints).sum(axis=1)
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        return softmax(new_samples(self, X) @ self.coef_.T + self.intercept_, axis=1)

    def predict(self, X: Any) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]
