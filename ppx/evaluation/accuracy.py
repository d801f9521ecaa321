"""Accuracy and its 95% intervals, from the predictions of every split."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ppx.evaluation.outcomes import Outcomes, n_distinct
from ppx.evaluation.predictions import Predictions

UNKNOWN = -1
"""The prediction that a sample is of none of the classes."""
Z = 1.959963984540054
INFLUENCE = 0.5
"""The variance of cross-validated accuracy is 1 to 2 times the binomial, the more the nearer to
chance. This lies between, and `benchmarks/accuracy_honesty.py` measures what it gives."""
GROUP_INFLUENCE = 1.0
"""Added to that for groups, in full at chance. A few large groups then steer every fit alike."""
_FEW_WRONG = 3
"""With errors in fewer groups, the correlation within groups cannot be seen, and is assumed."""
_NO_VARIANCE = 1e-20
"""Less is only the rounding of the weights."""


class Share(NamedTuple):
    """A share of right answers with its 95% interval. All NaN where nothing was asked."""

    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Tally(Predictions):
    """The truth and the predictions index `class_names`. A prediction may also be `UNKNOWN`."""

    class_names: Sequence[str]
    strangers: np.ndarray | None = field(default=None, kw_only=True)
    """Which tests are of a class that their split did not train on. `UNKNOWN` is right for them."""

    @property
    def losses(self) -> np.ndarray:
        return ~self.correct

    @cached_property
    def correct(self) -> np.ndarray:
        if self.strangers is None:
            return self.truth == self.predicted
        return self.predicted == np.where(self.strangers, UNKNOWN, self.truth)

    @cached_property
    def confusion(self) -> np.ndarray:
        """Counts of tests: true class x predicted class. Those called unknown are in `unknown`."""
        n, is_named = len(self.class_names), self.predicted != UNKNOWN
        cells = (self.truth * n + self.predicted)[is_named]
        return np.bincount(cells, minlength=n * n).reshape(n, n)

    @property
    def unknown(self) -> np.ndarray:
        """For each true class, the count of tests that were called unknown."""
        return np.bincount(self.truth[self.predicted == UNKNOWN], minlength=len(self.class_names))

    @property
    def kappa(self) -> float:
        """Cohen's: `(agreement - chance) / (1 - chance)`, chance being that of the margins."""
        true_counts = self.confusion.sum(axis=1) + self.unknown
        chance = self.confusion.sum(axis=0) @ true_counts / len(self.truth) ** 2
        return float((self.correct.mean() - chance) / (1 - chance)) if chance < 1 else np.nan

    def share(self, among: np.ndarray | slice = slice(None)) -> Share:
        """The share that is right `among` the entries, with Wilson's interval."""
        if self.blocks is not None:
            return self.by_blocks.share(among)
        correct = self.correct[among]
        if len(correct) == 0:
            return Share(np.nan, np.nan, np.nan)
        n_samples = n_distinct(self.rows[among])
        count = effective_count(
            self.outcomes_among(among), n_samples, self._n_wrong_units(among), self._influence
        )
        return wilson(float(correct.mean()), count)

    def class_outcomes(self) -> Outcomes:
        """Outcomes in which every class weighs the same, so that their mean is 1 - `class_mean`.

        Each loss is taken from its own class's rate of errors. That one class is harder than
        another is no luck of the test, and so adds no variance.
        """
        mean, excess, weights = self._by_equal_classes
        return self._summed(mean + excess, weights)

    def class_mean(self) -> Share:
        """The mean of the tested classes' recalls (balanced accuracy), with Wilson's interval.

        A guess scores one over the number of classes, however unequal they are.
        """
        if self.blocks is not None:
            return self.by_blocks.class_mean()
        mean, excess, weights = self._by_equal_classes
        if self.units is not None:
            excess = excess / np.sqrt(1 - self._parts_of_class(self.units))
        outcomes = self._summed(mean + excess - np.average(excess, weights=weights), weights)
        first = np.unique(self.rows, return_index=True)[1]
        sizes = np.unique(self.truth[first], return_counts=True)[1]
        n_samples = len(sizes) ** 2 / np.sum(1 / sizes)  # in equal classes that would tell as much
        count = effective_count(outcomes, n_samples, self._n_wrong_units(), self._influence)
        return wilson(1 - mean, count)

    @cached_property
    def _by_equal_classes(self) -> tuple[float, np.ndarray, np.ndarray]:
        """The mean of the classes' error rates, each loss less its class's rate, and its weight."""
        code, counts = np.unique(self.truth, return_inverse=True, return_counts=True)[1:]
        rates = np.bincount(code, self.losses) / counts
        return float(rates.mean()), self.losses - rates[code], (counts.mean() / counts)[code]

    @cached_property
    def _influence(self) -> float:
        n_classes = n_distinct(self.truth)
        if self.units is None or n_classes < 2:
            return INFLUENCE
        nearness_to_chance = min(self._by_equal_classes[0] / (1 - 1 / n_classes), 1.0)
        return INFLUENCE + GROUP_INFLUENCE * nearness_to_chance**2

    def _parts_of_class(self, units: np.ndarray) -> np.ndarray:
        """For each test, its unit's share of its class.

        A unit that is most of a class pulls the class's rate toward its own, and hides its excess.
        """
        unit = np.unique(units, return_inverse=True)[1]
        cell = np.unique(unit * len(self.class_names) + self.truth, return_inverse=True)[1]
        parts = np.bincount(cell)[cell] / np.bincount(self.truth)[self.truth]
        return np.where(parts < 1, parts, 0)

    def _n_wrong_units(self, among: np.ndarray | slice = slice(None)) -> int:
        units = self.rows if self.units is None else self.units
        return n_distinct(units[among][self.losses[among]])

    @property
    def chance(self) -> float:
        """The accuracy of always naming the commonest class."""
        return float(np.bincount(self.truth).max() / len(self.truth))

    def by_class(self) -> pd.DataFrame:
        """Producer's accuracy (recall) and user's accuracy (precision), a row a class."""
        return pd.DataFrame(self.by_blocks._class_rows)

    @cached_property
    def _class_rows(self) -> list[dict[str, object]]:
        table = []
        for code, name in enumerate(self.class_names):
            row: dict[str, object] = {
                "class": name,
                "tested": n_distinct(self.rows[self.truth == code]),
            }
            for whose, classes in (("producers", self.truth), ("users", self.predicted)):
                keys = (f"{whose}_accuracy", f"{whose}_low", f"{whose}_high")
                row.update(zip(keys, self.share(classes == code), strict=True))
            table.append(row)
        return table


def wilson(share: float, count: float) -> Share:
    """The score interval of a `share` among `count` independent trials."""
    pull = Z**2 / count
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low, high = np.clip([centre - half, centre + half], (0, share), (share, 1))
    return Share(share, float(low), float(high))


def effective_count(
    outcomes: Outcomes, n_samples: float, n_wrong_units: int, influence: float
) -> float:
    """How many independent trials these outcomes of `n_samples` are worth.

    That is `p (1 - p) / v`, with `v` the variance of `p`, times `(z / t)^2` since `v` is itself an
    estimate (Korn and Graubard 1998). It is at most one trial a sample, and at least half a trial
    a unit.
    """
    if outcomes.n_units < 2:
        return 1.0
    error, variance, freedom = outcomes.estimate(influence)
    most = n_samples / (1 + INFLUENCE * outcomes.overlap * min(2 * error, 1))
    if outcomes.is_grouped and n_wrong_units < _FEW_WRONG:
        most /= outcomes.usual_design_effect(n_samples)
    if variance < _NO_VARIANCE:
        return most
    worth = error * (1 - error) / variance * (Z / stdtrit(freedom, 0.975)) ** 2
    return float(np.clip(worth, min(outcomes.effective_units / 2, most), most))
