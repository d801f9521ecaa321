"""The decision rule of every classifier that gives probabilities."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from sklearn.base import BaseEstimator, ClassifierMixin

from ppx.data.dataset import Dataset


class PosteriorClassifier(ClassifierMixin, BaseEstimator):
    """The class of the largest `predict_proba`."""

    classes_: np.ndarray

    def predict_proba(self, X: Dataset | ArrayLike) -> np.ndarray:
        raise NotImplementedError

    def class_scores(self, X: Dataset | ArrayLike) -> np.ndarray:
        return log_of(self.predict_proba(X))

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


def log_of(probabilities: np.ndarray, dtype: DTypeLike = float) -> np.ndarray:
    """With a floor, since a class that got no vote is unlikely and not impossible."""
    return np.log(np.asarray(probabilities, dtype=dtype) + 1e-4)
