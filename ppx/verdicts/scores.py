"""The score that a supervised job is judged by: an accuracy, a class mean or an RMSE."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ppx.evaluation.outcomes import Outcomes, decoded
from ppx.evaluation.paired import least_loss, selection_bias
from ppx.tasks.base.supervised.facts import AssessmentFacts, ClassFacts, ClassScore
from ppx.verdicts.record import Record

Measure = Literal["overall_accuracy", "average_accuracy", "rmse"]
MEASURE_NAMES = {"overall_accuracy": "accuracy", "average_accuracy": "class mean", "rmse": "RMSE"}


@dataclass(frozen=True)
class Score:
    """A figure with its 95% interval."""

    measure: Measure
    value: float
    low: float = math.nan
    high: float = math.nan

    @property
    def loss(self) -> float:
        """The share of errors, or the mean squared error."""
        return self.value**2 if self.measure == "rmse" else 1 - self.value

    def worsened(self, loss: float) -> "Score":
        """With `loss` more, at its value and at both ends."""
        figures = np.array([self.value, self.low, self.high])
        moved = np.sqrt(figures**2 + loss) if self.measure == "rmse" else figures - loss
        value, low, high = moved.tolist()
        return replace(self, value=value, low=low, high=high)

    def figure(self, decimals: int = 0) -> str:
        """Such as "91%" or "0.214"."""
        if self.measure == "rmse":
            return amount(self.value)
        return f"{percent(self.value, decimals)}%"

    def with_interval(self, decimals: int = 0) -> str:
        """Such as "91% (88-93)" or "0.214 (0.18-0.25)"."""
        if math.isnan(self.low):
            return self.figure(decimals)
        if self.measure == "rmse":
            return f"{self.figure()} ({amount(self.low)}-{amount(self.high)})"
        high = f"{100 * self.high:.{decimals}f}"
        if self.value >= 0.99:  # it has a decimal, and must not be rounded to above its upper end
            high = percent(round(self.high, 3))
        return f"{self.figure(decimals)} ({percent(self.low, decimals)}-{high})"

    def text(self, decimals: int = 0) -> str:
        """Such as "91% (88-93)", "class mean 91% (88-93)" or "RMSE 0.214 (0.18-0.25)"."""
        if self.measure == "overall_accuracy":
            return self.with_interval(decimals)
        return f"{MEASURE_NAMES[self.measure]} {self.with_interval(decimals)}"

    def described(self, decimals: int = 0) -> str:
        """Such as "an accuracy of 91% (88-93)"."""
        article = "a" if self.measure == "average_accuracy" else "an"
        return f"{article} {MEASURE_NAMES[self.measure]} of {self.with_interval(decimals)}"


def is_trait(record: Record) -> bool:
    return "rmse" in record.metrics


def measure_of(record: Record) -> Measure:
    if is_trait(record):
        return "rmse"
    return record.facts(ClassFacts).judged_by if record.has(ClassFacts) else "overall_accuracy"


def measures_of(record: Record) -> list[Measure]:
    """Every measure that has an interval for this job, the one that it is judged by first."""
    if not record.has(ClassFacts):
        return [measure_of(record)]
    both: list[Measure] = ["overall_accuracy", "average_accuracy"]
    return both if measure_of(record) == "overall_accuracy" else both[::-1]


def score_of(record: Record, measure: Measure | None = None) -> Score:
    """By default, in the measure that the job is judged by."""
    measure, metrics = measure or measure_of(record), record.metrics
    if measure == "average_accuracy":
        facts = record.facts(ClassFacts)
        return Score(measure, metrics[measure], facts.class_mean_low, facts.class_mean_high)
    low, high = (metrics.get(end, math.nan) for end in ("ci_low", "ci_high"))
    return Score(measure, metrics[measure], low, high)


def class_scores(record: Record) -> list[ClassScore]:
    """Empty for a trait, and for a result of ppx 0.2."""
    return record.facts(ClassFacts).class_scores if record.has(ClassFacts) else []


def outcomes_of(record: Record, measure: Measure | None = None) -> Outcomes | None:
    if not record.has(AssessmentFacts):
        return None
    if (measure or measure_of(record)) == "average_accuracy":
        return decoded(record.facts(ClassFacts).class_outcomes)
    error = 1 - record.metrics.get("overall_accuracy", 1.0)
    return decoded(record.facts(AssessmentFacts).outcomes, error)


def luck_of(
    jobs: Sequence[Record],
    measure: Measure | None = None,
    choose: Callable[[np.ndarray], np.ndarray] = least_loss,
) -> float:
    """The part of the chosen job's lead that is the luck of being chosen, as a loss."""
    if measure is not None and not all(measure in measures_of(job) for job in jobs):
        return 0.0
    outcomes = [found for job in jobs if (found := outcomes_of(job, measure)) is not None]
    if len(outcomes) < max(len(jobs), 2) or len({each.key for each in outcomes}) > 1:
        return 0.0
    return selection_bias(outcomes, choose)


def percent(share: float, decimals: int = 0) -> str:
    """Only a share of 1 is shown as 100."""
    if 0.99 <= share < 1:
        return f"{min(100 * share, 99.9):.1f}"
    return f"{100 * max(share, 0):.{decimals}f}"


def amount(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, with no exponent unless it is tiny or vast."""
    if 10**digits <= abs(rounded := float(f"{value:.{digits}g}")) < 1e9:
        return f"{rounded:,.0f}"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"
