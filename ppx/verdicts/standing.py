"""Rank the jobs that took the same tests, and tell which are worse than the best."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ppx.evaluation.outcomes import FEW_GROUPS
from ppx.evaluation.paired import LEVEL, Difference
from ppx.verdicts.record import Record
from ppx.verdicts.scores import Measure, measure_of, outcomes_of, scale_of, score_of

AgainstBest = Literal["best", "worse", "within noise", "too few groups to tell", ""]
"""The values of `against_best`, which scripts read."""


@dataclass(frozen=True)
class Place:
    """A job's rank within its set, and its `gap` to the set's `best` where that is known.

    The gap is a difference of accuracies, or a ratio of RMSEs. Its interval and p-value allow for
    the best having been picked among `n_contenders` jobs.
    """

    record: Record
    set_number: int
    rank: int
    best: Record
    gap: Difference | None
    n_contenders: int

    @property
    def p_value(self) -> float | None:
        return None if self.gap is None else self.gap.p_value

    @property
    def behind(self) -> Difference | None:
        """The gap in the ranked metric's own units."""
        if self.gap is None:
            return None
        own, best = score_of(self.record), score_of(self.best)
        return own.scale.in_own_units(self.gap, own.value, best.value)

    @property
    def verdict(self) -> AgainstBest:
        outcomes = outcomes_of(self.record)
        if outcomes is None:
            return ""
        if self.gap is None:
            return "best" if self.rank == 1 else ""
        if self.gap.p_value < LEVEL:
            return "worse"
        if outcomes.is_grouped and outcomes.n_units < FEW_GROUPS:
            return "too few groups to tell"
        return "within noise"


def places_of(jobs: Sequence[Record], set_number: int = 1) -> list[Place]:
    """Best first, each with its gap to the best.

    A job that is shown to be worse could not have been the best, and so drops out of the allowance
    for picking it, as in the model confidence set (Hansen, Lunde and Nason 2011).
    """
    best, *others = sorted(jobs, key=order)
    n_contenders = len(jobs)
    while True:
        gaps = [gap(job, best, n_contenders) for job in others]
        n_left = 1 + sum(each is not None and each.p_value >= LEVEL for each in gaps)
        if max(n_left, 2) >= n_contenders:
            break
        n_contenders = max(n_left, 2)
    ranked = zip([best, *others], [None, *gaps], strict=True)
    return [
        Place(job, set_number, rank, best, its_gap, n_contenders)
        for rank, (job, its_gap) in enumerate(ranked, start=1)
    ]


def gap(
    record: Record, other: Record, n_jobs: int = 2, measure: Measure | None = None
) -> Difference | None:
    """How much worse `record` is: in accuracy, or as a ratio of RMSEs. None if tested otherwise."""
    own, theirs = outcomes_of(record, measure), outcomes_of(other, measure)
    if own is None or theirs is None:
        return None
    return scale_of(record).compared(own, theirs, n_jobs)


def ranked_metric(record: Record) -> str | None:
    by = (record.content["ranking"].get("by") or "").lstrip("-")
    return measure_of(record) if by == "overall_accuracy" else by or None


def merit(record: Record) -> float:
    """The metric that ranks the job, signed so that more is better; NaN if it has none."""
    value = record.metrics.get(ranked_metric(record) or "", math.nan)
    is_a_loss = (record.content["ranking"].get("by") or "").startswith("-")
    return -value if is_a_loss else value


def order(record: Record) -> float:
    """A key that sorts the best first, and jobs with no score last."""
    return math.inf if math.isnan(value := merit(record)) else -value


def set_key(record: Record) -> tuple[object, ...]:
    """Equal for jobs whose scores can be ranked together."""
    task = record.config["task"]
    measured = (task["name"], ranked_metric(record), task.get("target"), record.split)
    data_hash, is_trial = record.content["data"]["hash"], record.content["is_trial"]
    return (data_hash, is_trial, repr(measured), record.scale)
