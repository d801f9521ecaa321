"""What the reducers that learn from labels share."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import Tags

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import is_trait, labelled_set, measured_set
from ppx.errors import IncompatibleError
from ppx.reducers.base.linear import LinearReducer
from ppx.registry import entries
from ppx.search.training import Training


class SupervisedReducer(LinearReducer):
    """A linear reducer that needs labels. `band_use_` says how much each band counts."""

    takes_trait: ClassVar[bool] = False
    band_use_: np.ndarray

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        training = Training.of(supervised_set(self, X, y))
        self.mean_ = training.stats.mean
        self._fit(training)
        return self

    def _fit(self, training: Training) -> None:
        """Set `components_` and `band_use_`."""
        raise NotImplementedError

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def supervised_set(reducer: BaseEstimator, X: Dataset | ArrayLike, y: ArrayLike | None) -> Dataset:
    """The arguments of `fit` as samples with classes, or with a trait if the reducer takes one."""
    if _takes_trait(reducer) and is_trait(X, y):
        return measured_set(reducer, X, y)
    if y is None and is_trait(X, y):
        suited = [name for name, entry in entries("reducer").items() if _takes_trait(entry.target)]
        raise IncompatibleError(
            f"The reducer {type(reducer).__name__} separates classes. For a trait, use one of "
            f"{', '.join(suited)}, or an unsupervised one."
        )
    return labelled_set(reducer, X, y)[0]


def _takes_trait(method: object) -> bool:
    return bool(getattr(method, "takes_trait", False))
