"""The base of classifiers that model each class on its own, and so can verify a single one."""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import new_samples
from ppx.errors import PpxError

TINY = 1e-30
"""It stands for a distance of zero, which nothing may be divided by."""


class ClassModel(Protocol):
    def parts(self, X: np.ndarray) -> np.ndarray:
        """Samples x two distances from the class, whose sum is 1 at the limit of acceptance."""


class ClassModels(ClassifierMixin, BaseEstimator, ABC):
    """One model for each class. A sample goes to the class whose limit it lies furthest within."""

    takes_dataset: ClassVar[bool] = True
    part_names: ClassVar[tuple[str, str]]
    """What the two distances are, for the acceptance plot."""

    alpha: float

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        """Model each class. One class is enough."""
        if not 0 < self.alpha < 1:
            raise PpxError(f"classifier.alpha must be between 0 and 1, not {self.alpha}.")
        groups = None
        if isinstance(X, Dataset):
            if y is None and X.labels is not None:
                X = X.subset(X.labels >= 0)
                y = X.y
            groups, X = X.groups, X.X
        values, labels = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(labels)
        self.classes_, self.models_ = np.unique(labels), []
        for is_member in labels == self.classes_[:, None]:
            own_groups = None if groups is None else groups[is_member]
            self.models_.append(self._model(values[is_member], own_groups))
        return self

    def distance_parts(self, X: Dataset | ArrayLike) -> np.ndarray:
        """Samples x classes x two distances. A class accepts a sample whose sum is at most 1."""
        samples = new_samples(self, X)
        return np.stack([model.parts(samples) for model in self.models_], axis=1)

    def class_scores(self, X: Dataset | ArrayLike) -> np.ndarray:
        return -np.log(self.distance_parts(X).sum(axis=2) + TINY)

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        best = self.class_scores(X).argmax(axis=1)
        return self.classes_[best]

    @abstractmethod
    def _model(self, X: np.ndarray, groups: np.ndarray | None) -> ClassModel:
        """From the samples of one class."""
