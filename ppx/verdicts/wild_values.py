"""What a few wild values, such as 883 typed for 88.3, did to the scores."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppx.notes import Caveat
from ppx.tasks.base.supervised.facts import WildFacts, WildRow
from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.chance import ChanceTest
from ppx.verdicts.record import Record
from ppx.verdicts.scores import Score, score_of
from ppx.wording import counted

SPOILT = 5
"""Margins. The scores are spoilt where wild values cost 10 points, or add a quarter to the RMSE."""
MOST_NAMED = 3


def spoilt_verdict(jobs: Sequence[Record], is_useful: bool) -> Verdict | None:
    """Where the best of `jobs` does much better without them, or beats chance only so."""
    cleaned = {clean: job for job in jobs if (clean := _cleaned(job)) is not None}
    if not cleaned:
        return None
    best = min(cleaned, key=lambda job: score_of(job).loss)
    without, with_them = score_of(best), min(map(score_of, jobs), key=lambda score: score.loss)
    is_much_better = with_them.margins_behind(without) > SPOILT
    if not ChanceTest(list(cleaned)).passes(best) or (is_useful and not is_much_better):
        return None
    facts = cleaned[best].facts(WildFacts)
    return Spoilt(
        values=facts.wild_values,
        setting=facts.wild_setting,
        score=with_them,
        without=without,
        label=best.label,
    )


def wild_cautions(job: Record) -> list[Caveat]:
    if not job.has(WildFacts):
        return []
    facts, clean = job.facts(WildFacts), _cleaned(job)
    said = _named(facts.wild_values)
    if clean is not None:
        them = "it" if len(facts.wild_values) == 1 else "them"
        said.append(f"Without {them}, the job has {score_of(clean).described()}.")
    caution = Caveat(
        " ".join(said),
        _remedy(facts.wild_setting),
        kind="wild_values",
        samples=[each["sample"] for each in facts.wild_values],
        without=None if clean is None else score_of(clean).value,
    )
    return [caution]


@dataclass(frozen=True, kw_only=True)
class Spoilt(Verdict):
    """The best scores with the wild values and without them."""

    kind = "wild_values"

    values: list[WildRow]
    setting: str
    score: Score
    without: Score
    label: str

    def sentence(self) -> str:
        subject, them = "One wild value spoils", "it"
        if len(self.values) > 1:
            subject, them = f"{len(self.values)} wild values spoil", "them"
        return (
            f"{subject} the result: {self.without.text()} without {them}, and "
            f"{self.score.figure()} with {them}."
        )

    def remedy(self) -> str:
        return " ".join([*_named(self.values), _remedy(self.setting)])

    def remarks(self) -> list[str]:
        return [
            f"The better figure is that of {self.label}. The saved models learnt from every value, "
            "so use none of them."
        ]


def _cleaned(job: Record) -> Record | None:
    """The job as it scores without the wild values."""
    scored = job.facts(WildFacts).without_wild if job.has(WildFacts) else None
    return None if scored is None else Record({**job.content, **scored}, job.folder)


def _named(values: Sequence[WildRow]) -> list[str]:
    said = [each["text"] for each in values[:MOST_NAMED]]
    if more := len(values[MOST_NAMED:]):
        said.append(f"ppx info names {counted(more, 'more such value')}.")
    return said


def _remedy(setting: str) -> str:
    return f"Correct the file, or add {setting}, and run again."
