"""Accuracy and its 95% intervals, from the predictions of every split."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

Z = 1.959963984540054


class Share(NamedTuple):
    """A share of right answers with its 95% interval. All NaN where nothing was asked."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Tally:
    """One entry for each test of a sample: its row, its class and the predicted class.

    `units` gives each entry's group or block, where those were held out whole.
    """

    rows: np.ndarray
    truth: np.ndarray
    predicted: np.ndarray
    class_names: Sequence[str]
    units: np.ndarray | None = None

    @cached_property
    def correct(self) -> np.ndarray:
        return self.truth == self.predicted

    @cached_property
    def confusion(self) -> np.ndarray:
        """Counts of tests: true class x predicted class."""
        n = len(self.class_names)
        return np.bincount(self.truth * n + self.predicted, minlength=n * n).reshape(n, n)

    @cached_property
    def weights(self) -> np.ndarray:
        """These add up to 1 for a sample, however often it was tested."""
        return 1 / np.bincount(self.rows)[self.rows]

    @property
    def kappa(self) -> float:
        """Cohen's: `(agreement - chance) / (1 - chance)`, chance being that of the margins."""
        shares = self.confusion / self.confusion.sum()
        chance = shares.sum(axis=0) @ shares.sum(axis=1)
        return float((np.trace(shares) - chance) / (1 - chance)) if chance < 1 else np.nan

    def share(self, among: np.ndarray | slice = slice(None)) -> Share:
        """The share that is right `among` the entries, with Wilson's interval."""
        correct = self.correct[among]
        if len(correct) == 0:
            return Share(np.nan, np.nan, np.nan)
        count = self.weights[among].sum()
        if self.units is not None:
            count = effective_count(correct, self.units[among], count)
        return wilson(float(correct.mean()), count)

    def by_class(self) -> pd.DataFrame:
        """Producer's accuracy (recall) and user's accuracy (precision), a row a class."""
        table = []
        for code, name in enumerate(self.class_names):
            row = {"class": name, "tested": len(np.unique(self.rows[self.truth == code]))}
            for whose, classes in (("producers", self.truth), ("users", self.predicted)):
                keys = (f"{whose}_accuracy", f"{whose}_low", f"{whose}_high")
                row.update(zip(keys, self.share(classes == code), strict=True))
            table.append(row)
        return pd.DataFrame(table)


def wilson(share: float, count: float) -> Share:
    """The score interval of a `share` among `count` independent trials."""
    pull = Z**2 / count
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = np.clip([centre - half, centre + half], (0, share), (share, 1))
    return Share(share, float(low), float(high))


def effective_count(correct: np.ndarray, units: np.ndarray, count: float) -> float:
    """How many independent trials `count` samples in correlated `units` are worth.

    That is `p (1 - p) / v`, with `v` the variance of `p` as seen between the `G` units, times
    `(z / t_(G-1))^2` since `v` is itself an estimate (Korn and Graubard's adjustment). It is held
    between one trial a unit and one a sample.
    """
    unit = np.unique(units, return_inverse=True)[1]
    n_units, share = unit.max() + 1, correct.mean()
    if n_units < 2:
        return min(1.0, count)
    excess = np.bincount(unit, weights=correct - share) / len(correct)
    variance = n_units / (n_units - 1) * (excess @ excess)
    worth = min(count, share * (1 - share) / variance) if variance > 0 else count
    return min(max(worth * (Z / stdtrit(n_units - 1, 0.975)) ** 2, n_units), count)
