"""The base of every transfer method."""

from typing import ClassVar, NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator

from ppx.transfer.base.samples import Evidence, NewSamples


class TrainingSet(NamedTuple):
    """Spectra on a model's bands, their trait or class codes, and numbers that join replicates."""

    spectra: np.ndarray
    truth: np.ndarray
    groups: np.ndarray


class TransferMethod(BaseEstimator):
    """The base of a calibration transfer, which by itself changes nothing.

    A method learns in `fit`, and overrides one or more of three steps. `transform` changes new
    spectra before the model sees them. `correct` changes the model's outputs. `training_set`
    has the model's classifier or regressor fitted again, and so needs the old data.

    Attributes
    ----------
    learns_from : tuple of {"labels", "standards", "population"}
        It needs one of these: lab values or labels; the same samples on the old instrument; or the
        user's word that the population is the same.
    suits : tuple of {"regress", "classify"}
        The tasks whose models it can adapt.

    Examples
    --------
    >>> class MeanDifference(TransferMethod):
    ...     learns_from = ("standards",)
    ...     def fit(self, X, y=None):
    ...         self.difference_ = (X.new.spectra - X.standards.spectra).mean(axis=0)
    ...         return self
    ...     def transform(self, X):
    ...         return X - self.difference_
    >>> MeanDifference().changes_spectra, MeanDifference().needs_old_data
    (True, False)
    """

    learns_from: ClassVar[tuple[Evidence, ...]] = ("labels", "standards", "population")
    suits: ClassVar[tuple[str, ...]] = ("regress", "classify")

    def fit(self, X: NewSamples, y: None = None) -> Self:
        """Learn from the new samples, which hold their own truth."""
        return self

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Samples x bands of the new instrument, as the model should see them."""
        return X

    def correct(self, outputs: np.ndarray, measured: np.ndarray, /) -> np.ndarray:
        """The model's `outputs` in the new domain. `measured` is what its reducer took."""
        return outputs

    def training_set(self, old: TrainingSet, samples: NewSamples) -> TrainingSet:
        """What to fit the head on, from the `old` data. It passes through `transform` first."""
        return old

    @property
    def changes_spectra(self) -> bool:
        return type(self).transform is not TransferMethod.transform

    @property
    def changes_outputs(self) -> bool:
        return type(self).correct is not TransferMethod.correct

    @property
    def needs_old_data(self) -> bool:
        return type(self).training_set is not TransferMethod.training_set
