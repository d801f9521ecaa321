"""What all reducers share, and the projection that all linear ones apply."""

from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import new_samples


class LinearReducer(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """`features = (X - mean_) @ components_.T`, with `components_` as components x bands.

    `fit` takes samples x bands or a `Dataset`, which it reads in blocks where the method allows.
    """

    takes_dataset: ClassVar[bool] = True
    is_affine: ClassVar[bool] = True

    components_: np.ndarray
    mean_: np.ndarray

    def transform(self, X: Any) -> np.ndarray:
        """Project spectra.

        Parameters
        ----------
        X : Dataset, DataFrame or array of shape (n_samples, n_bands)

        Returns
        -------
        ndarray of shape (n_samples, n_components)
        """
        if isinstance(X, Dataset):
            return X.apply(self.transform)
        return (new_samples(self, X) - self.mean_) @ self.components_.T

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)
