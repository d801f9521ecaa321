"""No reduction."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import new_samples, training_set
from ppx.reducers.base.channels import band_names, known_wavelengths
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
    is_affine: ClassVar[bool] = True

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        training_set(self, X, min_samples=1)
        self.wavelengths_ = known_wavelengths(X)
        return self

    def transform(self, X: Dataset | ArrayLike) -> np.ndarray:
        return new_samples(self, X)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        return band_names(self, super().get_feature_names_out(input_features), input_features)
