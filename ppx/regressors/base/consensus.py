"""What `fusion` falls back on where its members disagree far more than they did in training.

Stacking favours the members that fit the training instrument most closely, and those may have
learnt its quirks. On spectra of another instrument each such member goes astray in its own
direction. The members that stay together are the ones that travel.
"""

from dataclasses import dataclass

import numpy as np

from ppx.roles.storage import stored

USUAL, MARGIN = 0.9, 2.0
"""The fallback starts at twice the disagreement that nine in ten held-out samples stay under."""
TRIMMED = 0.25
"""Of the votes are dropped at either end: the interquartile mean."""


@stored("fusion_consensus")
@dataclass(frozen=True, eq=False)
class Consensus:
    """Each member's `votes`, which sum to 1, and the `limit` of their usual disagreement."""

    votes: np.ndarray
    limit: float

    @classmethod
    def of(cls, residuals: np.ndarray, stacked: np.ndarray) -> "Consensus":
        """From out-of-fold residuals: members x samples, and those of the `stacked` prediction.

        A member with twice the best one's error gets a sixteenth of its vote.
        """
        errors = np.mean(residuals**2, axis=1) + 1e-300
        votes = (errors.min() / errors) ** 2
        votes /= votes.sum()
        return cls(votes, MARGIN * float(np.quantile(votes @ (residuals - stacked) ** 2, USUAL)))

    def steadied(self, stacked: np.ndarray, members: np.ndarray) -> np.ndarray:
        """The `stacked` predictions, drawn toward the middle of the `members`' as those scatter."""
        disagreement = self.votes @ (members - stacked) ** 2
        odd = np.flatnonzero(disagreement > self.limit)
        trust, result = self.limit / disagreement[odd], stacked.copy()
        result[odd] = trust * stacked[odd] + (1 - trust) * self._middle(members[:, odd])
        return result

    def _middle(self, members: np.ndarray) -> np.ndarray:
        order = np.argsort(members, axis=0)
        ends = np.clip(np.cumsum(self.votes[order], axis=0), TRIMMED, 1 - TRIMMED)
        weights = np.diff(ends, axis=0, prepend=TRIMMED) / (1 - 2 * TRIMMED)
        return (weights * np.take_along_axis(members, order, axis=0)).sum(axis=0)
