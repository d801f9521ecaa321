"""Classes as what is predicted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted, in_strips
from ppx.data.labels import require_labels
from ppx.data.layer import Layer
from ppx.evaluation.accuracy import UNKNOWN, Tally
from ppx.roles.capabilities import NamesClasses, decides_by_scores, is_affine
from ppx.roles.estimators import Predictor
from ppx.roles.storage import stored
from ppx.targets.base import Target
from ppx.targets.calibration import Calibration
from ppx.targets.class_scores import class_scores

MOST_CHANGED = 0.1
"""Of its own training spectra, that a model may put in another class when they lose detail."""


@stored("classes")
@dataclass(frozen=True)
class Classes(Target):
    """One of `names` for each sample, or unknown. The outputs are those of `class_scores`."""

    task = "classify"
    head_kind = "classifier"
    flag = "labels"
    score_name = "accuracy"
    loss_name = "accuracy"

    names: tuple[str, ...]
    calibration: Calibration | None = None
    rejects_unfamiliar: bool = False
    """Whether an unfamiliar sample is called unknown, whatever the head says."""

    def fitted_to(self, train: Dataset, settings: Mapping[str, Any]) -> Self:
        return replace(self, rejects_unfamiliar=settings.get("unknown", False))

    def outputs(self, head: Predictor, features: np.ndarray) -> np.ndarray:
        return class_scores(head, features, self.names)

    def is_affine(self, head: Predictor) -> bool:
        return is_affine(head) and decides_by_scores(head)

    def decision(self, outputs: np.ndarray) -> np.ndarray:
        codes = outputs.argmax(axis=1)
        return np.where(codes < len(self.names), codes, UNKNOWN)

    def truth(self, data: Dataset) -> np.ndarray:
        return require_labels(data)

    def can_learn_from(self, truth: np.ndarray) -> bool:
        return len(np.unique(truth)) >= 2

    def losses(self, truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        return truth != predicted

    def score(self, mean_loss: Any) -> Any:
        return 1 - mean_loss

    def predictions(self, **tests: Any) -> Tally:
        return Tally(class_names=self.names, **tests)

    def metrics(self, tally: Tally) -> dict[str, float]:
        overall, by_class = tally.share(), tally.by_class()
        metrics = {
            "overall_accuracy": overall.value,
            "ci_low": overall.low,
            "ci_high": overall.high,
            "average_accuracy": by_class["producers_accuracy"].mean(),
            "kappa": tally.kappa,
        }
        for key in ("producers_accuracy", "users_accuracy"):
            metrics.update(
                zip((f"{key}/{name}" for name in self.names), by_class[key], strict=True)
            )
        if unknown := np.mean(tally.predicted == UNKNOWN):
            metrics["unknown"] = unknown
        return metrics

    def calibrated(self, outputs: np.ndarray, truth: np.ndarray, n_independent: int) -> Self:
        return replace(self, calibration=Calibration.of(self._own(outputs), truth, n_independent))

    def bare(self) -> Self:
        return replace(self, calibration=None)

    @property
    def decides_by_novelty(self) -> bool:
        return self.rejects_unfamiliar

    def probabilities(self, outputs: np.ndarray) -> np.ndarray:
        """Samples x `names`. It needs the calibration."""
        assert self.calibration is not None
        return self.calibration.probabilities(self._own(outputs))

    def outcomes(
        self, outputs: np.ndarray, novelty: np.ndarray, codes: np.ndarray | None = None
    ) -> list[np.ndarray]:
        """The class and the confidence. Unknown follows the last class, and has no confidence.

        `codes` are the places of the highest outputs, where those are known already.
        """
        unknown = len(self.names)
        if codes is None:
            codes = outputs.argmax(axis=1).astype(np.float32)
        if self.rejects_unfamiliar:
            codes = np.where(novelty > 1, np.float32(unknown), codes)
        if self.calibration is None:
            return [codes]
        confidence = self.calibration.confidence(self._own(outputs)).astype(np.float32, copy=False)
        confidence[codes == unknown] = 0
        return [codes, confidence]

    def layers(self, data: Dataset, outcomes: np.ndarray) -> dict[str, Layer]:
        codes, names = converted(outcomes[:, 0], np.int32), self.names
        if self.rejects_unfamiliar or codes.max(initial=0) == len(names):
            names = (*names, self.unknown_name)
        layers = {"classes": Layer(data, codes, ("class",), names)}
        if self.calibration is not None:
            confidence = in_strips(lambda part: part.round(4), outcomes[:, 1:2])
            layers["confidence"] = Layer(data, confidence, ("confidence",))
        return layers

    @property
    def unknown_name(self) -> str:
        """What a sample of none of the classes is called."""
        return "none of the classes" if "unknown" in self.names else "unknown"

    def harm(self, before: np.ndarray, after: np.ndarray) -> str | None:
        changed = np.mean(before != after)
        if changed <= MOST_CHANGED:
            return None
        return f"that loss puts {changed:.0%} of its own training spectra in another class"

    def check(self, head: Predictor) -> None:
        if not (isinstance(self.names, tuple) and all(isinstance(n, str) for n in self.names)):
            raise ValueError("its names are not text")
        if len(set(self.names)) < len(self.names):
            raise ValueError("a class is named twice")
        known = map(str, head.classes_) if isinstance(head, NamesClasses) else ()
        if strays := sorted(set(known) - {*self.names, self.unknown_name}):
            raise ValueError(f"its classifier's '{strays[0]}' is not among its classes")
        own = self.calibration
        if own is not None and not (own.temperature > 0 and 0 <= own.smoothing <= 1):
            raise ValueError("its calibration is out of range")

    def _own(self, outputs: np.ndarray) -> np.ndarray:
        """Without the column of the answer unknown."""
        return outputs[:, : len(self.names)]
