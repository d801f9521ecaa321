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
SKEW = 1.5
"""Most runs of a few splits miss the rare bad training set, and so understate their spread."""
USUAL_TRAINING, PRIOR_SPLITS = 0.2, 3
"""What is assumed of the luck of training until the splits show it: a fifth of the variance that
a test on as many samples would have, held as firmly as if three splits had shown it. Without this,
two splits give one degree of freedom, and no gap however large can be told from luck."""
USUAL_LIKENESS = 0.25
"""The correlation of errors within a group, as it is assumed where too few errors show it."""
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
        truth: np.ndarray | None,
        losses: np.ndarray,
        splits: np.ndarray,
        units: np.ndarray | None,
        overlap: float,
        weights: np.ndarray | None = None,
    ) -> "Outcomes":
        """Each array has an entry for each test of a sample. By default each weighs 1.

        Without `truth` they get no key, and so serve for an interval but not for a comparison.
        """
        unit = np.unique(rows if units is None else units, return_inverse=True)[1]
        if unit.max() >= (4 * MOST_UNITS if np.bincount(unit).max() <= 16 else MOST_UNITS):
            unit %= MOST_UNITS
        key = ""
        if truth is not None:
            tested = np.c_[rows, truth, unit][np.argsort(rows, kind="stable")]
            key = hashlib.sha256(tested.astype("<i8").tobytes()).hexdigest()[:12]
        split = np.unique(splits, return_inverse=True)[1]
        weighted = losses if weights is None else losses * weights
        by_unit, by_split = (
            np.array([np.bincount(k, weighted), np.bincount(k, weights)]) for k in (unit, split)
        )
        spread = len(rows) / (split.max() + 1) / n_distinct(rows)
        return cls(key, by_unit, by_split, overlap, spread, units is not None)

    @property
    def n_units(self) -> int:
        return self.by_unit.shape[1]

    @property
    def mean(self) -> float:
        return float(self.by_unit[0].sum() / self.by_unit[1].sum())

    @property
    def effective_units(self) -> float:
        """Kish's effective number: fewer than `n_units` where some weigh more than others."""
        weights = self.by_unit[1]
        return float(weights.sum() ** 2 / np.sum(weights**2))

    def usual_design_effect(self, n_samples: float) -> float:
        """How many of `n_samples` in these units are worth one independent sample."""
        return 1 + USUAL_LIKENESS * max(n_samples / self.effective_units - 1, 0)

    def scaled(self, factor: float) -> "Outcomes":
        """With every loss multiplied by `factor`."""
        only_losses = np.array([[factor], [1]])
        return replace(
            self, by_unit=self.by_unit * only_losses, by_split=self.by_split * only_losses
        )

    def less(self, other: "Outcomes") -> "Outcomes":
        """The differences from a job that took the same tests."""
        only_losses = np.array([[1], [0]])
        full = self if self.by_split.size >= other.by_split.size else other
        by_unit = np.array([self.by_unit[0] - other.by_unit[0], full.by_unit[1]])
        if self.by_split.shape != other.by_split.shape:  # one is of version 1, which has no splits
            return replace(full, by_unit=by_unit, by_split=by_unit.sum(axis=1, keepdims=True))
        return replace(self, by_unit=by_unit, by_split=self.by_split - only_losses * other.by_split)

    def estimate(self, influence: float) -> Estimate:
        """The mean loss, with the variance `v_test (1 + influence * overlap) + SKEW * v_train`.

        `v_test` is the cluster-robust variance between the units. A sample that is tested also
        trains the models that test the others, so their errors move together, which `influence`
        allows for (Nadeau and Bengio 2003). `v_train` is what the splits differ by beyond the luck
        of their tests. The degrees of freedom are Satterthwaite's.
        """
        of_tests = self.test_variance
        unit_freedom = max(self.effective_units - 1, 1.0)
        if not np.isfinite(of_tests):
            return Estimate(self.mean, np.inf, unit_freedom)
        terms = np.array(
            [of_tests * (1 + influence * self.overlap), SKEW * self._training_variance(of_tests)]
        )
        if terms.sum() == 0:
            return Estimate(self.mean, 0.0, unit_freedom)
        freedoms = np.array([unit_freedom, PRIOR_SPLITS + self.by_split.shape[1] - 1])
        joint = 1 / np.sum((terms / terms.sum()) ** 2 / freedoms)
        return Estimate(self.mean, float(terms.sum()), float(min(joint, unit_freedom)))

    @property
    def test_variance(self) -> float:
        return _variance_of_mean(self.by_unit)

    def _training_variance(self, of_tests: float) -> float:
        """What the splits show, moderated by what is usual, as in Smyth's (2004) t-statistic."""
        n_splits = self.by_split.shape[1]
        usual = seen = 0.0
        if self.overlap > 0:
            test_to_train = (1 - self.overlap) / self.overlap
            usual = USUAL_TRAINING * of_tests / self.spread * test_to_train / n_splits
        if n_splits > 1:
            is_dealt = n_splits * self.spread < 1 + 1e-5  # no sample is tested twice
            by_tests_alone = of_tests * (1 / self.spread - (not is_dealt)) / n_splits
            seen = max(_variance_of_mean(self.by_split) - by_tests_alone, 0)
        return (PRIOR_SPLITS * usual + (n_splits - 1) * seen) / (PRIOR_SPLITS + n_splits - 1)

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


def n_distinct(values: np.ndarray) -> int:
    """`len(np.unique(values))`, which takes several times as long."""
    return int(np.count_nonzero(np.diff(np.sort(values)))) + (len(values) > 0)


def _variance_of_mean(sums: np.ndarray) -> float:
    """Of total losses over total tests, from independent columns of (losses, tests)."""
    (losses, tests), count = sums, sums.shape[1]
    if count < 2:
        return np.inf
    excess = (losses - tests * losses.sum() / tests.sum()) / tests.sum()
    # A large unit pulls the mean toward itself, and so understates its own excess.
    return float(np.sum(excess**2 / (1 - tests / tests.sum())))
