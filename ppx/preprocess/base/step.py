"""What all preprocessing steps share."""

from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import new_samples, training_set
from ppx.errors import IncompatibleError


class Step(TransformerMixin, BaseEstimator):
    """A map from spectra to spectra. One that changes the bands sets `bands_` and `wavelengths_`.

    `fit` takes a `Dataset`, or samples x bands whose wavelengths are then the band numbers.
    """

    takes_dataset: ClassVar[bool] = True
    is_affine: ClassVar[bool] = False
    """Whether it is a matrix product plus a constant, which can be folded into the next step."""

    def fit(self, X: Any, y: Any = None) -> Self:
        self._learn(training_set(self, X, min_samples=1))
        return self

    def transform(self, X: Any) -> np.ndarray:
        if isinstance(X, Dataset):
            return X.apply(self.transform)
        return self._apply(new_samples(self, X))

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        """What must be measured, on the input's `wavelengths`, to give `wanted` of the output."""
        return Channels.of_bands(wavelengths, np.arange(len(wavelengths)))

    def _learn(self, data: Dataset) -> None:
        """A step that treats each spectrum by itself has nothing to learn."""

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class BandedStep(Step):
    """A linear step whose band `i` is `weights_[i] @ spectrum[sources_[i]]`."""

    is_affine = True
    sources_: np.ndarray
    weights_: np.ndarray

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        sources, weights = self.sources_[wanted.bands], self.weights_[wanted.bands]
        return Channels.of_bands(wavelengths, np.unique(sources[weights != 0]))

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        from scipy.sparse import csr_array

        n_bands, width = self.weights_.shape
        entries = (self.weights_.ravel(), self.sources_.ravel(), np.arange(n_bands + 1) * width)
        matrix = csr_array(entries, shape=(n_bands, spectra.shape[1]))
        return np.ascontiguousarray((matrix @ spectra.T).T)


def require_wavelengths(data: Dataset, step: str) -> None:
    if not data.has_wavelengths:
        raise IncompatibleError(
            f"The step '{step}' needs wavelengths, and {data.name} has only band numbers. "
            "Give the file its wavelengths, or leave the step out."
        )


def divided(spectra: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Each spectrum over its size (samples x 1); all zeros where the size is 0."""
    return np.divide(spectra, sizes, out=np.zeros_like(spectra), where=sizes != 0)
