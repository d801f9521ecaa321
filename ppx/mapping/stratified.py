"""Areas and accuracies from reference points that were drawn at random within each mapped class.

The estimators and their standard errors are those of Olofsson et al. (2014). Their interval, 1.96
standard errors to either side, is too short for a rare class: a large stratum in which no point
found the class adds nothing to it. So the intervals here join each stratum's Wilson limits, by the
method of variance estimates recovery (Zou, Huang and Zhang 2009).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

Z = 1.96  # as the published margins are computed
_FEW = 3  # counts up to which Wilson's lower limit is too high (Brown, Cai and DasGupta 2001)
_SHARES = np.linspace(0, 1, 2001)  # among which a ratio's limits are sought


class Estimate(NamedTuple):
    """Values with the limits of their 95% intervals."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True, eq=False)
class StratifiedSample:
    """`mapped` has the area of each mapped class, and `counts` its points by their true class.

    `counts` is mapped classes x true classes. Those begin with the mapped ones, in the same order.
    A class with no point is taken to be mapped rightly, and the intervals allow for anything.
    """

    mapped: np.ndarray
    counts: np.ndarray

    def areas(self) -> Estimate:
        """Of each true class: `A_j = sum_i mapped_i q_ij`, in the unit of `mapped`."""
        value, below, above = (each.sum(axis=0) for each in self._cells)
        return Estimate(value, value - np.sqrt(below), value + np.sqrt(above))

    def standard_errors(self) -> np.ndarray:
        """Of the areas: the root of `sum_i mapped_i^2 q_ij (1 - q_ij) / (n_i - 1)`."""
        q = self._shares.value
        return np.sqrt(self.mapped**2 @ (q * (1 - q) / np.maximum(self._sizes - 1, 1)))

    def overall_accuracy(self) -> Estimate:
        value, below, above = (np.trace(each) for each in self._cells)
        total = self.mapped.sum()
        return Estimate(*np.array([value, value - np.sqrt(below), value + np.sqrt(above)]) / total)

    def users_accuracy(self) -> Estimate:
        """Of each mapped class, the share that is right. NaN where it has no point."""
        has_points = self._sizes[:, 0] > 0
        return Estimate(*(np.where(has_points, np.diag(each), np.nan) for each in self._shares))

    def producers_accuracy(self) -> Estimate:
        """Of each mapped class's true area, the share that was found. NaN where it has none.

        A share `p` is in the interval if that of `(1 - p) found - p missed` holds zero.
        """
        is_right = np.eye(len(self.mapped), dtype=bool)
        cells = [each[:, : len(self.mapped)] for each in self._cells]
        found, found_below, found_above = (np.diag(each) for each in cells)
        missed, missed_below, missed_above = (np.where(is_right, 0, each).sum(0) for each in cells)
        p = _SHARES[:, None]
        balance = (1 - p) * found - p * missed
        lowest = balance - np.sqrt((1 - p) ** 2 * found_below + p**2 * missed_above)
        highest = balance + np.sqrt((1 - p) ** 2 * found_above + p**2 * missed_below)
        low = _SHARES[(lowest <= 0).argmax(axis=0)]
        high = _SHARES[::-1][(highest >= 0)[::-1].argmax(axis=0)]
        total = np.where(found + missed > 0, found + missed, np.nan)
        return Estimate(found / total, *np.where(np.isnan(total), np.nan, [low, high]))

    @property
    def _sizes(self) -> np.ndarray:
        return self.counts.sum(axis=1, keepdims=True)

    @cached_property
    def _shares(self) -> Estimate:
        """`q_ij`, the share of the mapped class `i` that is truly `j`, with Wilson's limits."""
        k, n = self.counts, np.maximum(self._sizes, 1)
        low, high = _lower_limit(k, n), 1 - _lower_limit(n - k, n)
        has_points = self._sizes > 0
        return Estimate(
            np.where(has_points, k / n, np.eye(*k.shape)),
            np.where(has_points, np.clip(low, 0, k / n), 0),
            np.where(has_points, np.clip(high, k / n, 1), 1),
        )

    @cached_property
    def _cells(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The area in each cell, and its squared distances from its lower and its upper limit."""
        value, low, high = (self.mapped[:, None] * each for each in self._shares)
        return value, (value - low) ** 2, (high - value) ** 2


def _lower_limit(k: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Of the share `k / n`: Wilson's, or for a few counts the exact one of Clopper and Pearson."""
    from scipy.special import betaincinv

    wilson = (k + Z**2 / 2 - Z * np.sqrt(k * (n - k) / n + Z**2 / 4)) / (n + Z**2)
    exact = betaincinv(np.maximum(k, 1), n - k + 1, 0.025)
    return np.where((k > 0) & (k <= _FEW), exact, wilson)
