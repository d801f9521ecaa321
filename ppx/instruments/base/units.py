"""Units of a sensor, simulated: each with its own centres and gains, and noise in every reading."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.channels import Channels
from ppx.instruments.base.passbands import BandLine, Passbands
from ppx.instruments.base.protocol import Instrument, signal_to_noise

ABSORBANCE_PER_SHARE = 1 / np.log(10)
"""0.434: light that is off by a small share is off by this times that share in absorbance."""


@dataclass(frozen=True, eq=False)
class Units:
    """The units of one design. `noise` is each channel's standard deviation in one reading."""

    passbands: Passbands
    noise: np.ndarray
    centre_sd: float
    gain_sd: float

    @classmethod
    def of(
        cls, instrument: Instrument, channels: Channels, line: BandLine, level: float
    ) -> "Units":
        """`level` is the training data's mean absolute value."""
        signal = ABSORBANCE_PER_SHARE if channels.in_absorbance else level
        noise = signal / signal_to_noise(instrument, channels.centres, channels.widths)
        return cls(Passbands.of(channels, line), noise, instrument.centre_sd, instrument.gain_sd)

    def all_alike(self) -> "Units":
        """With the centres and gains that were ordered, and only the noise."""
        return replace(self, centre_sd=0.0, gain_sd=0.0)

    def noisy(self, readings: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return readings + self.noise * rng.standard_normal(readings.shape)

    def error_variances(self, read: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Each channel's mean squared error over units, and over the samples that `read` reads.

        To first order it is `noise^2 + centre_sd^2 mean(slope^2) + gain_sd^2 mean(value^2)`. The
        centre's term is taken by three-point Gauss-Hermite quadrature, so that a filter on a
        peak, where the slope is 0, still pays for the peak's curvature.
        """
        if self.centre_sd == 0 and self.gain_sd == 0:
            return self.noise**2
        nodes = np.sqrt(3) * self.centre_sd * np.array([-1, 0, 1])
        below, nominal, above = read(np.outer(nodes, np.ones(len(self.noise))))
        of_centre = np.mean((below - nominal) ** 2 + (above - nominal) ** 2, axis=0) / 6
        gained = ABSORBANCE_PER_SHARE if self.passbands.in_absorbance else nominal
        of_gain = self.gain_sd**2 * np.mean(np.broadcast_to(gained, nominal.shape) ** 2, axis=0)
        return self.noise**2 + of_centre + of_gain


def standard_units(count: int, n_channels: int, rng: np.random.Generator) -> np.ndarray:
    """The errors of centre and of gain, in standard deviations: 2 x units x channels."""
    draws = _balanced(-(-count // 2), 2 * n_channels, rng)[:count]
    return np.array(np.hsplit(draws, 2))


def with_errors(
    nominal: np.ndarray, variances: np.ndarray, n_pairs: int, rng: np.random.Generator
) -> np.ndarray:
    """Copies x samples x channels: `nominal` with errors of these `variances`, for a rule to learn.

    The errors come in opposite pairs and are made exactly uncorrelated. Least squares on the
    copies is then least squares with `variances` added to the diagonal of the covariance.
    """
    errors = _balanced(n_pairs * len(nominal), len(variances), rng) * np.sqrt(variances)
    return nominal + errors.reshape(2 * n_pairs, *nominal.shape)


def _balanced(n_pairs: int, n_columns: int, rng: np.random.Generator) -> np.ndarray:
    """Rows of normal draws and then their opposites, with the columns made as near to uncorrelated
    and of variance 1 as so many rows allow. A few units then err as much as many do on average.
    """
    left, _, right = np.linalg.svd(rng.standard_normal((n_pairs, n_columns)), full_matrices=False)
    draws = np.sqrt(max(n_pairs, n_columns)) * left @ right
    return np.vstack([draws, -draws])
