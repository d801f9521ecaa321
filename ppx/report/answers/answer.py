"""The answer of a sweep, and what would make it untrue."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ppx.notes import Caveat
from ppx.report.answers.plain_text import WIDTH, plain_text
from ppx.report.labels import label_of
from ppx.report.ranking import Ranking, heading, metric_text
from ppx.tasks.base.supervised.facts import AssessmentFacts
from ppx.tasks.base.verdict import Statement, caution_as_data
from ppx.verdicts.best import Leader
from ppx.verdicts.judgement import Judgement, judged
from ppx.verdicts.record import FORMAT_VERSION, Record
from ppx.verdicts.standing import Place, ranked_metric
from ppx.wording import counted

MOST_SETS = 4
"""Sets of jobs that get a verdict. More would bury the first."""


@dataclass(frozen=True)
class Answer:
    """A judgement for each set of jobs. The `set_names` are empty where there is only one."""

    judgements: list[Judgement]
    set_names: list[str]
    n_more_sets: int = 0

    @classmethod
    def of(cls, ranking: Ranking) -> "Answer":
        sets = [each for each in ranking.by_set() if not each[0].record.content["is_trial"]]
        shown = sets[:MOST_SETS]
        names = [_set_name(places, sets) if len(sets) > 1 else "" for places in shown]
        return cls([_judgement(places) for places in shown], names, len(sets) - len(shown))

    @cached_property
    def statements(self) -> list[Statement]:
        """What is shown of each set, in order."""
        statements = []
        for judgement, name in zip(self.judgements, self.set_names, strict=True):
            own = judgement.statement
            statements.append(replace(own, sentence=f"{name}: {own.sentence}") if name else own)
        if self.n_more_sets:
            more = f"The ranking has {counted(self.n_more_sets, 'more set')} of jobs."
            statements.append(Statement(kind="more_sets", sentence=more))
        return statements

    @property
    def caveats(self) -> list[Caveat]:
        """The cautions of every set, each once."""
        return list(dict.fromkeys(each for own in self.statements for each in own.cautions))

    @property
    def records(self) -> list[Record]:
        """The job that each set's verdict names."""
        return [judgement.job for judgement in self.judgements]

    @property
    def recommended(self) -> list[Record]:
        """The named jobs whose model and channels may be handed to the user."""
        return [judgement.job for judgement in self.judgements if judgement.is_recommended]

    @property
    def text(self) -> str:
        return self.wrapped(WIDTH)

    def wrapped(self, width: int) -> str:
        return plain_text(self.statements, self.caveats, min(width, WIDTH))

    def as_data(self) -> list[dict[str, Any]]:
        """Each set's verdict as plain values, for scripts. A figure that is not finite is None."""
        return [
            _finite(
                {
                    "format_version": FORMAT_VERSION,
                    "set": name,
                    "job": judgement.job.label,
                    "dir": str(judgement.job.folder),
                    "is_recommended": judgement.is_recommended,
                    **judgement.verdict.as_data(),
                    "findings": [each.as_data() for each in judgement.findings],
                    "cautions": [caution_as_data(each) for each in judgement.statement.cautions],
                }
            )
            for judgement, name in zip(self.judgements, self.set_names, strict=True)
        ]


def _judgement(places: Sequence[Place]) -> Judgement:
    """A task may give its own verdict. A plugin's that gives none gets its metric."""
    best = places[0].record
    own = best.statement
    if own is None and best.has(AssessmentFacts):
        return judged(places)
    metric, figure = ranked_metric(best), ""
    if metric is not None and metric in best.metrics:
        figure = f"{heading(metric)} {metric_text(metric, best.metrics[metric])}"
    leader = Leader(label=best.label, n_jobs=len(places), metric=figure).stated()
    if own is None:
        return Judgement(best, leader, best.findings, cautions=best.cautions)
    return Judgement(best, own, [*best.findings, leader] if places[1:] else best.findings)


def _set_name(own: Sequence[Place], sets: Sequence[Sequence[Place]]) -> str:
    """By the settings that the set's jobs share, and that some other set's lack."""
    axes = own[0].record.axes
    shared = {k: v for k, v in axes.items() if all(p.record.axes.get(k) == v for p in own)}
    apart = {k: v for k, v in shared.items() if any(s[0].record.axes.get(k) != v for s in sets)}
    return label_of(apart) or f"Set {own[0].set_number}"


def _finite(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
