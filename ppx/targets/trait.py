"""A measured number as what is predicted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, get_args

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import require_trait
from ppx.data.layer import Layer
from ppx.evaluation.residuals import Residuals
from ppx.roles.capabilities import is_affine
from ppx.roles.estimators import Predictor
from ppx.roles.storage import stored
from ppx.targets.base import Target
from ppx.targets.intervals import Intervals
from ppx.targets.scales import (
    Bounds,
    Scale,
    best_scale,
    check_scale,
    evident_bounds,
    given_bounds,
    scaled,
    unscaled,
)

MOST_MOVED = 0.25
"""Standard deviations by which a model's numbers may move when its spectra lose detail."""


@stored("trait")
@dataclass(frozen=True)
class Trait(Target):
    """The number `name` for each sample. The outputs are one column of it, in its own unit.

    The head is fitted on the `scale`. Predictions and intervals stay within the `bounds`.
    """

    task = "regress"
    head_kind = "regressor"
    flag = "trait"
    score_name = "rmse"
    loss_name = "error"

    name: str
    intervals: Intervals | None = None
    scale: Scale = "linear"
    bounds: Bounds = (None, None)
    has_one_width: bool = False
    """Whether all intervals are to be equally wide."""

    def fitted_to(self, train: Dataset, settings: Mapping[str, Any]) -> Self:
        values, scale, bounds = self.truth(train), settings.get("scale"), settings.get("bounds")
        scale = best_scale(train) if scale == "auto" else scale or "linear"
        check_scale(values, scale, self.name)
        if bounds == "auto":
            bounds = evident_bounds(values, scale)
        else:
            bounds = given_bounds(bounds or (), values, self.name)
        if scale != "linear" and bounds[0] is None:
            bounds = 0.0, bounds[1]
        has_one_width = settings.get("intervals") == "constant"
        return replace(self, scale=scale, bounds=bounds, has_one_width=has_one_width)

    def as_fitted(self, data: Dataset) -> Dataset:
        if self.scale == "linear":
            return data
        return data.changed(trait=scaled(self.truth(data), self.scale))

    def outputs(self, head: Predictor, features: np.ndarray) -> np.ndarray:
        return unscaled(np.asarray(head.predict(features), dtype=float).reshape(-1, 1), self.scale)

    def is_affine(self, head: Predictor) -> bool:
        return is_affine(head) and self.scale == "linear"

    def decision(self, outputs: np.ndarray) -> np.ndarray:
        return self._bounded(outputs[:, 0])

    def truth(self, data: Dataset) -> np.ndarray:
        return require_trait(data)

    def can_learn_from(self, truth: np.ndarray) -> bool:
        return True

    def losses(self, truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        return (predicted - truth) ** 2

    def score(self, mean_loss: Any) -> Any:
        return np.sqrt(mean_loss)

    def predictions(self, **tests: Any) -> Residuals:
        return Residuals(**tests)

    def metrics(self, residuals: Residuals) -> dict[str, float]:
        return residuals.metrics()

    def calibrated(self, outputs: np.ndarray, truth: np.ndarray, n_independent: int) -> Self:
        intervals = Intervals.of(
            self.decision(outputs), truth, n_independent, not self.has_one_width
        )
        return replace(self, intervals=intervals)

    def bare(self) -> Self:
        return replace(self, intervals=None)

    def outcomes(self, outputs: np.ndarray, novelty: np.ndarray) -> list[np.ndarray]:
        """The trait, and the ends of its interval."""
        predicted = self.decision(outputs)
        if self.intervals is None:
            return [predicted]
        return [predicted, *self.interval(predicted)]

    def interval(self, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The lower and the upper limits. It needs the intervals."""
        assert self.intervals is not None
        low, high = self.intervals.around(predicted)
        return self._bounded(low), self._bounded(high)

    def layers(self, data: Dataset, outcomes: np.ndarray) -> dict[str, Layer]:
        layers = {"trait": Layer(data, outcomes[:, :1], (self.name,))}
        if self.intervals is not None:
            layers["low"] = Layer(data, outcomes[:, 1:2], ("low",))
            layers["high"] = Layer(data, outcomes[:, 2:3], ("high",))
        return layers

    def harm(self, before: np.ndarray, after: np.ndarray) -> str | None:
        return harm_to_numbers(before, after)

    def check(self, head: Predictor) -> None:
        if not isinstance(self.name, str):
            raise ValueError("its names are not text")
        if self.intervals is not None and not np.all(self.intervals.half_widths >= 0):
            raise ValueError("its interval is negative")
        if self.scale not in get_args(Scale):
            raise ValueError("its scale is unknown")

    def _bounded(self, values: np.ndarray) -> np.ndarray:
        return values if self.bounds == (None, None) else np.clip(values, *self.bounds)


def harm_to_numbers(before: np.ndarray, after: np.ndarray) -> str | None:
    """In words, how far a loss of detail moves any numbers; None if it does little harm."""
    moved = np.sqrt(np.mean((before - after) ** 2) / (before.var(axis=0).mean() or 1.0))
    if moved <= MOST_MOVED:
        return None
    return f"that loss moves its predictions by {moved:.2g} of their standard deviation"
