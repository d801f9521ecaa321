"""Ridge regression on class indicators."""

from typing import Any, ClassVar, Literal, Self

import numpy as np

from ppx.classifiers.base.linear import LinearClassifier
from ppx.data.fit_inputs import labelled_set
from ppx.errors import PpxError
from ppx.registry import register
from ppx.stats.folds import borne_out, grouped_folds
from ppx.stats.ridge import RidgePath
from ppx.stats.tuning import scalings, soft_errors, soft_errors_of_each, standardisation


@register("classifier", "ridge", cite="Hoerl and Kennard (1970)")
class Ridge(LinearClassifier):
    """Ridge regression on class indicators: the usual all-band baseline.

    `penalty` is relative to the features' variance. `auto` takes the one with the least
    leave-one-out error, and chooses in the same way whether to standardise the bands.
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(self, penalty: float | Literal["auto"] = "auto") -> None:
        self.penalty = penalty

    def fit(self, X: Any, y: Any = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        if self.penalty != "auto" and self.penalty <= 0:
            raise PpxError(f"classifier.penalty must be above 0, not {self.penalty}.")
        labels = np.asarray(data.labels)
        targets, folds = np.eye(len(self.classes_))[labels], grouped_folds(labels, 5, data.groups)
        mean, deviation = standardisation(data.X)
        candidates = []
        for scale in scalings(deviation)[: None if self.penalty == "auto" else 1]:
            path = RidgePath((data.X - mean) / scale, targets, folds)
            for penalty in path.trusted() if self.penalty == "auto" else [self.penalty]:
                candidates.append((penalty, path, scale))
        singly = np.round([soft_errors(path.singly(p), labels) for p, path, _ in candidates], 9)
        best = int(singly.argmin())
        if folds and data.groups is not None:
            by_group = [soft_errors_of_each(path.held_out(p), labels) for p, path, _ in candidates]
            best = borne_out(np.array(by_group), singly, data.groups)
        self.penalty_, path, scale = candidates[best]
        self.coef_ = path.coefficients(self.penalty_) / scale
        self.intercept_ = targets.mean(axis=0) - self.coef_ @ mean
        return self
