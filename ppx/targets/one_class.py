"""One class against all else as what is predicted."""

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted
from ppx.data.layer import Layer
from ppx.roles.estimators import Predictor
from ppx.roles.storage import stored
from ppx.targets.classes import Classes

ACCEPTED, REJECTED = 0, 1


@runtime_checkable
class ModelsClasses(Predictor, Protocol):
    """A classifier that can be fitted on one class alone."""

    part_names: tuple[str, str]

    def distance_parts(self, X: Any) -> np.ndarray:
        """Samples x classes x two distances. A class accepts a sample whose sum is at most 1."""


@stored("one_class")
@dataclass(frozen=True)
class OneClass(Classes):
    """Whether a sample is of the class `names[0]`. The outputs are 1, the limit, and its distance.

    So the larger output is the decision, as it is for any classes.
    """

    task = "verify"

    @classmethod
    def named(cls, name: str) -> "OneClass":
        return cls((name, f"not {name}"))

    def outputs(self, head: Predictor, features: np.ndarray) -> np.ndarray:
        assert isinstance(head, ModelsClasses)
        distances = head.distance_parts(features)[:, 0].sum(axis=1)
        return np.c_[np.ones_like(distances), distances]

    def is_affine(self, head: Predictor) -> bool:
        return False

    def outcomes(
        self, outputs: np.ndarray, novelty: np.ndarray, codes: np.ndarray | None = None
    ) -> list[np.ndarray]:
        """The decision and the distance."""
        return [outputs.argmax(axis=1).astype(outputs.dtype), outputs[:, 1]]

    def layers(self, data: Dataset, outcomes: np.ndarray) -> dict[str, Layer]:
        return {
            "classes": Layer(data, converted(outcomes[:, 0], np.int32), ("class",), self.names),
            "distance": Layer(data, outcomes[:, 1:2], ("distance",)),
        }

    def check(self, head: Predictor) -> None:
        super().check(head)
        if len(self.names) != 2 or not isinstance(head, ModelsClasses):
            raise ValueError("it does not verify one class")
