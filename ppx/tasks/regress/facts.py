"""What `regress` states about its calibration."""

from dataclasses import dataclass
from typing import Literal, TypedDict

from ppx.tasks.base.facts import Facts


class Statistics(TypedDict):
    """One row of `statistics.csv`: the errors on one kind of sample."""

    set: Literal["calibration", "cross-validation", "prediction"]
    samples: int
    rmse: float
    sep: float
    bias: float
    slope: float
    r2: float
    rpd: float
    latent_variables: int | None


@dataclass(frozen=True, kw_only=True)
class CalibrationFacts(Facts):
    """The saved model's scale and bounds, and the table of its errors. ppx 0.2 stated none."""

    name = "calibration"

    statistics: list[Statistics]
    trait_scale: Literal["linear", "root", "log"]
    trait_bounds: list[float | None]
    latent_variables: int | None = None
    treatment: str | None = None
    """Of the spectra, where PLS applies one of its own."""
