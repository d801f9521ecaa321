"""Fisher's linear discriminant with a ridge, and its exact leave-one-out distances."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ppx.stats.classes import RIDGE, ClassStats

RIDGES = np.logspace(2, -7, 19)
"""The ridges that are tried, as shares of the mean variance within classes."""


class Products(NamedTuple):
    """Residuals `R` and class means `M` in the metric `A = (R'R + ridge)^-1`.

    `leverage = diag(R A R')` is samples, `cross = R A M'` samples x classes, and
    `between = M A M'` classes x classes. Each may have leading axes of candidates.
    """

    leverage: np.ndarray
    cross: np.ndarray
    between: np.ndarray

    def margins(self, stats: ClassStats, held_out: bool) -> np.ndarray:
        """Each sample's squared distance to every class mean, less that to its own.

        With `held_out`, the means and the covariance are those without the sample. Leaving out
        a residual `r` from a class of `n` takes `k r r'` from the scatter, with `k = n / (n - 1)`,
        and puts the sample at `k r` from its mean. By Sherman and Morrison, `u' A u` then grows
        by `k (u' A r)^2 / (1 - k r' A r)`. A class's only sample is never left out.
        """
        own = (..., np.arange(len(stats.labels)), stats.labels)
        lengths = np.diagonal(self.between, axis1=-2, axis2=-1)
        apart = lengths[..., :, None] + lengths[..., None, :] - 2 * self.between
        along = self.cross[own][..., None] - self.cross
        margins = 2 * along + apart[..., stats.labels, :]
        if held_out:
            k = (stats.counts / np.maximum(stats.counts - 1, 1))[stats.labels, None]
            leverage = self.leverage[..., None]
            gain = k / np.maximum(1 - k * leverage, 1e-12)
            margins += gain * (along + leverage) ** 2 + leverage * (1 - k * gain)
            margins[own] = 0
        return margins * stats.freedom


@dataclass(frozen=True, eq=False)
class Discriminant:
    """Class statistics in the eigenvectors of their scatter, where any ridge is a division.

    With more features than samples, the part of the means `outside` the residuals' span meets
    the ridge alone.
    """

    stats: ClassStats
    eigenvalues: np.ndarray
    axes: np.ndarray
    rotated: ClassStats
    outside: np.ndarray

    @classmethod
    def of(cls, stats: ClassStats) -> "Discriminant":
        residuals, means = stats.residuals, stats.means - stats.mean
        is_wide = residuals.shape[1] > len(residuals)
        gram = residuals @ residuals.T if is_wide else residuals.T @ residuals
        eigenvalues, vectors = np.linalg.eigh(gram)
        kept = eigenvalues > 1e-14 * max(eigenvalues[-1], 0)
        eigenvalues, vectors = eigenvalues[kept], vectors[:, kept]
        if is_wide:
            axes = (vectors / np.sqrt(eigenvalues)).T @ residuals
            scores = vectors * np.sqrt(eigenvalues)
        else:
            axes, scores = vectors.T, residuals @ vectors
        rotated = ClassStats(stats.labels, means @ axes.T, scores)
        return cls(stats, eigenvalues, axes, rotated, means - rotated.means @ axes)

    def products(self, ridge: float) -> Products:
        added = self._added(ridge)
        inverse = 1 / (self.eigenvalues + added)
        scores, means = self.rotated.residuals, self.rotated.means
        between = (means * inverse) @ means.T + self.outside @ self.outside.T / added
        return Products(scores**2 @ inverse, scores @ (means * inverse).T, between)

    def coefficients(self, ridge: float) -> np.ndarray:
        """`(m_c - m)' (S + ridge)^-1` for each class: classes x features."""
        added = self._added(ridge)
        inside = self.rotated.means / (self.eigenvalues + added) @ self.axes
        return (inside + self.outside / added) * self.stats.freedom

    def directions(self, ridge: float) -> np.ndarray:
        """Fisher's directions, best first and of unit regularised variance: directions x features.

        They solve `B w = l (S + ridge) w`. As `B = M' P M` for the classes' shares `P`, each is a
        mix of the `coefficients`, found from a matrix of classes x classes.
        """
        root = np.sqrt(self.stats.counts / len(self.stats.labels))[:, None]
        coefficients = root * self.coefficients(ridge)
        ratios, mixes = np.linalg.eigh(
            coefficients @ (root * (self.stats.means - self.stats.mean)).T
        )
        count = min(len(root) - 1, self.stats.n_features)
        ratios, mixes = ratios[::-1][:count], mixes[:, ::-1][:, :count]
        count = max(int(np.sum(ratios > 1e-13 * ratios[0])), 1)
        directions = (mixes / np.sqrt(np.maximum(ratios, 1e-300)))[:, :count].T @ coefficients
        largest = directions[np.arange(count), np.abs(directions).argmax(axis=1)]
        return directions * np.where(largest < 0, -1, 1)[:, None]

    def best_ridge(self) -> float:
        """The one of `RIDGES` with the least leave-one-out error; the largest among equals."""
        margins = (self.products(ridge).margins(self.stats, held_out=True) for ridge in RIDGES)
        return float(RIDGES[np.argmin([calibrated(each, self.stats)[0] for each in margins])])

    def _added(self, ridge: float) -> float:
        unit = self.eigenvalues.sum() / self.stats.n_features
        return max(ridge, RIDGE) * (unit if unit > 0 else 1.0)


def calibrated(margins: np.ndarray, stats: ClassStats) -> tuple[float, float]:
    """The least Brier score of the posteriors from `margins / temperature`, and that temperature."""
    unit = max(float(np.abs(margins).mean()), 1e-300)
    temperatures = unit * np.logspace(0, -2.5, 8)
    logits = np.log(stats.counts) - margins / (2 * temperatures[:, None, None])
    posteriors = np.exp(logits - logits.max(axis=-1, keepdims=True))
    posteriors /= posteriors.sum(axis=-1, keepdims=True)
    posteriors[:, np.arange(len(margins)), stats.labels] -= 1
    scores = (posteriors**2).sum(axis=-1).mean(axis=-1)
    return float(scores.min()), float(temperatures[scores.argmin()])
