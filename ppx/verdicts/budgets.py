"""How few channels are enough: the verdict of a sweep over `reducer.n_bands`."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from ppx.tasks.base.supervised.facts import ChannelFacts
from ppx.tasks.base.supervised.instrument_facts import NEAR_POINTS, NEAR_RMSE
from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.chance import ChanceTest
from ppx.verdicts.channels import budget_text, count_of
from ppx.verdicts.classes import lost_class
from ppx.verdicts.record import Record
from ppx.verdicts.scores import (
    MEASURE_NAMES,
    Measure,
    Score,
    amount,
    luck_of,
    measure_of,
    measures_of,
    percent,
    score_of,
)
from ppx.verdicts.standing import gap

SURE = 3
"""A budget is near another job within `NEAR_POINTS` or `NEAR_RMSE`. Where the tests leave room for
a loss of more than so many such margins, it only may be enough."""

Losses = TypeVar("Losses", float, np.ndarray)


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
                    _is_close(score_of(each, measure), score_of(whole, measure))
                    for each in self._useful
                ),
            )
        found = gap(job, whole, n_contenders)
        worst = np.inf if found is None else found.high
        most = 1 + SURE * NEAR_RMSE if measure_of(job) == "rmse" else SURE * NEAR_POINTS
        return (Enough if worst <= most else MayBeEnough)(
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
        if self.all_bands is None or not _is_close(score_of(self.all_bands), score_of(self.best)):
            return self.best
        return self.all_bands

    def _choose(self, losses: np.ndarray) -> np.ndarray:
        """The choice of `chosen`, by the judged measure alone, for each row of draws x jobs."""
        own, measure = losses[:, : len(self._useful)], measure_of(self.best)
        least = own.min(axis=1, keepdims=True)
        bar = _allowed(least if self._bar is self.best else losses[:, -1:], measure)
        bar = np.where(least <= bar, bar, np.maximum(_allowed(least, measure), least))
        return (own <= bar).argmax(axis=1)


def is_near(job: Record, other: Record) -> bool:
    """In accuracy, in class mean and in every single class; or in RMSE."""
    return short_measure(job, other) is None and lost_class(job, other) is None


def short_measure(job: Record, other: Record) -> Measure | None:
    """The first measure in which `job` is not near `other`."""
    shared = (measure for measure in measures_of(job) if measure in measures_of(other))
    return next((m for m in shared if not _is_close(score_of(job, m), score_of(other, m))), None)


def _is_close(score: Score, other: Score, decimals: int = 1) -> bool:
    """Judged on the figures as they are printed, so that no reader's sum comes out otherwise."""
    shown, bar = (_as_printed(each, decimals) for each in (score, other))
    return shown.loss <= _allowed(bar.loss, score.measure)


def _as_printed(score: Score, decimals: int) -> Score:
    if score.measure == "rmse":
        return Score(score.measure, float(f"{score.value:.3g}"))
    return Score(score.measure, float(percent(score.value, decimals)) / 100)


def _allowed(loss: Losses, measure: Measure) -> Losses:
    if measure == "rmse":
        return loss * (1 + NEAR_RMSE + 1e-9) ** 2
    return loss + NEAR_POINTS + 1e-9


def _decimals(score: Score, other: Score) -> int:
    """Whole percents, unless they would put the two on the wrong side of the margin."""
    return int(_is_close(score, other, 0) != _is_close(score, other, 1))


def _has_budget(job: Record) -> bool:
    is_set = "reducer.n_bands" in job.axes or job.flat_config.get("reducer.n_bands") is not None
    return is_set and job.has(ChannelFacts)


def _loss(job: Record) -> float:
    return score_of(job).loss


def _margin(measure: Measure) -> str:
    return f"{NEAR_RMSE:.0%}" if measure == "rmse" else f"{100 * NEAR_POINTS:.0f} points"


@dataclass(frozen=True)
class Choice:
    """The chosen budget, the largest that was tried, and the instrument of their scores."""

    name: str
    n_channels: int
    most_channels: int
    n_budgets: int
    setting: str = ""

    def gives(self, score: str) -> str:
        """Such as "Five filters give 91% (88-93) on a typical sensor"."""
        verb = "gives" if self.n_channels == 1 else "give"
        return f"{self.name.capitalize()} {verb} {score} {self.setting}".rstrip()


