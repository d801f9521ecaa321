"""The verdict on jobs that have no budget: which is best, and whether the others are worse."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppx.tasks.base.supervised.facts import AssessmentFacts, TraitFacts
from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.classes import missed_class
from ppx.verdicts.record import Record
from ppx.verdicts.scales import percent
from ppx.verdicts.scores import Score, score_of
from ppx.verdicts.standing import Place
from ppx.wording import counted, listed


def best_on_every_class(jobs: Sequence[Record]) -> Record:
    """The first of `jobs` that misses no class which a job with a better class mean finds."""

    def class_mean(job: Record) -> float:
        return job.metrics.get("average_accuracy", 0.0)

    for job in jobs:
        fairer = (other for other in jobs if class_mean(other) > class_mean(job))
        if not any(missed_class(job, other) for other in fairer):
            return job
    return jobs[0]


def best_verdict(job: Record, places: Sequence[Place], setting: str = "") -> Verdict:
    top, facts = places[0].record, job.facts(AssessmentFacts)
    level = [place for place in places[1:] if place.verdict != "worse"]
    passed_over = None
    if job is not top:
        missed = missed_class(top, job)
        passed_over = PassedOver(
            top.label, score_of(top), missed and missed["name"], missed and missed["recall"]
        )
    return Best(
        label=job.label,
        n_jobs=len(places),
        score=score_of(job),
        trait=job.facts(TraitFacts).trait if job.has(TraitFacts) else None,
        held_out=facts.held_out,
        setting=setting,
        rivals=[place.record.label for place in level],
        has_few_units=any(place.verdict == "too few groups to tell" for place in level),
        passed_over=passed_over,
    )


@dataclass(frozen=True)
class PassedOver:
    """The job with the best score, where it is not the one named."""

    label: str
    score: Score
    missed_class: str | None
    recall: float | None

    def text(self) -> str:
        said = f"The job {self.label} scores {self.score.figure()}, but"
        if self.recall is None:
            return f"{said} that could be luck or come from missing a class."
        return f"{said} finds only {percent(self.recall)}% of '{self.missed_class}'."


@dataclass(frozen=True, kw_only=True)
class Best(Verdict):
    """A job that beats chance. The `rivals` are the jobs that the tests do not show to be worse."""

    kind = "best"

    label: str
    n_jobs: int
    score: Score
    trait: str | None
    held_out: str
    setting: str
    rivals: list[str]
    has_few_units: bool
    passed_over: PassedOver | None

    def sentence(self) -> str:
        subject = f"The job {self.label}"
        if self.n_jobs > 1:
            subject = f"The best of {self.n_jobs} jobs, {self.label},"
        verb = "has" if self.trait is None else f"predicts {self.trait} with"
        return f"{subject} {verb} {self.score.described()} {self.setting or f'on {self.held_out}'}."

    def remarks(self) -> list[str]:
        if self.passed_over is not None:
            return [self.passed_over.text()]
        if not self.rivals:
            return ["Every other job is worse."] if self.n_jobs > 1 else []
        names = listed(self.rivals, 3)
        if self.has_few_units:
            return [f"There are too few groups to tell whether it is better than {names}."]
        return [f"These tests cannot tell whether it is better than {names}."]


@dataclass(frozen=True, kw_only=True)
class Leader(Verdict):
    """The first job of a task that has no held-out tests."""

    kind = "leader"

    label: str
    n_jobs: int
    metric: str
    """The ranked metric and its value in words, or "" where the task ranks by none."""

    def sentence(self) -> str:
        if self.n_jobs == 1:
            return f"The job {self.label} ran{f', with {self.metric}' if self.metric else ''}."
        lead = f"leads with {self.metric}" if self.metric else "comes first"
        return f"Of {counted(self.n_jobs, 'job')}, {self.label} {lead}."
