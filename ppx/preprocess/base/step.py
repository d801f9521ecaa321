"""What all preprocessing steps share."""

from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ppx.data.carried_axis import axis_of, carrying
from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import new_samples, training_set
from ppx.data.frame import band_headings
from ppx.data.parts import Axis
from ppx.errors import IncompatibleError
from ppx.roles.capabilities import ChangesBands, ChangesWavelengths


class Step(TransformerMixin, BaseEstimator):
    """A map from spectra to spectra. One that changes the bands sets `bands_` and `wavelengths_`.

    `fit` takes a `Dataset`, a DataFrame headed by wavelengths, or samples x bands whose wavelengths
    are then the band numbers. The output of the first two carries its wavelengths on, so that the
    next estimator of a `Pipeline` knows them.
    """

    takes_dataset: ClassVar[bool] = True
    is_affine: ClassVar[bool] = False
    keeps_quantity: ClassVar[bool] = False
    """Whether reflectance is still reflectance after it, and absorbance still absorbance."""
    _fitted_axis: Axis | None = None
    """Of the training spectra. A saved model does not keep it, and names no features."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from training spectra.

        Parameters
        ----------
        X : Dataset, DataFrame or array of shape (n_samples, n_bands)
        y : ignored

        Returns
        -------
        self
        """
        data = training_set(self, X, min_samples=1)
        self._learn(data)
        self._fitted_axis = data.axis
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Treat spectra.

        Parameters
        ----------
        X : Dataset, DataFrame or array of shape (n_samples, n_bands)

        Returns
        -------
        ndarray of shape (n_samples, n_bands_out)
        """
        if isinstance(X, Dataset):
            treated = X.apply(lambda block: self._apply(new_samples(self, block)))
        else:
            treated = self._apply(new_samples(self, X))
        axis = axis_of(X)
        return treated if axis is None else carrying(treated, axis_after(self, axis))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output's bands.

        Parameters
        ----------
        input_features : array of str, optional
            The input's names, where `fit` saw none.

        Returns
        -------
        ndarray of str
            Such as `552 nm`. A step that keeps the bands keeps a DataFrame's own headings.
        """
        check_is_fitted(self, "n_features_in_")
        names = OneToOneFeatureMixin.get_feature_names_out(self, input_features)
        axis = self._fitted_axis
        is_named = input_features is not None or "feature_names_in_" in vars(self)
        keeps_bands = not isinstance(self, ChangesWavelengths)
        if axis is None or (keeps_bands and (is_named or not axis.has_wavelengths)):
            return names
        return np.array(band_headings(axis_after(self, axis)), dtype=object)

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        """What must be measured, on the input's `wavelengths`, to give `wanted` of the output."""
        return Channels.of_bands(wavelengths, np.arange(len(wavelengths)))

    def quantity_after(self, quantity: str | None) -> str | None:
        """What the output measures, where the input measures `quantity`."""
        return quantity if self.keeps_quantity else None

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


def axis_after(step: object, axis: Axis) -> Axis:
    """The axis of a fitted step's output, from that of its input."""
    if isinstance(step, ChangesWavelengths):
        if not np.array_equal(step.wavelengths_, axis.wavelengths):
            axis = replace(axis, wavelengths=step.wavelengths_, fwhm=None)
        if len(axis.bands) != len(axis.wavelengths):
            axis = replace(axis, bands=np.arange(len(axis.wavelengths)))
    if isinstance(step, ChangesBands):
        axis = replace(axis, bands=step.bands_)
    return axis


def require_wavelengths(data: Dataset, step: str) -> None:
    if not data.has_wavelengths:
        raise IncompatibleError(
            f"The step '{step}' needs wavelengths, and {data.name} has only band numbers. "
            "Give the file its wavelengths, or leave the step out."
        )


def divided(spectra: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Each spectrum over its size (samples x 1); all zeros where the size is 0."""
    return np.divide(spectra, sizes, out=np.zeros_like(spectra), where=sizes != 0)
