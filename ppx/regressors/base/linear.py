"""The rule of every linear regressor."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin

from ppx.data.fit_inputs import measured_set, new_samples


class LinearRegressor(RegressorMixin, BaseEstimator):
    """`X @ coef_ + intercept_`."""

    takes_dataset: ClassVar[bool] = True

    def fit(self, X: Any, y: Any = None) -> Self:
        data = measured_set(self, X, y)
        trait, mean = np.asarray(data.trait), data.X.mean(axis=0)
        self.coef_ = self._weights(data.X - mean, (trait - trait.mean())[:, None], data.groups)
        self.intercept_ = float(trait.mean() - self.coef_ @ mean)
        return self

    def predict(self, X: Any) -> np.ndarray:
        return new_samples(self, X) @ self.coef_ + self.intercept_

    def _weights(self, X: np.ndarray, targets: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
        """From centred samples x features, and the centred trait as a column."""
        raise NotImplementedError
