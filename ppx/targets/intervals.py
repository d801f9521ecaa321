"""Prediction intervals of a trait, as held-out samples bear them out."""

from dataclasses import dataclass

import numpy as np

from ppx.roles.storage import stored

COVERAGE = 0.9


@stored("intervals")
@dataclass(frozen=True)
class Intervals:
    """Conformal intervals: a prediction, less and plus `half_width`."""

    half_width: float

    @classmethod
    def of(cls, predicted: np.ndarray, truth: np.ndarray, n_independent: int) -> "Intervals":
        """Those that hold `COVERAGE` of new samples.

        A new residual is as likely to take any rank among `n_independent` held-out ones.
        """
        level = min(COVERAGE * (n_independent + 1) / n_independent, 1.0)
        sizes = np.abs(predicted - truth)
        return cls(float(np.quantile(sizes, level, method="interpolated_inverted_cdf")))

    def around(self, predicted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return predicted - self.half_width, predicted + self.half_width
