"""Fisher's linear discriminant with a ridge, and its exact leave-one-out distances."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ppx.errors import PpxError
from ppx.stats.classes import RIDGE, ClassStats
from ppx.stats.folds import best_within_standard_error, grouped_folds

RIDGES = np.logspace(2, -7, 19)
"""The ridges that are tried, as shares of the mean variance within classes."""


class Products(NamedTuple):
    """Residuals `R` and class means `M` in the metric `A = (R'R + penalty I)^-1`.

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
        outside = means - rotated.means @ axes
        outside -= outside @ axes.T @ axes  # a small ridge would magnify the first pass's rounding
        return cls(stats, eigenvalues, axes, rotated, outside)

    def penalty(self, ridge: float) -> float:
        """What to add to the scatter for a `ridge` that is a share of the mean variance."""
        if ridge < 0:
            raise PpxError(f"ridge must be 0 or more, not {ridge}.")
        unit = self.eigenvalues.sum() / self.stats.n_features
        return max(ridge, RIDGE) * (unit if unit > 0 else 1.0)

    def best_penalty(self) -> float:
        """That of the `RIDGES` with the least held-out error; the largest among equals."""
        penalties = [self.penalty(ridge) for ridge in RIDGES]
        freedom = self.stats.freedom
        trusted = [each for each in penalties if can_hold_out(self.eigenvalues, each, freedom)]
        singly = np.array(
            [HeldOut.of(self._leave_one_out(each), self.stats).error for each in trusted]
        )
        if self.stats.groups is None or not self._without_groups:
            return trusted[singly.argmin()]
        by_group = np.array([self.held_out(each).errors for each in trusted])
        return trusted[best_within_standard_error(by_group, singly, self.stats.groups)]

    def _leave_one_out(self, penalty: float) -> np.ndarray:
        return self.products(penalty).margins(self.stats, held_out=True)

    def held_out(self, penalty: float) -> "HeldOut":
        """Each sample is left out: with its whole group, where its class has another."""
        margins = self._leave_one_out(penalty)
        for rows, fit, samples in self._without_groups:
            weights, offsets = fit.rule(penalty, 1.0)
            distances = -2 * (samples @ weights.T + offsets - np.log(fit.stats.counts))
            own = distances[np.arange(len(rows)), self.stats.labels[rows]]
            margins[rows] = distances - own[:, None]
        return HeldOut.of(margins, self.stats)

    def both_ways(self, penalty: float) -> "HeldOut":
        """Midway between leaving out groups, which is noisy, and samples, which flatters."""
        by_group = self.held_out(penalty)
        if not self._without_groups:
            return by_group
        singly = HeldOut.of(self._leave_one_out(penalty), self.stats)
        temperature = float(np.sqrt(by_group.temperature * singly.temperature))
        return HeldOut((by_group.residuals + singly.residuals) / 2, temperature)

    def products(self, penalty: float) -> Products:
        inverse = 1 / (self.eigenvalues + penalty)
        scores, means = self.rotated.residuals, self.rotated.means
        between = (means * inverse) @ means.T + self.outside @ self.outside.T / penalty
        return Products(self._squares @ inverse, scores @ (means * inverse).T, between)

    def coefficients(self, penalty: float) -> np.ndarray:
        """`(m_c - m)' S^-1` for each class, with `S` regularised: classes x features."""
        inside = self.rotated.means / (self.eigenvalues + penalty) @ self.axes
        return (inside + self.outside / penalty) * self.stats.freedom

    def rule(self, penalty: float, temperature: float) -> tuple[np.ndarray, np.ndarray]:
        """The weights (classes x features) and offsets that give each class's log posterior."""
        weights = self.coefficients(penalty) / temperature
        midpoints = (self.stats.means + self.stats.mean) / 2
        return weights, np.log(self.stats.counts) - (weights * midpoints).sum(axis=1)

    def directions(self, penalty: float) -> np.ndarray:
        """Fisher's directions, best first and of unit regularised variance, as rows."""
        return _directions(self.stats, self.coefficients(penalty))

    @cached_property
    def _without_groups(self) -> list[tuple[np.ndarray, "Discriminant", np.ndarray]]:
        """For each fold of groups: its rows, the fit without them, and their samples."""
        labels = self.stats.labels
        if not (folds := grouped_folds(labels, 5, self.stats.groups)):
            return []
        samples = self.rotated.samples
        if self.stats.n_features > len(self.axes):  # the means' part outside takes a few more axes
            beyond = self.outside @ np.linalg.qr(self.outside.T)[0]
            samples = np.hstack([samples, beyond[labels]])
        return [
            (held, Discriminant.of(ClassStats.of(samples[kept], labels[kept])), samples[held])
            for kept, held in folds
        ]

    @cached_property
    def _squares(self) -> np.ndarray:
        return self.rotated.residuals**2


