"""Ridge regression on class indicators."""

from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.classifiers.base.linear import LinearClassifier
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set
from ppx.errors import PpxError
from ppx.registry import register
from ppx.stats.folds import best_within_standard_error, grouped_folds
from ppx.stats.ridge import RidgePath
from ppx.stats.tuning import scalings, soft_errors, soft_errors_of_each, standardisation


@register("classifier", "ridge", cite="Hoerl and Kennard (1970)")
class Ridge(LinearClassifier):
    """Ridge regression on class indicators: the usual all-band baseline.

    Parameters
    ----------
    penalty : float or "auto", default "auto"
        The penalty on the squared weights, relative to the features' variance. "auto" takes the
        one with the least leave-one-out error, and chooses in the same way whether to standardise
        the bands.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order.
    coef_ : ndarray of shape (n_classes, n_features)
        The weights of each class's score.
    intercept_ : ndarray of shape (n_classes,)
        The offset of each class's score.
    penalty_ : float
        The penalty that was used.

    References
    ----------
    Hoerl, A. E. and Kennard, R. W. (1970). Ridge regression: biased estimation for nonorthogonal
    problems. Technometrics 12(1), 55-67.
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(self, penalty: float | Literal["auto"] = "auto") -> None:
        self.penalty = penalty

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        if self.penalty != "auto" and self.penalty <= 0:
            raise PpxError(f"classifier.penalty must be above 0, not {self.penalty}.")
        labels = np.asarray(data.labels)
        targets, folds = np.eye(len(self.classes_))[labels], grouped_folds(labels, 5, data.groups)
        mean, deviation = standardisation(data.X)
        candidates = []
        is_tuned = self.penalty == "auto"
        for scale in scalings(deviation) if is_tuned else [deviation]:
            path = RidgePath((data.X - mean) / scale, targets, folds)
            for penalty in path.trusted() if self.penalty == "auto" else [self.penalty]:
                candidates.append((penalty, path, scale))
        singly = np.round(
            [soft_errors(path.leave_one_out(p), labels) for p, path, _ in candidates], 9
        )
        best = int(singly.argmin())
        if folds and data.groups is not None:
            by_group = [soft_errors_of_each(path.held_out(p), labels) for p, path, _ in candidates]
            best = best_within_standard_error(np.array(by_group), singly, data.groups)
        self.penalty_, path, scale = candidates[best]
        self.coef_ = path.coefficients(self.penalty_) / scale
        self.intercept_ = targets.mean(axis=0) - self.coef_ @ mean
        return self
