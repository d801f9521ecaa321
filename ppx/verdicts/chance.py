"""Whether a job does better than a guess, and what is said where none is shown to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ppx.notes import Caveat
from ppx.tasks.base.supervised.facts import AssessmentFacts, ClassScore, GuessFacts
from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.record import Record
from ppx.verdicts.scales import ERRORS, percent
from ppx.verdicts.scores import (
    Measure,
    Score,
    class_scores,
    luck_of,
    measure_of,
    measures_of,
    scale_of,
    score_of,
)
from ppx.wording import counted, listed, shortened

FEWEST_CASES = 6
"""A coin is right five times running once in 32, which is too often for a 95% interval."""
SCARCE_SHARE = 0.25
"""Where the smaller classes hold more of the units, the test of chance itself shows the lack."""
ENOUGH_FOR_R2 = 20
"""With so many samples, luck alone does not explain half of a trait's variance."""
SLIGHT_GAIN = 0.25
"""Of a guess's loss. Less is an R2 under 0.25, or under 63% right of two equal classes."""
UNEQUAL = 0.02
"""Where the commonest class exceeds an equal share by more, a guess's accuracy misleads."""


@dataclass(frozen=True)
class ChanceTest:
    """The test against a guess, for any of `jobs`. It allows for the best having been picked."""

    jobs: Sequence[Record]

    def passes(self, job: Record) -> bool:
        if job.facts(AssessmentFacts).chance is None:  # ppx 0.1 did not state it
            return True
        if 0 < job.facts(AssessmentFacts).n_tested < FEWEST_CASES:
            return False
        if scale_of(job) is ERRORS:
            return self._trait_passes(job)
        if scarce_classes(job):
            return False
        return any(self._unpicked(job, m).low > guess_of(job, m).value for m in measures_of(job))

    def verdict(self, job: Record, subject: str, are_budgets: bool = False) -> Verdict:
        """What is said of the best `job`, which does not pass. `subject` names it."""
        facts, measure = job.facts(AssessmentFacts), _telling_measure(job)
        if scarce := scarce_classes(job):
            return ScarceClass(subject=subject, unit=facts.unit, classes=scarce)
        if len(tested := class_scores(job)) == 1:
            return OneClass(tested=tested[0])
        score, guess = score_of(job, measure), guess_of(job, measure)
        is_promising = self._unpicked(job, measure).loss <= (1 - SLIGHT_GAIN) * guess.loss
        if is_promising or facts.n_tested < FEWEST_CASES:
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
        facts = job.facts(GuessFacts)
        if facts.training_guess is not None and score.value <= facts.training_guess / 2:
            return True  # the test's values lie close together, and away from the training mean
        return facts.guess_ratio_low * job.metrics["rmse"] > score.value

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


def slight_gain_cautions(job: Record) -> list[Caveat]:
    """With many samples, a job can beat chance beyond doubt and still be of little use."""
    if job.facts(AssessmentFacts).chance is None:
        return []
    if any(
        score_of(job, m).loss <= (1 - SLIGHT_GAIN) * guess_of(job, m).loss for m in measures_of(job)
    ):
        return []
    measure = _telling_measure(job)
    score, guess = score_of(job, measure), guess_of(job, measure)
    if class_scores(job) and score.value >= 2 * guess.value:  # as among many classes
        return []
    if job.has(GuessFacts) and score.value <= (job.facts(GuessFacts).training_guess or 0) / 2:
        caution = Caveat(
            "The model finds the level of the test samples, and hardly tells them apart: their "
            f"values have a standard deviation of only {guess.figure()}.",
            "Go by the RMSE and not by R2, or test on a wider range.",
            kind="narrow_test",
        )
    else:
        caution = Caveat(
            f"It is only a little better than a guess: {score.text()}, against {guess.figure()}.",
            "Do not act on single predictions. Try other methods, such as fusion, or more labels.",
            kind="slight_gain",
        )
    return [caution]


def scarce_classes(job: Record) -> list[ClassScore]:
    """All classes but the largest, if together they are too few to judge any model by."""
    smaller = sorted(class_scores(job), key=lambda each: each["units"])[:-1]
    n_units = sum(each["units"] for each in smaller)
    is_scarce = n_units < FEWEST_CASES
    return smaller if is_scarce and n_units <= SCARCE_SHARE * _n_units(job) else []


def _n_units(job: Record) -> int:
    return job.facts(AssessmentFacts).n_units


def _telling_measure(job: Record) -> Measure:
    if not class_scores(job):
        return measure_of(job)
    excess = guess_of(job, "overall_accuracy").value - guess_of(job, "average_accuracy").value
    return "average_accuracy" if excess > UNEQUAL else "overall_accuracy"


@dataclass(frozen=True, kw_only=True)
class AtChance(Verdict):
    """No job is shown to beat a guess, and none gains much on it."""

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
        truth = self.score.scale.truth
        return (
            f"Use no model or wavelength from this run. Check with ppx look that the {truth} fit "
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
    """The figure rests on so few tests that it could be luck, however good it is."""

    kind = "too_few"

    subject: str
    score: Score
    guess: Score
    unit: str
    n_units: int

    def sentence(self) -> str:
        tested = counted(self.n_units, self.unit)
        return f"Too few {self.unit}s to tell it from chance: {self.score.text()} on {tested}."

    def remedy(self) -> str:
        return f"Test on more {self.unit}s."

    def remarks(self) -> list[str]:
        if self.score.loss >= self.guess.loss:
            return []
        return [f"A guess gives {self.guess.figure()}. The lead of {self.subject} could be luck."]


@dataclass(frozen=True, kw_only=True)
class OneClass(Verdict):
    """All tests are of one class, so always naming it would be right every time."""

    kind = "one_class"

    tested: ClassScore

    def sentence(self) -> str:
        own = self.tested
        found = Score("overall_accuracy", own["recall"], own["low"], own["high"])
        return f"Only '{shortened(own['name'], 30)}' was tested, and {found.text()} of it is found."

    def remedy(self) -> str:
        return "To learn whether the model tells the classes apart, test on the others too."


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
