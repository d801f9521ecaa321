"""The front of every pipeline: preprocessing, then the reducer."""

from dataclasses import dataclass

import numpy as np

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.preprocess.base.step import axis_after
from ppx.reducers.base.linear import LinearReducer
from ppx.reducers.none import AllBands
from ppx.roles.capabilities import (
    ChangesWavelengths,
    MeasuresChannels,
    TracesChannels,
    TracesQuantity,
    is_affine,
)
from ppx.roles.estimators import Transformer


@dataclass(frozen=True, eq=False)
class Features:
    """Fitted preprocessing `steps` and a fitted `reducer`, with the time that fitting took."""

    steps: tuple[Transformer, ...]
    reducer: Transformer
    seconds: float = 0.0

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Samples x bands to samples x features."""
        return self.reduce(self.treated(X))

    @property
    def has_affine_reducer(self) -> bool:
        return is_affine(self.reducer)

    def treated(self, X: np.ndarray) -> np.ndarray:
        """Samples x bands after the preprocessing."""
        for step in self.steps:
            X = np.asarray(step.transform(X))
        return X

    def channels(self, wavelengths: np.ndarray) -> Channels:
        """What a sensor must measure of spectra on `wavelengths`: single bands, or filters."""
        axes = self._axes(wavelengths)
        wanted = self.reducer_channels(wavelengths)
        for step, before in reversed(list(zip(self.steps, axes, strict=False))):
            wanted = channels_before(step, wanted, before)
        return wanted

    def reducer_channels(self, wavelengths: np.ndarray) -> Channels:
        """What the reducer takes of the preprocessed spectra. A plugin may take anything."""
        seen = self._axes(wavelengths)[-1]
        if isinstance(self.reducer, MeasuresChannels):
            return self.reducer.measured_channels()
        if isinstance(self.reducer, LinearReducer) and self.reducer.components_.any():
            return Channels.of_bands(seen, np.flatnonzero(self.reducer.components_.any(axis=0)))
        return Channels.of_bands(seen, np.arange(len(seen)))

    def _axes(self, wavelengths: np.ndarray) -> list[np.ndarray]:
        """The wavelengths before each step, and after the last."""
        axes = [wavelengths]
        for step in self.steps:
            axes.append(step.wavelengths_ if isinstance(step, ChangesWavelengths) else axes[-1])
        return axes

    def preprocessed(self, data: Dataset) -> Dataset:
        """`data` as the reducer sees it, still read in blocks."""
        for step in self.steps:
            data = through(step, data)
        return data

    def reduced(self, data: Dataset) -> Dataset:
        """`data` with features in place of bands, still read in blocks.

        With no reducer the features are bands, and keep their wavelengths.
        """
        if isinstance(self.reducer, AllBands):
            return self.preprocessed(data)
        numbers = np.arange(self.transform(data.take([0])).shape[1])
        axis = {"bands": numbers, "wavelengths": numbers * 1.0, "has_wavelengths": False}
        return self.preprocessed(data).mapped(self.reduce, self.has_affine_reducer, **axis)

    def reduce(self, treated: np.ndarray) -> np.ndarray:
        return np.asarray(self.reducer.transform(treated))


def through(step: Transformer, data: Dataset) -> Dataset:
    """`data` after a fitted step, still read in blocks."""
    axis = axis_after(step, data.axis)
    quantity = (
        step.quantity_after(data.origin.quantity) if isinstance(step, TracesQuantity) else None
    )
    changed = {"bands": axis.bands, "wavelengths": axis.wavelengths, "quantity": quantity}
    return data.mapped(step.transform, is_affine(step), **changed)


def channels_before(step: Transformer, wanted: Channels, wavelengths: np.ndarray) -> Channels:
    """What must be measured on `wavelengths` for `step` to give `wanted`. By default, all."""
    if isinstance(step, TracesChannels):
        return step.channels_for(wanted, wavelengths)
    return Channels.of_bands(wavelengths, np.arange(len(wavelengths)))
