"""What candidate channels read of the training samples, and what a search adds to that."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from ppx.data.channels import Channels
from ppx.instruments.base.units import Units
from ppx.search.training import Training
from ppx.stats.classes import ClassStats

MOST_MOVED = 200
"""Samples on which each candidate is moved. They give its mean squared error to about a tenth."""


@dataclass(frozen=True, eq=False)
class Readings:
    """The `stats` of the candidates, whose `responses` are rows of weights on the bands.

    Two things are added to their covariance. `ridge` is each band's, so windows that overlap
    share it. `errors` are an instrument's variances, which are independent between channels.
    """

    stats: ClassStats
    responses: csr_array
    ridge: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(cls, bands: ClassStats, responses: csr_array, ridge: np.ndarray) -> "Readings":
        """As an ideal instrument reads them."""
        stats = bands.seen_as((responses @ bands.means.T).T, (responses @ bands.residuals.T).T)
        return cls(stats, responses, ridge, np.zeros(stats.n_features))

    @classmethod
    def by_instrument(cls, training: Training, channels: Channels, ridge: np.ndarray) -> "Readings":
        """As the training's instrument does. A unit's own calibration leaves only its noise."""
        if training.instrument is None:
            return cls.of(training.stats, channels.responses, ridge)
        stats = ClassStats.of(channels.of(training.X), training.stats.labels)
        units = Units.of(training.instrument, channels, training.line, training.level)
        errors = units.noise**2
        if training.instrument.calibration == "shared":
            some = training.X[:: -(-len(training.X) // MOST_MOVED)]
            errors = units.error_variances(
                partial(units.passbands.read, units.passbands.integral(some))
            )
        return cls(stats, channels.responses, ridge, errors)

    @cached_property
    def added_variances(self) -> np.ndarray:
        return self.responses**2 @ self.ridge + self.errors

    def added_covariances(self, places: np.ndarray) -> np.ndarray:
        """`places` x candidates."""
        added = (self.responses[places] @ self._ridged).toarray()
        added[np.arange(len(places)), places] += self.errors[places]
        return added

    @cached_property
    def _ridged(self) -> csr_array:
        """Bands x candidates: the responses times the ridge."""
        return csr_array(self.responses.multiply(self.ridge).T)

    def with_errors(self) -> ClassStats:
        """With the instrument's errors drawn, for an index that looks at the samples themselves."""
        if not self.errors.any():
            return self.stats
        drawn = np.random.default_rng(0).standard_normal(self.stats.residuals.shape)
        residuals = self.stats.residuals + np.sqrt(self.errors) * drawn
        return self.stats.seen_as(self.stats.means, residuals)
