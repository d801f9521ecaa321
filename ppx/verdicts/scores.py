"""The score that a supervised job is judged by: an accuracy, a class mean or an RMSE."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ppx.evaluation.outcomes import Outcomes, decoded
from ppx.evaluation.paired import least_loss, selection_bias
from ppx.tasks.base.supervised.facts import AssessmentFacts, ClassFacts, ClassScore
from ppx.verdicts.record import Record
from ppx.verdicts.scales import ERRORS, SHARES, Scale

Measure = Literal["overall_accuracy", "average_accuracy", "rmse"]
MEASURE_NAMES = {"overall_accuracy": "accuracy", "average_accuracy": "class mean", "rmse": "RMSE"}
SCALES: dict[str, Scale] = {"overall_accuracy": SHARES, "average_accuracy": SHARES, "rmse": ERRORS}


@dataclass(frozen=True)
class Score:
    """A figure with its 95% interval."""

    measure: Measure
    value: float
    low: float = math.nan
    high: float = math.nan

    @property
    def scale(self) -> Scale:
        return SCALES[self.measure]

    @property
    def loss(self) -> float:
        """The share of errors, or the mean squared error."""
        return self.scale.loss(self.value)

    def worsened(self, loss: float) -> "Score":
        """With `loss` more, at its value and at both ends."""
        figures, scale = (self.value, self.low, self.high), self.scale
        return Score(self.measure, *(scale.value(scale.loss(each) + loss) for each in figures))

    def margins_behind(self, other: "Score") -> float:
        """How much worse it is: 1 for 2 points of accuracy, or for 5% more RMSE."""
        return self.scale.margins(self.scale.gap(self.value, other.value))

    def is_near(self, other: "Score", decimals: int = 1) -> bool:
        """Within one margin as the two are printed, so that no reader's sum comes out otherwise."""
        scale = self.scale
        own, bar = (scale.loss(scale.as_printed(each.value, decimals)) for each in (self, other))
        return own <= scale.allowed(bar)

    def decimals_beside(self, other: "Score") -> int:
        """Whole percents, unless they would put the two on the wrong side of the margin."""
        return int(self.is_near(other, 0) != self.is_near(other, 1))

    def figure(self, decimals: int = 0) -> str:
        """Such as "91%" or "0.214"."""
        return self.scale.figure(self.value, decimals)

    def interval(self, decimals: int = 0) -> str:
        """Such as "88-93". Empty where there is none."""
        if math.isnan(self.low):
            return ""
        return self.scale.interval(self.value, self.low, self.high, decimals)

    def with_interval(self, decimals: int = 0) -> str:
        """Such as "91% (88-93)" or "0.214 (0.180-0.250)"."""
        ends = self.interval(decimals)
        return f"{self.figure(decimals)} ({ends})" if ends else self.figure(decimals)

    def text(self, decimals: int = 0) -> str:
        """Such as "91% (88-93)", "class mean 91% (88-93)" or "RMSE 0.214 (0.18-0.25)"."""
        if self.measure == "overall_accuracy":
            return self.with_interval(decimals)
        return f"{MEASURE_NAMES[self.measure]} {self.with_interval(decimals)}"

    def described(self, decimals: int = 0) -> str:
        """Such as "an accuracy of 91% (88-93)"."""
        article = "a" if self.measure == "average_accuracy" else "an"
        return f"{article} {MEASURE_NAMES[self.measure]} of {self.with_interval(decimals)}"


def measure_of(record: Record) -> Measure:
    if "rmse" in record.metrics:
        return "rmse"
    return record.facts(ClassFacts).judged_by if record.has(ClassFacts) else "overall_accuracy"


def scale_of(record: Record) -> Scale:
    return SCALES[measure_of(record)]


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
