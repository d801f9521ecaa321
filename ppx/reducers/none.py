"""No reduction."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin

from ppx.data.fit_inputs import new_samples, training_set
from ppx.reducers.base.channels import band_names, headed_wavelengths
from ppx.registry import register


@register("reducer", "none")
class AllBands(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Keep every band as it is.

    Attributes
    ----------
    wavelengths_ : ndarray of shape (n_bands,) or None
        In nm, where the data has them.
    """

    takes_dataset: ClassVar[bool] = True

    def fit(self, X: Any, y: Any = None) -> Self:
        self.wavelengths_ = headed_wavelengths(X, training_set(self, X, min_samples=1).n_bands)
        return self

    def transform(self, X: Any) -> np.ndarray:
        return new_samples(self, X)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        return band_names(self, super().get_feature_names_out(input_features), input_features)
