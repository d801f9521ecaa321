"""The decision rule of every linear classifier."""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import new_samples


class LinearClassifier(ClassifierMixin, BaseEstimator):
    """The class of the largest `X @ coef_.T + intercept_`, with `coef_` as classes x features."""

    is_affine: ClassVar[bool] = True

    classes_: np.ndarray
    coef_: np.ndarray
    intercept_: np.ndarray

    def class_scores(self, X: Dataset | ArrayLike) -> np.ndarray:
        return new_samples(self, X) @ self.coef_.T + self.intercept_

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        best = self.class_scores(X).argmax(axis=1)
        return self.classes_[best]
