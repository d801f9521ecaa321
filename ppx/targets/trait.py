"""A measured number as what is predicted."""

from dataclasses import dataclass, replace
from typing import Any, Self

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

MOST_MOVED = 0.25
"""Standard deviations by which a model's numbers may move when its spectra lose detail."""


@stored("trait")
@dataclass(frozen=True)
class Trait(Target):
    """The number `name` for each sample. The outputs are one column of it."""

    task = "regress"
    head_kind = "regressor"
    flag = "trait"
    score_name = "rmse"
    loss_name = "error"

    name: str
    intervals: Intervals | None = None

    def outputs(self, head: Predictor, features: np.ndarray) -> np.ndarray:
        return np.asarray(head.predict(features), dtype=float).reshape(-1, 1)

    def is_affine(self, head: Predictor) -> bool:
        return is_affine(head)

    def decision(self, outputs: np.ndarray) -> np.ndarray:
        return outputs[:, 0]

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
        return replace(self, intervals=Intervals.of(self.decision(outputs), truth, n_independent))

    def bare(self) -> Self:
        return replace(self, intervals=None)

    def outcomes(self, outputs: np.ndarray, novelty: np.ndarray) -> list[np.ndarray]:
        """The trait, and the ends of its interval."""
        predicted = self.decision(outputs)
        if self.intervals is None:
            return [predicted]
        return [predicted, *self.intervals.around(predicted)]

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
        if self.intervals is not None and not self.intervals.half_width >= 0:
            raise ValueError("its interval is negative")


def harm_to_numbers(before: np.ndarray, after: np.ndarray) -> str | None:
    """In words, how far a loss of detail moves any numbers; None if it does little harm."""
    moved = np.sqrt(np.mean((before - after) ** 2) / (before.var(axis=0).mean() or 1.0))
    if moved <= MOST_MOVED:
        return None
    return f"that loss moves its predictions by {moved:.2g} of their standard deviation"
