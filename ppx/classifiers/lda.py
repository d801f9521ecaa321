"""Linear discriminant analysis."""

import copy
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from ppx.classifiers.base.linear import LinearClassifier
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set
from ppx.registry import register
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant


@register("classifier", "lda", cite="Fisher (1936)")
class LinearDiscriminant(LinearClassifier):
    """Gaussian classes with one shared covariance, regularised as far as the data need.

    Parameters
    ----------
    ridge : float or "auto", default "auto"
        What is added to each feature's variance within classes, as a share of it. "auto" takes
        the ridge with the least leave-one-out error, and 0 gives the textbook rule.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order.
    coef_ : ndarray of shape (n_classes, n_features)
        The weights of each class's score.
    intercept_ : ndarray of shape (n_classes,)
        The offset of each class's score.
    ridge_ : float
        The ridge that was used.
    temperature_ : float
        What the scores are divided by, so that held-out posteriors are neither timid nor rash.

    References
    ----------
    Fisher, R. A. (1936). The use of multiple measurements in taxonomic problems. Annals of
    Eugenics 7(2), 179-188.

    Examples
    --------
    >>> from ppx.classifiers import LinearDiscriminant
    >>> X, y = [[0.1, 0.5], [0.2, 0.6], [0.7, 0.2], [0.8, 0.1]], ["oak", "oak", "ash", "ash"]
    >>> LinearDiscriminant(ridge=0.1).fit(X, y).predict([[0.15, 0.5]]).tolist()
    ['oak']
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(self, ridge: float | Literal["auto"] = "auto") -> None:
        self.ridge = ridge

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        stats = ClassStats.of(data.X, data.labels, data.groups)
        discriminant = Discriminant.of(stats.standardised())
        if self.ridge == "auto":
            penalty = discriminant.best_penalty()
            self.temperature_ = discriminant.held_out(penalty).temperature
        else:
            penalty, self.temperature_ = discriminant.penalty(self.ridge), 1.0
        self.ridge_ = penalty / discriminant.penalty(1.0)
        return self._with_rule(stats, discriminant, penalty)

    def retrained(self, X: np.ndarray, y: np.ndarray) -> Self:
        """A copy fitted on other readings (copies x samples x features), with this one's ridge."""
        stats = ClassStats.of(np.concatenate(X), np.tile(y, len(X)))
        discriminant = Discriminant.of(stats.standardised())
        return copy.copy(self)._with_rule(stats, discriminant, discriminant.penalty(self.ridge_))

    def predict_proba(self, X: Dataset | ArrayLike) -> np.ndarray:
        return softmax(self.class_scores(X), axis=1)

    def _with_rule(self, stats: ClassStats, discriminant: Discriminant, penalty: float) -> Self:
        weights, offsets = discriminant.rule(penalty, self.temperature_)
        self.coef_ = weights / stats.spread
        self.intercept_ = offsets - self.coef_ @ stats.mean
        return self
