"""The front of every pipeline: preprocessing, then the reducer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import fit_on
from ppx.preprocess.base.step import Step
from ppx.reducers.base.linear import LinearReducer
from ppx.reducers.none import AllBands


@dataclass(frozen=True, eq=False)
class Features:
    """Fitted preprocessing `steps` and a fitted `reducer`, with the time that fitting took."""

    steps: tuple[Any, ...]
    reducer: Any
    seconds: float = 0.0

    def transform(self, X: np.ndarray) -> np.ndarray:
        """Samples x bands to samples x features."""
        return self._reduce(self.treated(X))

    @property
    def has_affine_reducer(self) -> bool:
        return type(self.reducer).transform in (LinearReducer.transform, AllBands.transform)

    def treated(self, X: np.ndarray) -> np.ndarray:
        """Samples x bands after the preprocessing."""
        for step in self.steps:
            X = step.transform(X)
        return X

    def channels(self, wavelengths: np.ndarray) -> Channels:
        """What a sensor must measure of spectra on `wavelengths`: single bands, or filters."""
        axes = self._axes(wavelengths)
        wanted = self.reducer_channels(wavelengths)
        for step, before in reversed(list(zip(self.steps, axes, strict=False))):
            wanted = getattr(type(step), "channels_for", Step.channels_for)(step, wanted, before)
        return wanted

    def reducer_channels(self, wavelengths: np.ndarray) -> Channels:
        """What the reducer takes of the preprocessed spectra. A plugin may take anything."""
        seen = self._axes(wavelengths)[-1]
        if hasattr(self.reducer, "measured_channels"):
            return self.reducer.measured_channels()
        if isinstance(self.reducer, LinearReducer) and self.reducer.components_.any():
            return Channels.of_bands(seen, np.flatnonzero(self.reducer.components_.any(axis=0)))
        return Channels.of_bands(seen, np.arange(len(seen)))

    def _axes(self, wavelengths: np.ndarray) -> list[np.ndarray]:
        """The wavelengths before each step, and after the last."""
        axes = [wavelengths]
        for step in self.steps:
            axes.append(getattr(step, "wavelengths_", axes[-1]))
        return axes

    def preprocessed(self, data: Dataset) -> Dataset:
        """`data` as the reducer sees it, still read in blocks."""
        for step in self.steps:
            data = _through(step, data)
        return data

    def reduced(self, data: Dataset) -> Dataset:
        """`data` with features in place of bands, still read in blocks.

        With no reducer the features are bands, and keep their wavelengths.
        """
        if isinstance(self.reducer, AllBands):
            return self.preprocessed(data)
        numbers = np.arange(self.transform(data.take([0])).shape[1])
        axis = {"bands": numbers, "wavelengths": numbers * 1.0, "has_wavelengths": False}
        return self.preprocessed(data).mapped(self._reduce, self.has_affine_reducer, **axis)

    def _reduce(self, treated: np.ndarray) -> np.ndarray:
        return np.asarray(self.reducer.transform(treated))


def fit_steps(steps: Sequence[Any], train: Dataset) -> Dataset:
    """Fit each step on what the one before gives, and return `train` after them all."""
    for step in steps:
        train = _through(fit_on(step, train), train)
    return train


def _through(step: Any, data: Dataset) -> Dataset:
    """A step that changes the bands says so in `bands_` and `wavelengths_`."""
    return data.mapped(
        step.transform,
        getattr(step, "is_affine", False),
        bands=getattr(step, "bands_", data.bands),
        wavelengths=getattr(step, "wavelengths_", data.wavelengths),
    )
