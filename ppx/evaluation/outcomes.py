"""The losses of a job's tests, and how far their mean could be off.

A loss is an error (0 or 1) or a squared one. Its mean is off by the luck of the test samples, and
by that of the training samples, which neither Wilson's interval nor McNemar's test allows for.
"""

import base64
import hashlib
import zlib
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

FEW_GROUPS = 10
"""With fewer, a difference must be vast to be told from luck."""
SKEW = 1.2
"""Most runs of a few splits miss the rare bad training set, and so understate their spread."""
MOST_UNITS = 1024
"""More are pooled by their number. Pools of independent units are independent."""


class Estimate(NamedTuple):
    """A mean loss, its variance, and the degrees of freedom of that."""

    mean: float
    variance: float
    freedom: float

    def half_width(self, level: float = 0.95) -> float:
        return float(stdtrit(self.freedom, (1 + level) / 2) * np.sqrt(self.variance))


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Summed losses and counts of tests, as 2 x units and as 2 x splits.

    A unit is a group or block that was held out whole, else a sample with all of its tests.
    """

    key: str
    """A hash of what was tested."""
    by_unit: np.ndarray
    by_split: np.ndarray
    overlap: float
    """The share of all samples that a split trains on; 0 if the training set is a given one."""
    spread: float
    """The share of the tested samples that one split tests."""
    is_grouped: bool

    @classmethod
    def of(
        cls,
        rows: np.ndarray,
        truth: np.ndarray,
        losses: np.ndarray,
        splits: np.ndarray,
        units: np.ndarray | None,
        overlap: float,
    ) -> "Outcomes":
        """Each argument but the last has an entry for each test of a sample."""
        unit = np.unique(rows if units is None else units, return_inverse=True)[1]
        if unit.max() >= (4 * MOST_UNITS if np.bincount(unit).max() <= 16 else MOST_UNITS):
            unit %= MOST_UNITS
        tested = np.c_[rows, truth, unit][np.argsort(rows, kind="stable")]
        key = hashlib.sha256(tested.astype("<i8").tobytes()).hexdigest()[:12]
        split = np.unique(splits, return_inverse=True)[1]
        by_unit, by_split = (
            np.array([np.bincount(k, losses), np.bincount(k)]) for k in (unit, split)
        )
        spread = by_split[1].mean() / len(np.unique(rows))
        return cls(key, by_unit, by_split, overlap, spread, units is not None)

    @property
    def n_units(self) -> int:
        return self.by_unit.shape[1]

    @property
    def mean(self) -> float:
        return float(self.by_unit[0].sum() / self.by_unit[1].sum())

    def less(self, other: "Outcomes") -> "Outcomes":
        """The differences from a job that took the same tests."""
        only_losses = np.array([[1], [0]])
        full = self if self.by_split.size >= other.by_split.size else other
        by_unit = np.array([self.by_unit[0] - other.by_unit[0], full.by_unit[1]])
        if self.by_split.shape != other.by_split.shape:  # one is of version 1, which has no splits
            return replace(full, by_unit=by_unit, by_split=by_unit.sum(axis=1, keepdims=True))
        return replace(self, by_unit=by_unit, by_split=self.by_split - only_losses * other.by_split)

    def estimate(self, influence: float) -> Estimate:
        """The variance is that between the units, raised for the part that each plays in training.

        A sample that is tested also trains the models that test the others, so their errors move
        together: by up to `influence` times the first term, as `overlap` nears 1. To that is added
        what the splits differ by beyond the luck of their test samples, over their number.
        """
        between_units = _variance_of_mean(self.by_unit)
        n_splits = self.by_split.shape[1]
        is_dealt = n_splits * self.spread < 1 + 1e-5  # no sample is tested twice
        of_tests = between_units * (1 / self.spread - (not is_dealt)) / n_splits
        of_training = max(_variance_of_mean(self.by_split) - of_tests, 0) if n_splits > 1 else 0
        terms = np.array([between_units * (1 + influence * self.overlap), SKEW * of_training])
        freedoms = np.maximum([self.n_units - 1, n_splits - 1], 1)
        if not 0 < terms.sum() < np.inf:
            return Estimate(self.mean, float(terms.sum()), float(freedoms[0]))
        joint = 1 / np.sum((terms / terms.sum()) ** 2 / freedoms)  # Satterthwaite's
        return Estimate(self.mean, float(terms.sum()), float(min(joint, freedoms[0])))

    def encoded(self) -> str:
        """`2:<key>:<units>:<base64 of zlib of float32>`, short enough for MLflow's tags."""
        settings = [self.overlap, self.spread, self.is_grouped]
        numbers = np.r_[settings, self.by_unit.ravel(), self.by_split.ravel()].astype("<f4")
        packed = base64.b64encode(zlib.compress(numbers.tobytes(), 9)).decode()
        return f"2:{self.key}:{self.n_units}:{packed}"


@lru_cache(maxsize=4096)
def decoded(text: str, error: float = 0.0) -> Outcomes:
    """Version 1 has the errors of each unit alone. With their rate, `error`, it is completed as
    one split of the usual size, in units that were tested equally often.
    """
    version, key, *count, packed = text.split(":")
    content = zlib.decompress(base64.b64decode(packed))
    if version == "1":
        errors = np.frombuffer(content, "<u4").astype(float)
        tests = np.full(len(errors), errors.mean() / error if error > 0 else 1.0)
        by_unit = np.array([errors, tests])
        return Outcomes(key, by_unit, by_unit.sum(axis=1, keepdims=True), 2 / 3, 1.0, False)
    numbers = np.frombuffer(content, "<f4").astype(float)
    (overlap, spread, is_grouped), by_unit, by_split = np.split(numbers, [3, 3 + 2 * int(count[0])])
    return Outcomes(
        key, by_unit.reshape(2, -1), by_split.reshape(2, -1), overlap, spread, bool(is_grouped)
    )


def _variance_of_mean(sums: np.ndarray) -> float:
    """Of total losses over total tests, from independent columns of (losses, tests)."""
    (losses, tests), count = sums, sums.shape[1]
    if count < 2:
        return np.inf
    excess = (losses - tests * losses.sum() / tests.sum()) / tests.sum()
    # A large unit pulls the mean toward itself, and so understates its own excess.
    return float(np.sum(excess**2 / (1 - tests / tests.sum())))
