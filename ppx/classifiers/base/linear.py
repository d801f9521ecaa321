"""The decision rule of every linear classifier."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

from ppx.data.fit_inputs import new_samples


class LinearClassifier(ClassifierMixin, BaseEstimator):
    """The class of the largest `X @ coef_.T + intercept_`, with `coef_` as classes x features."""

    classes_: np.ndarray
    coef_: np.ndarray
    intercept_: np.ndarray

    def class_scores(self, X: Any) -> np.ndarray:
        return new_samples(self, X) @ self.coef_.T + self.intercept_

    def predict(self, X: Any) -> np.ndarray:
        best = self.class_scores(X).argmax(axis=1)
        return self.classes_[best]