@dataclass(frozen=True, kw_only=True)
class Enough(Verdict):
    """A budget comes near all bands, and the tests rule out a much larger loss."""

    kind = "enough"

    choice: Choice
    score: Score
    all_bands: Score
    n_bands: int
    worst_gap: float
    """The upper 95% limit of the loss of accuracy, or of the ratio of the RMSEs."""

    def sentence(self) -> str:
        decimals = _decimals(self.score, self.all_bands)
        said = f"{self.choice.name.capitalize()} {self._verb()} enough: {self.score.text(decimals)}"
        if self.choice.setting:
            return f"{said} {self.choice.setting}."
        return f"{said}, against {self.all_bands.figure(decimals)} with all {self.n_bands:,} bands."

    def remarks(self) -> list[str]:
        said = []
        if self.choice.setting:
            whole = self.all_bands.figure(_decimals(self.score, self.all_bands))
            said.append(f"All {self.n_bands:,} bands give {whole}.")
        return [*said, self._doubt()]

    def _verb(self) -> str:
        return "is" if self.choice.n_channels == 1 else "are"

    def _doubt(self) -> str:
        lead = "These tests cannot rule out"
        if not np.isfinite(self.worst_gap):
            return f"{lead} a large loss against all bands."
        if self.score.measure == "rmse" and self.worst_gap > 1 + NEAR_RMSE:
            return f"{lead} {amount(self.worst_gap)} times the RMSE of all bands."
        if self.score.measure != "rmse" and self.worst_gap > NEAR_POINTS:
            return f"{lead} a loss of {100 * self.worst_gap:.1f} points against all bands."
        return ""


@dataclass(frozen=True, kw_only=True)
class MayBeEnough(Enough):
    """A budget comes near all bands, on tests that could hide a large loss."""

    kind = "may_be_enough"

    def remedy(self) -> str:
        return "More independent samples would settle it."

    def _verb(self) -> str:
        return "may be"


@dataclass(frozen=True, kw_only=True)
class Short(Verdict):
    """No budget comes near all bands. The figures are those of the measure that falls short."""

    kind = "short"

    choice: Choice
    score: Score
    all_bands: Score
    n_bands: int
    lost_class: str | None
    """The class that is found much less often, where only that falls short."""
    is_about_classes: bool
    """Whether some budget is near in this measure, and falls short only on some classes."""

    def sentence(self) -> str:
        said = self.choice.gives(self.score.text(_decimals(self.score, self.all_bands)))
        return f"{said}." if self.choice.setting else f"{said}, against {self._whole()}."

    def remarks(self) -> list[str]:
        most, margin = self.choice.most_channels, _margin(self.score.measure)
        whole = f"the {self._whole()}" if self.choice.setting else "that"
        short = f"No budget of up to {most} comes within {margin} of {whole}."
        if self.is_about_classes:
            short = f"No budget of up to {most} comes near {whole} on every class."
        if self.choice.n_budgets == 1:
            short = f"That is not within {margin} of the {self._whole()}"
            short += " on every class." if self.is_about_classes else "."
        if self.lost_class is not None:
            short += f" This one misses more of '{self.lost_class}'."
        if self.choice.n_channels == most:
            return [f"{short} Try a larger reducer.n_bands."]
        return [f"{short} Budgets above {self.choice.n_channels} gain {margin} at most."]

    def _whole(self) -> str:
        figure = self.all_bands.figure(_decimals(self.score, self.all_bands))
        return f"{figure} with all {self.n_bands:,} bands"


@dataclass(frozen=True, kw_only=True)
class BestBuy(Verdict):
    """The least budget that comes near the best one, in a sweep with no job on all bands."""

    kind = "best_buy"

    choice: Choice
    score: Score
    best: Score

    def sentence(self) -> str:
        return f"{self.choice.gives(self.score.text(_decimals(self.score, self.best)))}."

    def remarks(self) -> list[str]:
        best = self.best.figure(_decimals(self.score, self.best))
        return [
            f"It is the least budget within {_margin(self.score.measure)} of the best "
            f"{MEASURE_NAMES[self.score.measure]}, {best}, of those up to "
            f"{self.choice.most_channels}."
        ]


@dataclass(frozen=True, kw_only=True)
class OnlyAllBands(Verdict):
    """All bands beat chance, and on the same tests no budget does."""

    kind = "only_all_bands"

    most_channels: int
    best: Score
    all_bands: Score

    def sentence(self) -> str:
        return (
            f"No budget of up to {self.most_channels} is shown to beat chance, though all bands "
            f"do: {self.all_bands.text()}."
        )

    def remedy(self) -> str:
        return "Use no wavelength from this run. Try a larger reducer.n_bands, or keep all bands."

    def remarks(self) -> list[str]:
        return [f"The best budget has {self.best.described()}."]
