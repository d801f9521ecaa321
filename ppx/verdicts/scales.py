"""The two scales that scores lie on: shares differ by points, and RMSEs by their ratio."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar, TypeVar

import numpy as np

from ppx.evaluation.outcomes import Outcomes
from ppx.evaluation.paired import Difference, difference, ratio
from ppx.tasks.base.supervised.instrument_facts import NEAR_POINTS, NEAR_RMSE

Losses = TypeVar("Losses", float, np.ndarray)

_ROUNDING = 1e-9
_NO_LIMIT = 1000
"""An upper end of so many times a ratio says only that the tests set it no limit."""


class Scale(ABC):
    """How scores of one kind are compared and written. A *gap* is in the scale's own terms."""

    margin_text: ClassVar[str]
    """The gap within which two scores are near each other."""
    truth: ClassVar[str]
    """What the user gave, to be predicted."""
    gap_heading: ClassVar[str]
    gap_note: ClassVar[str]
    gap_columns: ClassVar[tuple[str, ...]] = ()
    """For `ranking.csv`, where the gap is not in the score's own units."""

    @abstractmethod
    def loss(self, value: float) -> float:
        """The mean loss of a test, from a score."""

    @abstractmethod
    def value(self, loss: float) -> float:
        """The score, from a mean loss."""

    @abstractmethod
    def allowed(self, loss: Losses) -> Losses:
        """The largest loss that is still near `loss`."""

    @abstractmethod
    def compared(self, own: Outcomes, theirs: Outcomes, n_jobs: int = 2) -> Difference | None:
        """The gap of one job to another, with its interval. None if they took other tests."""

    @abstractmethod
    def gap(self, value: float, other: float) -> float:
        """How much worse `value` is."""

    @abstractmethod
    def margins(self, gap: float) -> float:
        """A gap in multiples of the margin, which compare across scales."""

    @abstractmethod
    def in_own_units(self, gap: Difference, value: float, best: float) -> Difference:
        """The gap of `value` to `best` as a difference of the two."""

    @abstractmethod
    def as_printed(self, value: float, decimals: int) -> float:
        """Rounded as `figure` rounds it."""

    @abstractmethod
    def figure(self, value: float, decimals: int = 0) -> str:
        """Such as "91%" or "0.214". Only shares take `decimals`."""

    @abstractmethod
    def interval(self, value: float, low: float, high: float, decimals: int = 0) -> str:
        """Such as "88-93" or "0.180-0.250"."""

    @abstractmethod
    def gap_cell(self, gap: Difference, value: float, best: float) -> str:
        """Such as "2.1 (-0.4 to 4.6)", or without an interval that says nothing."""

    @abstractmethod
    def gap_words(self, gap: float, other: str) -> str:
        """Such as "a loss of 4.6 points against all bands"."""


class Shares(Scale):
    margin_text = f"{100 * NEAR_POINTS:.0f} points"
    truth = "labels"
    gap_heading = "behind by"
    gap_note = "'Behind by' is in points, with a 95% interval that allows for picking the best."

    def loss(self, value: float) -> float:
        return 1 - value

    def value(self, loss: float) -> float:
        return 1 - loss

    def allowed(self, loss: Losses) -> Losses:
        return loss + NEAR_POINTS + _ROUNDING

    def compared(self, own: Outcomes, theirs: Outcomes, n_jobs: int = 2) -> Difference | None:
        return difference(own, theirs, n_jobs)

    def gap(self, value: float, other: float) -> float:
        return other - value

    def margins(self, gap: float) -> float:
        return gap / NEAR_POINTS

    def in_own_units(self, gap: Difference, value: float, best: float) -> Difference:
        return gap

    def as_printed(self, value: float, decimals: int) -> float:
        return float(percent(value, decimals)) / 100

    def figure(self, value: float, decimals: int = 0) -> str:
        return f"{percent(value, decimals)}%"

    def interval(self, value: float, low: float, high: float, decimals: int = 0) -> str:
        upper = f"{100 * high:.{decimals}f}"
        if value >= 0.99 and not decimals:  # it has a decimal, and must not exceed its upper end
            upper = percent(round(high, 3))
        return f"{percent(low, decimals)}-{upper}"

    def gap_cell(self, gap: Difference, value: float, best: float) -> str:
        printed = self.gap(
            self.as_printed(value, 1), self.as_printed(best, 1)
        )  # so that they add up
        if gap.low <= -1 and gap.high >= 1:
            return f"{100 * printed:.1f}"
        return (
            f"{100 * printed:.1f} ({_lower_end(100 * gap.low, 0, '.1f')} to {100 * gap.high:.1f})"
        )

    def gap_words(self, gap: float, other: str) -> str:
        return f"a loss of {100 * gap:.1f} points against {other}"


class Errors(Scale):
    margin_text = f"{NEAR_RMSE:.0%}"
    truth = "values"
    gap_heading = "times best"
    gap_note = "'Times best' is the RMSE over the best job's, with a 95% interval."
    gap_columns = ("ratio", "ratio_low", "ratio_high")

    def loss(self, value: float) -> float:
        return value**2

    def value(self, loss: float) -> float:
        return math.sqrt(loss)

    def allowed(self, loss: Losses) -> Losses:
        return loss * (1 + NEAR_RMSE + _ROUNDING) ** 2

    def compared(self, own: Outcomes, theirs: Outcomes, n_jobs: int = 2) -> Difference | None:
        return ratio(own, theirs, n_jobs)

    def gap(self, value: float, other: float) -> float:
        if other == 0:
            return math.inf if value else 1.0
        return value / other

    def margins(self, gap: float) -> float:
        return (gap - 1) / NEAR_RMSE

    def in_own_units(self, gap: Difference, value: float, best: float) -> Difference:
        low, high = (end if math.isinf(end) else best * (end - 1) for end in (gap.low, gap.high))
        return Difference(value - best, low, high, gap.p_value)

    def as_printed(self, value: float, decimals: int) -> float:
        return float(f"{value:.3g}")

    def figure(self, value: float, decimals: int = 0) -> str:
        return amount(value)

    def interval(self, value: float, low: float, high: float, decimals: int = 0) -> str:
        return f"{amount(low)}-{amount(high)}"

    def gap_cell(self, gap: Difference, value: float, best: float) -> str:
        if math.isinf(gap.low) or gap.high >= _NO_LIMIT * gap.value:
            return amount(gap.value)
        return f"{amount(gap.value)} ({_lower_end(gap.low, 1, '#.3g')} to {amount(gap.high)})"

    def gap_words(self, gap: float, other: str) -> str:
        return f"{amount(gap)} times the RMSE of {other}"


SHARES, ERRORS = Shares(), Errors()


def percent(share: float, decimals: int = 0) -> str:
    """Only a share of 1 is shown as 100."""
    if 0.99 <= share < 1:
        return f"{min(100 * share, 99.9):.1f}"
    return f"{100 * max(share, 0):.{decimals}f}"


def amount(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, with no exponent unless it is tiny or vast."""
    if 10**digits <= abs(rounded := float(f"{value:.{digits}g}")) < 1e9:
        return f"{rounded:,.0f}"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def _lower_end(end: float, no_gap: float, form: str) -> str:
    """One that excludes `no_gap` gets the digits that show it."""
    if end > no_gap == float(f"{end:{form}}"):
        return f"{max(end, no_gap + 0.001):.3f}"
    return f"{end:z{form}}".rstrip(".")
