"""Which budget is enough, in a sweep over `reducer.n_bands`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppx.tasks.base.supervised.facts import ChannelFacts
from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.budget_verdicts import BestBuy, Choice, Enough, MayBeEnough, OnlyAllBands, Short
from ppx.verdicts.chance import ChanceTest
from ppx.verdicts.channels import budget_text, count_of
from ppx.verdicts.classes import lost_class
from ppx.verdicts.record import Record
from ppx.verdicts.scores import (
    Measure,
    luck_of,
    measure_of,
    measures_of,
    scale_of,
    score_of,
)
from ppx.verdicts.standing import gap

SURE = 3
"""Margins. Where the tests leave room for a loss of more, a budget only may be enough."""


@dataclass(frozen=True)
class Budgets:
    """The `jobs` of one method from the least budget up, and the best job on `all_bands`."""

    jobs: list[Record]
    all_bands: Record | None

    @classmethod
    def among(cls, records: Sequence[Record]) -> "Budgets | None":
        """From the jobs of one set, best first. Of several methods, the best on average."""
        reduced = [record for record in records if record.choices["reducer"] != "none"]
        are_all_budgets = all(map(_has_budget, reduced))
        methods: dict[str, list[Record]] = {}
        for record in filter(_has_budget, reduced):
            if are_all_budgets or "reducer.n_bands" in record.axes:
                others = {k: v for k, v in record.flat_config.items() if k != "reducer.n_bands"}
                methods.setdefault(repr(others), []).append(record)
        whole = next((r for r in records if r.choices["reducer"] == "none"), None)
        swept = [jobs for jobs in methods.values() if len(jobs) > 1 or whole is not None]
        if not swept:
            return None
        best = min(swept, key=lambda jobs: float(np.mean([_loss(job) for job in jobs])))
        return cls(sorted(best, key=count_of), whole)

    @cached_property
    def chosen(self) -> Record:
        """The least budget that beats chance and is near all bands, or else the best budget."""
        bars = [self.best] if self._bar is self.best else [self._bar, self.best]
        near = (job for bar in bars for job in self._useful if is_near(job, bar))
        return next(near, self.best)

    @cached_property
    def best(self) -> Record:
        return min(self._useful or self.jobs, key=_loss)

    @property
    def is_at_chance(self) -> bool:
        """Whether no budget is shown to beat a guess, if only for want of samples."""
        return not self._useful

    @property
    def is_enough(self) -> bool:
        if self.all_bands is None or self.is_at_chance:
            return False
        return self._bar is not self.all_bands or is_near(self.chosen, self.all_bands)

    @property
    def luck(self) -> float:
        """How much of the chosen budget's score is the luck of being chosen, as a loss."""
        jobs = self._useful if self._bar is self.best else [*self._useful, self._bar]
        return luck_of(jobs, choose=self._choose)

    def verdict(self, n_contenders: int = 2, setting: str = "") -> Verdict:
        """`n_contenders` is the ranking's, so that both give a comparison the same interval.

        `setting` names the instrument that the scores hold for.
        """
        job, whole = self.chosen, self.all_bands
        if self.is_at_chance and whole is not None and ChanceTest([whole]).passes(whole):
            return OnlyAllBands(
                most_channels=count_of(self.jobs[-1]), best=score_of(job), all_bands=score_of(whole)
            )
        if self.is_at_chance:
            return self._chance.verdict(job, budget_text(job), are_budgets=True)
        chosen = Choice(
            budget_text(job), count_of(job), count_of(self.jobs[-1]), len(self.jobs), setting
        )
        if whole is None:
            return BestBuy(choice=chosen, score=score_of(job), best=score_of(self.best))
        n_bands = round(whole.metrics["n_bands"])
        if not self.is_enough:
            measure = short_measure(job, whole) or measure_of(job)
            return Short(
                choice=chosen,
                score=score_of(job, measure),
                all_bands=score_of(whole, measure),
                n_bands=n_bands,
                lost_class=None if short_measure(job, whole) else lost_class(job, whole),
                is_about_classes=any(
                    score_of(each, measure).is_near(score_of(whole, measure))
                    for each in self._useful
                ),
            )
        found = gap(job, whole, n_contenders)
        worst = np.inf if found is None else found.high
        kind = Enough if scale_of(job).margins(worst) <= SURE else MayBeEnough
        return kind(
            choice=chosen,
            score=score_of(job),
            all_bands=score_of(whole),
            n_bands=n_bands,
            worst_gap=worst,
        )

    @cached_property
    def _chance(self) -> ChanceTest:
        return ChanceTest(self.jobs)

    @cached_property
    def _useful(self) -> list[Record]:
        return [job for job in self.jobs if self._chance.passes(job)]

    @property
    def _bar(self) -> Record:
        """What a budget must come near: all bands, unless the best budget leaves them behind."""
        if self.all_bands is None or not score_of(self.all_bands).is_near(score_of(self.best)):
            return self.best
        return self.all_bands

    def _choose(self, losses: np.ndarray) -> np.ndarray:
        """The choice of `chosen`, by the judged measure alone, for each row of draws x jobs."""
        own, scale = losses[:, : len(self._useful)], scale_of(self.best)
        least = own.min(axis=1, keepdims=True)
        bar = scale.allowed(least if self._bar is self.best else losses[:, -1:])
        bar = np.where(least <= bar, bar, np.maximum(scale.allowed(least), least))
        return (own <= bar).argmax(axis=1)


def is_near(job: Record, other: Record) -> bool:
    """In accuracy, in class mean and in every single class; or in RMSE."""
    return short_measure(job, other) is None and lost_class(job, other) is None


def short_measure(job: Record, other: Record) -> Measure | None:
    """The first measure in which `job` is not near `other`."""
    shared = (measure for measure in measures_of(job) if measure in measures_of(other))
    return next((m for m in shared if not score_of(job, m).is_near(score_of(other, m))), None)


def _has_budget(job: Record) -> bool:
    if not job.has(ChannelFacts):
        return False
    return "reducer.n_bands" in job.axes or job.flat_config.get("reducer.n_bands") is not None


def _loss(job: Record) -> float:
    return score_of(job).loss
