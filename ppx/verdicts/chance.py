"""Whether a job does better than a guess, and what is said where none is shown to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ppx.tasks.base.supervised.facts import AssessmentFacts, ClassScore, GuessFacts
from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.record import Record
from ppx.verdicts.scores import (
    Measure,
    Score,
    class_scores,
    is_trait,
    luck_of,
    measures_of,
    percent,
    score_of,
)
from ppx.wording import counted, listed, shortened

FEWEST_CASES = 6
"""A coin is right five times running once in 32, which is too often for a 95% interval."""
SCARCE_SHARE = 0.25
"""Where the smaller classes hold more of the units, the test of chance itself shows the lack."""
ENOUGH_FOR_R2 = 20
"""With so many samples, luck alone does not explain half of a trait's variance."""
UNEQUAL = 0.02
"""Where the commonest class exceeds an equal share by more, a guess's accuracy misleads."""


@dataclass(frozen=True)
class ChanceTest:
    """The test against a guess, for any of `jobs`. It allows for the best having been picked."""

    jobs: Sequence[Record]

    def passes(self, job: Record) -> bool:
        if job.facts(AssessmentFacts).chance is None:  # ppx 0.1 did not state it
            return True
        if is_trait(job):
            return self._trait_passes(job)
        if scarce_classes(job):
            return False
        return any(self._unpicked(job, m).low > guess_of(job, m).value for m in measures_of(job))

    def verdict(self, job: Record, subject: str, are_budgets: bool = False) -> Verdict:
        """What is said of the best `job`, which does not pass. `subject` names it."""
        facts, measure = job.facts(AssessmentFacts), _telling_measure(job)
        if scarce := scarce_classes(job):
            return ScarceClass(subject=subject, unit=facts.unit, classes=scarce)
        score, guess = score_of(job, measure), guess_of(job, measure)
        if self._unpicked(job, measure).loss <= guess.loss / 2:
            return TooFewTests(
                subject=subject, score=score, guess=guess, unit=facts.unit, n_units=facts.n_units
            )
        accuracy = None
        if measure == "average_accuracy":
            accuracy = job.metrics["overall_accuracy"]
        return AtChance(
            subject=subject,
            score=score,
            guess=guess,
            are_budgets=are_budgets,
            n_jobs=len(self.jobs),
            accuracy=accuracy,
            commonest_share=None if accuracy is None else facts.chance,
        )

    def _trait_passes(self, job: Record) -> bool:
        score, guess = self._unpicked(job, "rmse"), guess_of(job, "rmse")
        if score.loss <= guess.loss / 2 and job.facts(AssessmentFacts).n_tested >= ENOUGH_FOR_R2:
            return True
        if not job.has(GuessFacts):
            return score.high < guess.value
        return job.facts(GuessFacts).guess_ratio_low * job.metrics["rmse"] > score.value

    def _unpicked(self, job: Record, measure: Measure) -> Score:
        return score_of(job, measure).worsened(self._luck.get(measure, 0.0))

    @cached_property
    def _luck(self) -> dict[Measure, float]:
        return {measure: luck_of(self.jobs, measure) for measure in measures_of(self.jobs[0])}


def guess_of(job: Record, measure: Measure) -> Score:
    """What is scored without the spectra: by the mean, the commonest class, or any class."""
    if measure == "average_accuracy":
        return Score(measure, 1 / len(class_scores(job)))
    return Score(measure, job.facts(AssessmentFacts).chance or 0.0)


def scarce_classes(job: Record) -> list[ClassScore]:
    """All classes but the largest, if together they are too few to judge any model by."""
    smaller = sorted(class_scores(job), key=lambda each: each["units"])[:-1]
    n_units = sum(each["units"] for each in smaller)
    is_scarce = n_units < FEWEST_CASES
    return smaller if is_scarce and n_units <= SCARCE_SHARE * _n_units(job) else []


def _n_units(job: Record) -> int:
    return job.facts(AssessmentFacts).n_units


def _telling_measure(job: Record) -> Measure:
    if is_trait(job):
        return "rmse"
    if not class_scores(job):
        return "overall_accuracy"
    excess = guess_of(job, "overall_accuracy").value - guess_of(job, "average_accuracy").value
    return "average_accuracy" if excess > UNEQUAL else "overall_accuracy"


@dataclass(frozen=True, kw_only=True)
class AtChance(Verdict):
    """No job is shown to beat a guess, and none comes halfway from it to no error."""

    kind = "chance"

    subject: str
    score: Score
    guess: Score
    are_budgets: bool
    n_jobs: int
    accuracy: float | None
    commonest_share: float | None

    def sentence(self) -> str:
        lead = "No budget does" if self.are_budgets else "No"
        return (
            f"{lead} better than chance: {self.score.text()}, where a guess gives "
            f"{self.guess.figure()}."
        )

    def remedy(self) -> str:
        values = "values" if self.score.measure == "rmse" else "labels"
        return (
            f"Use no model or wavelength from this run. Check with ppx look that the {values} fit "
            "the spectra. A weak effect needs more samples to show."
        )

    def remarks(self) -> list[str]:
        said = []
        if self.n_jobs > 1:
            said.append(f"That is the best of {self.n_jobs}, {self.subject}, and so partly luck.")
        if self.accuracy is not None and self.commonest_share is not None:
            said.append(
                f"The class mean counts every class alike. The accuracy is "
                f"{percent(self.accuracy)}%, and always naming the commonest class gives "
                f"{percent(self.commonest_share)}%."
            )
        return said


@dataclass(frozen=True, kw_only=True)
class TooFewTests(Verdict):
    """The figure is good, and rests on so few tests that it could be luck."""

    kind = "too_few"

    subject: str
    score: Score
    guess: Score
    unit: str
    n_units: int

    def sentence(self) -> str:
        return (
            f"Too few {self.unit}s to tell: {self.score.text()} on "
            f"{counted(self.n_units, self.unit)}, where a guess gives {self.guess.figure()}."
        )

    def remedy(self) -> str:
        return f"The figure is promising, but could be luck. Measure more {self.unit}s."


@dataclass(frozen=True, kw_only=True)
class ScarceClass(Verdict):
    """What sets the samples apart rests on a handful of them."""

    kind = "too_few"

    subject: str
    unit: str
    classes: list[ClassScore]

    def sentence(self) -> str:
        count = sum(each["units"] for each in self.classes)
        names = listed((f"'{shortened(each['name'], 30)}'" for each in self.classes), 2)
        return f"Too few to tell: the tests hold only {counted(count, self.unit)} of {names}."

    def remedy(self) -> str:
        return f"Measure more of them: about 20 {self.unit}s of a class give a usable figure."

    def remarks(self) -> list[str]:
        return [
            f"With {self.subject}, {percent(each['recall'])}% of '{each['name']}' is found, but "
            f"the true share could be anything from {percent(each['low'])}% to "
            f"{percent(each['high'])}%."
            for each in self.classes
        ]
