"""What a job states about the sensor that it was scored on."""

from dataclasses import dataclass
from typing import Literal, TypedDict

from ppx.tasks.base.facts import Facts

NEAR_POINTS, NEAR_RMSE = 0.02, 0.05
"""A sensor bears an error that costs at most 2 points of accuracy, or 5% more RMSE."""
BEST_SNR = 10_000.0
"""About the most that a filter sensor reaches, with cooling and long averaging."""


class Camera(TypedDict):
    """A sensor off the shelf, scored on the job's splits with the job's instrument."""

    name: str
    title: str
    n_channels: int
    score: float


@dataclass(frozen=True, kw_only=True)
class InstrumentFacts(Facts):
    """The instrument's errors. Only a job that was scored on simulated units has them."""

    name = "instrument"

    instrument: str
    snr: float
    """The median over the channels."""
    centre_sd: float
    gain_sd: float
    calibration: Literal["each", "shared"]


@dataclass(frozen=True, kw_only=True)
class BearingFacts(Facts):
    """What the same channels give under other errors, in the measure that judges the job."""

    name = "bearing"

    snr_levels: list[float]
    by_snr: list[float]
    snr_needed: float
    """The least of `snr_levels` down to which the score stays near the job's own."""
    centre_levels: list[float]
    by_centre_each: list[float]
    by_centre_shared: list[float]
    """With the one rule that is fitted for the job's own `centre_sd`."""
    at_best: float | None = None
    """Where the job shares one rule: the score at `BEST_SNR`, with each unit calibrated."""
    straight_score: float | None = None
    """That of least squares, where the job chose the curved rule in its place."""
    cameras: list[Camera] | None = None


class AccuracyMargin:
    """How accuracies are compared: by their difference."""

    words = f"{100 * NEAR_POINTS:.0f} points"
    shown_times = 100

    def bears(self, score: float, reference: float) -> bool:
        """Whether `score` is near the `reference`, or better."""
        return score >= reference - NEAR_POINTS - 1e-12

    def moved(self, score: float, start: float, end: float) -> float:
        """`score`, changed as `start` is to give `end`."""
        return min(max(score + end - start, 0.0), 1.0)


class RmseMargin:
    """How RMSEs are compared: by their ratio."""

    words = f"{NEAR_RMSE:.0%} more RMSE"
    shown_times = 1

    def bears(self, score: float, reference: float) -> bool:
        return score <= reference * (1 + NEAR_RMSE) + 1e-12

    def moved(self, score: float, start: float, end: float) -> float:
        """A further error adds its square. A fall is taken as a ratio, so as to stay above 0."""
        if end >= start:
            return (score**2 + end**2 - start**2) ** 0.5
        return score * end / start


Margin = AccuracyMargin | RmseMargin
MARGINS: dict[str, Margin] = {
    "overall_accuracy": AccuracyMargin(),
    "average_accuracy": AccuracyMargin(),
    "rmse": RmseMargin(),
}
"""By the metric that a job is judged by."""
