"""What the reducers that learn from labels share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags

from ppx.data.band_runs import band_runs
from ppx.data.intake import labelled_set
from ppx.reducers.linear import LinearReducer
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant
from ppx.stats.roughness import band_noise


@dataclass(frozen=True, eq=False)
class Training:
    """Labelled spectra `X`, their statistics, and the `runs` of bands between gaps."""

    X: np.ndarray
    stats: ClassStats
    runs: list[slice]

    @cached_property
    def noise(self) -> np.ndarray:
        return band_noise(self.stats, self.runs)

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
        return self.discriminant.best_penalty()

    def use_of(self, components: np.ndarray) -> np.ndarray:
        """The length of each band's weights, in units of its noise."""
        return np.linalg.norm(components, axis=0) * np.nan_to_num(self.noise, posinf=0)


class SupervisedReducer(LinearReducer):
    """A linear reducer that needs labels. `band_use_` says how much each band counts."""

    band_use_: np.ndarray

    def fit(self, X: Any, y: Any = None) -> Self:
        data, _ = labelled_set(self, X, y)
        stats = ClassStats.of(data.X, data.labels)
        self.mean_ = stats.mean
        self._fit(Training(data.X, stats, band_runs(data.bands, data.wavelengths)))
        return self

    def _fit(self, training: Training) -> None:
        """Set `components_` and `band_use_`."""
        raise NotImplementedError

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
