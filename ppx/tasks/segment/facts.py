"""What a `segment` job tells the report."""

from dataclasses import dataclass

from ppx.tasks.base.facts import Facts


@dataclass(frozen=True, kw_only=True)
class SegmentFacts(Facts):
    """How the scene was cut and grouped."""

    name = "segment"
    has_wavelengths: bool
    grouping: str
    smoothing: str = "regions"
    """Of whole "regions", of single "pixels", or "none" for k-means."""
    best_round: int | None = None
    worst_round: int | None = None
    speckle: float | None = None
    loss: float | None = None
    """With `speckle`, the trade-off by which `smoothing="auto"` chose."""
    metric: str | None = None
    """Whether classes are told apart in units of the "noise", or by the "spectra"."""
    misfit_ratio: float | None = None
    """By which `metric="auto"` chose."""
