"""Linear discriminant analysis."""

from typing import Any, ClassVar, Literal, Self

import numpy as np
from scipy.special import softmax

from ppx.classifiers.base.linear import LinearClassifier
from ppx.data.fit_inputs import labelled_set
from ppx.registry import register
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant


@register("classifier", "lda", cite="Fisher (1936)")
class LinearDiscriminant(LinearClassifier):
    """Gaussian classes with one shared covariance, regularised as far as the data need.

    `ridge` is added to each feature's variance within classes, as a share of it. `auto` takes the
    one with the least leave-one-out error on the training samples; 0 gives the textbook rule.
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(self, ridge: float | Literal["auto"] = "auto") -> None:
        self.ridge = ridge

    def fit(self, X: Any, y: Any = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        stats = ClassStats.of(data.X, data.labels, data.groups)
        discriminant = Discriminant.of(stats.standardised())
        if self.ridge == "auto":
            penalty = discriminant.best_penalty()
            temperature = discriminant.held_out(penalty).temperature
        else:
            penalty, temperature = discriminant.penalty(self.ridge), 1.0
        weights, offsets = discriminant.rule(penalty, temperature)
        self.ridge_ = penalty / discriminant.penalty(1.0)
        self.coef_ = weights / stats.spread
        self.intercept_ = offsets - self.coef_ @ stats.mean
        return self

    def predict_proba(self, X: Any) -> np.ndarray:
        return softmax(self.class_scores(X), axis=1)
