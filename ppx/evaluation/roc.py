"""The receiver operating characteristic of a detector's scores."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Roc:
    """The two rates at every corner of the curve, from (0, 0) to (1, 1)."""

    false_alarm_rates: np.ndarray
    detection_rates: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray, is_target: np.ndarray) -> "Roc":
        """Higher scores mean a target. Both targets and background must be present."""
        from sklearn.metrics import roc_curve

        false_alarm_rates, detection_rates, _ = roc_curve(is_target, scores)
        return cls(false_alarm_rates, detection_rates)

    @property
    def area(self) -> float:
        """The chance that a target outscores a background sample, a tie counting half."""
        return float(np.trapezoid(self.detection_rates, self.false_alarm_rates))

    def thinned(self, steps: int = 200) -> np.ndarray:
        """Corners x 2, for drawing: those at even steps of detection and of log false alarms."""
        marks = [
            np.searchsorted(self.false_alarm_rates, np.geomspace(1e-7, 1, steps)),
            np.searchsorted(self.detection_rates, np.linspace(0, 1, steps)),
        ]
        corners = np.unique(np.maximum(np.concatenate(marks)[:, None] - [0, 1], 0))
        return np.column_stack([self.false_alarm_rates, self.detection_rates])[corners]
