"""The spectra that a search looks through, with their classes or their trait."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ppx.data.band_runs import band_runs, worded_ranges
from ppx.data.dataset import Dataset
from ppx.data.parts import Axis
from ppx.instruments.base.passbands import BandLine
from ppx.instruments.base.protocol import Instrument
from ppx.notes import note
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant
from ppx.stats.folds import grouped_folds
from ppx.stats.ridge import RidgePath
from ppx.stats.roughness import band_noise, noisy_bands


@dataclass(frozen=True, eq=False)
class Training:
    """Spectra `X`, their statistics, and the `runs` of bands between gaps.

    With a `trait` the samples are one class. An `avoided` band counts as infinitely noisy.
    `instrument` is the sensor that channels are sought for, unless that is ideal. Its filters
    average the light where the spectra are `in_absorbance`.
    """

    X: np.ndarray
    stats: ClassStats
    runs: list[slice]
    axis: Axis
    avoided: np.ndarray
    trait: np.ndarray | None = None
    instrument: Instrument | None = None
    in_absorbance: bool = False

    @classmethod
    def of(cls, data: Dataset) -> "Training":
        labels = data.labels if data.trait is None else np.zeros(data.n_samples, int)
        stats = ClassStats.of(data.X, labels, data.groups)
        runs = band_runs(data.bands, data.wavelengths)
        return cls(data.X, stats, runs, data.axis, np.zeros(data.n_bands, bool), data.trait)

    def for_instrument(self, instrument: Instrument | None, quantity: str | None) -> "Training":
        if instrument is None:
            return self
        return replace(self, instrument=instrument, in_absorbance=quantity == "absorbance")

    def without_noise(self) -> "Training":
        """With the ranges that hold little but noise avoided, and a note that names them."""
        noisy = noisy_bands(self.stats, self.runs, self.noise)
        if not noisy.any():
            return self
        where = worded_ranges(self.axis.wavelengths, noisy, self.axis.unit)
        note(
            f"The selection keeps out of the noise at {where}. reducer.keep_noisy=true lets it in."
        )
        return self.avoiding(noisy)

    def avoiding(self, bands: np.ndarray) -> "Training":
        return replace(self, avoided=self.avoided | bands) if bands.any() else self

    @property
    def usable(self) -> np.ndarray:
        """The places of the bands that are not avoided."""
        return np.flatnonzero(~self.avoided)

    @cached_property
    def noise(self) -> np.ndarray:
        return np.where(self.avoided, np.inf, band_noise(self.stats, self.runs))

    @cached_property
    def in_noise(self) -> ClassStats:
        """The statistics in units of each band's noise, where one ridge suits all bands."""
        return self.stats.standardised(self.noise)

    @cached_property
    def discriminant(self) -> Discriminant:
        """Of all bands, in units of their noise."""
        return Discriminant.of(self.in_noise)

    @cached_property
    def penalty(self) -> float:
        """What is best added to the scatter of all bands, in units of their noise."""
        if self.trait is None:
            return self.discriminant.best_penalty()
        folds = grouped_folds(self.stats.labels, 5, self.stats.groups)
        path = RidgePath(self.in_noise.residuals, self.trait[:, None], folds)
        return path.least_squares_penalty() * len(self.X)

    @cached_property
    def targets(self) -> np.ndarray:
        """Samples x columns, centred: the trait, or an indicator of each class."""
        if self.trait is not None:
            return (self.trait - self.trait.mean())[:, None]
        indicators = np.eye(len(self.stats.means))[self.stats.labels]
        return indicators - indicators.mean(axis=0)

    @cached_property
    def line(self) -> BandLine:
        return BandLine.of(self.axis)

    @cached_property
    def level(self) -> float:
        """The mean absolute value, which an instrument's noise is a share of."""
        return float(np.abs(self.X).mean())

    def use_of(self, components: np.ndarray) -> np.ndarray:
        """The length of each band's weights, in units of its noise."""
        return np.linalg.norm(components, axis=0) * np.nan_to_num(self.noise, posinf=0)
