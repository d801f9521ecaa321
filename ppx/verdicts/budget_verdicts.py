"""What can be said of a sweep over budgets, and its words."""

import math
from dataclasses import dataclass

from ppx.tasks.base.verdict import Verdict
from ppx.verdicts.scores import MEASURE_NAMES, Score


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
        decimals = self.score.decimals_beside(self.all_bands)
        said = f"{self.choice.name.capitalize()} {self._verb()} enough: {self.score.text(decimals)}"
        if self.choice.setting:
            return f"{said} {self.choice.setting}."
        return f"{said}, against {self.all_bands.figure(decimals)} with all {self.n_bands:,} bands."

    def remarks(self) -> list[str]:
        said = []
        if self.choice.setting:
            whole = self.all_bands.figure(self.score.decimals_beside(self.all_bands))
            said.append(f"All {self.n_bands:,} bands give {whole}.")
        return [*said, self._doubt()]

    def _verb(self) -> str:
        return "is" if self.choice.n_channels == 1 else "are"

    def _doubt(self) -> str:
        lead = "These tests cannot rule out"
        if not math.isfinite(self.worst_gap):
            return f"{lead} a large loss against all bands."
        if self.score.scale.margins(self.worst_gap) > 1:
            return f"{lead} {self.score.scale.gap_words(self.worst_gap, 'all bands')}."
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
        said = self.choice.gives(self.score.text(self.score.decimals_beside(self.all_bands)))
        return f"{said}." if self.choice.setting else f"{said}, against {self._whole()}."

    def remarks(self) -> list[str]:
        most, margin = self.choice.most_channels, self.score.scale.margin_text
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
        figure = self.all_bands.figure(self.score.decimals_beside(self.all_bands))
        return f"{figure} with all {self.n_bands:,} bands"


@dataclass(frozen=True, kw_only=True)
class BestBuy(Verdict):
    """The least budget that comes near the best one, in a sweep with no job on all bands."""

    kind = "best_buy"

    choice: Choice
    score: Score
    best: Score

    def sentence(self) -> str:
        return f"{self.choice.gives(self.score.text(self.score.decimals_beside(self.best)))}."

    def remarks(self) -> list[str]:
        best = self.best.figure(self.score.decimals_beside(self.best))
        return [
            f"It is the least budget within {self.score.scale.margin_text} of the best "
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
