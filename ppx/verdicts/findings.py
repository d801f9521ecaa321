"""What is said beside a verdict: the luck of the pick, a trait's fit and bias, spatial context."""

import math
from dataclasses import dataclass

from ppx.evaluation.outcomes import decoded
from ppx.evaluation.paired import LEVEL
from ppx.notes import Caveat
from ppx.tasks.base.supervised.facts import AssessmentFacts, SinglePixelFacts, TraitFacts
from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.chance import FEWEST_CASES
from ppx.verdicts.record import Record
from ppx.verdicts.scales import amount, percent
from ppx.verdicts.scores import (
    Score,
    class_scores,
    measure_of,
    measures_of,
    outcomes_of,
    score_of,
)

MUCH_BIAS = 0.25
"""Of the mean squared error. The bias is then half the RMSE, and removing it gains 13% or more."""
SLIGHT = 0.25
"""Margins: half a point, or 1.25% of the RMSE. A smaller correction is not worth a sentence."""
HARM = 0.5
"""Margins. Spatial context is said to hurt where it costs a point, or 2.5% of the RMSE."""


def luck_findings(job: Record, luck: float, n_jobs: int) -> list[Verdict]:
    score = score_of(job)
    expected = score.worsened(luck)
    if expected.margins_behind(score) < SLIGHT or expected.figure() == score.figure():
        return []
    return [Picked(expected=Score(expected.measure, expected.value), n_jobs=n_jobs)]


def rare_class_findings(job: Record) -> list[Verdict]:
    if measure_of(job) != "average_accuracy":
        return []
    by_size = sorted(class_scores(job), key=lambda each: each["samples"])
    rarest, commonest = by_size[0], by_size[-1]
    return [RareClass(name=rarest["name"], recall=rarest["recall"], commonest=commonest["name"])]


def fit_findings(job: Record) -> list[Verdict]:
    if not job.has(TraitFacts) or math.isnan(job.metrics["r2"]):
        return []
    return [TraitFit(r2=job.metrics["r2"], half_width=job.facts(TraitFacts).reach)]


def bias_cautions(job: Record) -> list[Caveat]:
    """Where the bias is much of the error, and more than twice its standard error."""
    if "bias" not in job.metrics:
        return []
    bias, rmse = job.metrics["bias"], job.metrics["rmse"]
    scatter = math.sqrt(max(rmse**2 - bias**2, 0))
    n_tested = job.facts(AssessmentFacts).n_tested
    is_sure = n_tested >= FEWEST_CASES and bias**2 * n_tested > 4 * scatter**2
    if bias**2 <= MUCH_BIAS * rmse**2 or not is_sure:
        return []
    caution = Caveat(
        f"Bias is much of the error: predictions are {amount(abs(bias))} too "
        f"{'high' if bias > 0 else 'low'} on average. Without it, the RMSE of {amount(rmse)} "
        f"would be {amount(scatter)}.",
        "ppx adapt corrects it from a few new samples with lab values.",
        kind="bias",
        bias=bias,
        share_of_squared_error=bias**2 / rmse**2,
    )
    return [caution]


def context_findings(job: Record) -> list[Verdict]:
    """For a job with spatial features, how single pixels do on the same tests."""
    if not job.has(SinglePixelFacts):
        return []
    measure = next(each for each in measures_of(job) if each != "average_accuracy")
    own, alone = outcomes_of(job, measure), decoded(job.facts(SinglePixelFacts).pixel_outcomes)
    with_context = Score(measure, job.metrics[measure])
    without = Score(measure, with_context.scale.value(alone.mean))
    found = None if own is None else with_context.scale.compared(own, alone)
    return [
        SinglePixels(
            score=without,
            with_context=with_context,
            context_hurt=with_context.margins_behind(without) >= HARM,
            is_sure=found is not None and found.p_value < LEVEL,
            is_auto=job.choices.get("spatial") == "auto",
        )
    ]


@dataclass(frozen=True, kw_only=True)
class Picked(Verdict):
    """The score to expect of a job that was picked for its score."""

    kind = "picked"

    expected: Score
    n_jobs: int

    def sentence(self) -> str:
        return (
            f"As it was picked among {self.n_jobs} jobs on these same tests, expect about "
            f"{self.expected.figure()}."
        )


@dataclass(frozen=True, kw_only=True)
class RareClass(Verdict):
    """Why the score is the class mean, and how the rarest class fares."""

    kind = "rare_class"

    name: str
    recall: float
    commonest: str

    def sentence(self) -> str:
        return (
            f"Most samples are '{self.commonest}', so the score is the mean over the classes. "
            f"Of '{self.name}', {percent(self.recall)}% is found."
        )


@dataclass(frozen=True, kw_only=True)
class TraitFit(Verdict):
    kind = "trait_fit"

    r2: float
    half_width: float | None

    def sentence(self) -> str:
        said = "R2 is over 0.99" if self.r2 > 0.99 else f"R2 is {self.r2:.2f}"
        if not self.half_width:
            return f"{said}."
        half = amount(self.half_width, 2)
        return f"{said}. A 90% prediction interval reaches {half} either way, on average."


@dataclass(frozen=True, kw_only=True)
class SinglePixels(Verdict):
    kind = "single_pixels"

    score: Score
    with_context: Score
    context_hurt: bool
    is_sure: bool
    is_auto: bool

    def sentence(self) -> str:
        return f"Single pixels, without spatial context, give {self.score.described()}."

    def cautions(self) -> list[Caveat]:
        if not self.context_hurt:
            return []
        caution = Caveat(
            f"Spatial context {'hurt' if self.is_sure else 'seems to have hurt'}: it gives "
            f"{self.with_context.figure()}, and single pixels give {self.score.figure()}.",
            "Use spatial=none." if self.is_auto else "Use spatial=auto, or spatial=none.",
            kind="context_hurt",
        )
        return [caution]
