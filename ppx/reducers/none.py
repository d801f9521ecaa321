"""No reduction."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin

from ppx.data.intake import new_samples, training_set
from ppx.registry import register


@register("reducer", "none")
class AllBands(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Keep every band as it is."""

    takes_dataset: ClassVar[bool] = True

    def fit(self, X: Any, y: Any = None) -> Self:
        training_set(self, X, min_samples=1)
        return self

    def transform(self, X: Any) -> np.ndarray:
        return new_samples(self, X)