class HeldOut(NamedTuple):
    """Leave-one-out posteriors less the truth (samples x classes), at their best `temperature`.

    A ridge shrinks all distances and overfitting swells them, so they are divided by the
    temperature that gives the least Brier score.
    """

    residuals: np.ndarray
    temperature: float

    @classmethod
    def of(cls, margins: np.ndarray, stats: ClassStats) -> "HeldOut":
        # From the usual margin, at which posteriors are flat, down to where they are 0 or 1.
        temperatures = max(np.abs(margins).mean(), 1e-100) * np.logspace(0, -2.5, 8)
        beyond_nearest = np.ascontiguousarray((margins - margins.min(axis=1, keepdims=True)).T)
        exponents = np.maximum(beyond_nearest / (-2 * temperatures[:, None, None]), -50)
        residuals = np.exp(exponents) * stats.counts[:, None]
        residuals /= residuals.sum(axis=1, keepdims=True)
        residuals[:, stats.labels, np.arange(len(margins))] -= 1
        best = np.einsum("tcn,tcn->t", residuals, residuals).argmin()
        return cls(residuals[best].T, float(temperatures[best]))

    @property
    def errors(self) -> np.ndarray:
        """Each sample's Brier score."""
        return (self.residuals**2).sum(axis=1)

    @property
    def error(self) -> float:
        return float(self.errors.mean())


def can_hold_out(eigenvalues: np.ndarray, penalty: float, freedom: int) -> bool:
    """Whether a ridge fit's held-out scores are worth a third as many independent ones, or more.

    They come from what the fit leaves of each axis. With about as many features as samples and a
    small penalty, that is one or two axes, and all scores are right or wrong together, by chance.
    """
    left = np.ones(max(freedom, len(eigenvalues)))
    left[: len(eigenvalues)] = penalty / (eigenvalues + penalty)
    return bool(3 * left.mean() ** 2 >= np.mean(left**2))


def fisher_directions(stats: ClassStats, penalty: float) -> np.ndarray:
    """`Discriminant.directions` where only one penalty is wanted, and a solve is quicker."""
    if stats.n_features > stats.freedom:
        return Discriminant.of(stats).directions(penalty)
    covariance = stats.pooled + penalty / stats.freedom * np.eye(stats.n_features)
    return _directions(stats, np.linalg.solve(covariance, (stats.means - stats.mean).T).T)


def oriented(directions: np.ndarray) -> np.ndarray:
    """Each row with the sign that makes its largest weight positive."""
    largest = np.take_along_axis(directions, np.abs(directions).argmax(axis=1)[:, None], axis=1)
    return directions * np.where(largest < 0, -1, 1)


def _directions(stats: ClassStats, coefficients: np.ndarray) -> np.ndarray:
    """The solutions of `B w = l S w`, from `M S^-1` for the centred class means `M`.

    As `B = M' P M` for the classes' shares `P`, each is a mix of those rows, found from a matrix
    of classes x classes.
    """
    root = np.sqrt(stats.counts / len(stats.labels))[:, None]
    weighted = root * coefficients
    ratios, mixes = np.linalg.eigh(weighted @ (root * (stats.means - stats.mean)).T)
    count = max(min(np.sum(ratios > 1e-13 * ratios[-1]), len(root) - 1, stats.n_features), 1)
    mixes = mixes / np.sqrt(np.maximum(ratios, 1e-300))
    return oriented(mixes.T[::-1][:count] @ weighted)
