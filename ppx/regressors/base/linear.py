"""The rule of every linear regressor."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import measured_set, new_samples


class LinearRegressor(RegressorMixin, BaseEstimator):
    """`X @ coef_ + intercept_`."""

    takes_dataset: ClassVar[bool] = True
    is_affine: ClassVar[bool] = True

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data = measured_set(self, X, y)
        return self._fit_arrays(data.X, np.asarray(data.trait), data.groups)

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        return new_samples(self, X) @ self.coef_ + self.intercept_

    def _fit_arrays(self, X: np.ndarray, trait: np.ndarray, groups: np.ndarray | None) -> Self:
        mean = X.mean(axis=0)
        self.coef_ = self._weights(X - mean, (trait - trait.mean())[:, None], groups)
        self.intercept_ = float(trait.mean() - self.coef_ @ mean)
        return self

    def _weights(self, X: np.ndarray, targets: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
        """From centred samples x features, and the centred trait as a column."""
        raise NotImplementedError
