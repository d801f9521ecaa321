"""Every test that a job's splits made of a sample."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from ppx.evaluation.outcomes import Outcomes


@dataclass(frozen=True, eq=False)
class Predictions:
    """One entry for each test: the sample's row, its truth and what was predicted."""

    rows: np.ndarray
    truth: np.ndarray
    predicted: np.ndarray
    units: np.ndarray | None = field(default=None, kw_only=True)
    """The group or block, where the samples of one are no independent tests."""
    blocks: np.ndarray | None = field(default=None, kw_only=True)
    """For pixels that were drawn at random, the block. A score's interval goes by these."""
    splits: np.ndarray | None = field(default=None, kw_only=True)
    overlap: float = field(default=0.0, kw_only=True)
    """The share of all samples that a split trains on."""

    @property
    def losses(self) -> np.ndarray:
        raise NotImplementedError

    @property
    def chance(self) -> float:
        """The score of a guess that ignores the spectra."""
        raise NotImplementedError

    @cached_property
    def by_blocks(self) -> Self:
        """With the `blocks`, if there are any, as its units."""
        return self if self.blocks is None else replace(self, units=self.blocks, blocks=None)

    def outcomes(self) -> Outcomes:
        """The losses by unit and by split, keyed by what was tested."""
        return self._summed(self.losses)

    def outcomes_among(self, among: np.ndarray | slice) -> Outcomes:
        """Those of some of the tests, for an interval."""
        units = None if self.units is None else self.units[among]
        rows, losses = self.rows[among], self.losses[among]
        return Outcomes.of(rows, None, losses, self._splits[among], units, self.overlap)

    @property
    def _splits(self) -> np.ndarray:
        return np.zeros(len(self.rows), int) if self.splits is None else self.splits

    def _summed(self, losses: np.ndarray, weights: np.ndarray | None = None) -> Outcomes:
        truth = self.truth
        if truth.dtype.kind == "f":
            truth = truth.astype("<f8").view("<i8")
        return Outcomes.of(
            self.rows, truth, losses, self._splits, self.units, self.overlap, weights
        )
