"""The error of a predicted trait, and its 95% interval, from the predictions of every split."""

from dataclasses import dataclass

import numpy as np

from ppx.evaluation.outcomes import Outcomes
from ppx.evaluation.predictions import Predictions

INFLUENCE = 0.1
"""Less than for an accuracy: squared errors vary far more by themselves than through training."""
UNSEEN = 2
"""Errors as large as the largest, that the upper limit allows the test samples to have missed."""
GROSS_RMSES, GROSS_DEVIATIONS = 10, 4
"""It also allows for one gross error, as from a swapped or strange sample: ten times the RMSE, but
no more than the trait's range, which is about four standard deviations. Real sets have one in a
hundred or so, and a small sample that has met none shows no sign of them."""


@dataclass(frozen=True, eq=False)
class Residuals(Predictions):
    @property
    def errors(self) -> np.ndarray:
        return self.predicted - self.truth

    @property
    def losses(self) -> np.ndarray:
        return self.errors**2

    @property
    def chance(self) -> float:
        """The RMSE of always predicting the mean."""
        return float(self.truth.std())

    def guess_outcomes(self) -> Outcomes:
        """Those of always predicting the mean."""
        return self._summed((self.truth - self.truth.mean()) ** 2)

    def metrics(self) -> dict[str, float]:
        """The interval is taken on the logarithm, since squared errors have a long tail."""
        estimate = self.by_blocks.outcomes().estimate(INFLUENCE)
        rmse = np.sqrt(estimate.mean)
        factor = np.exp(min(estimate.half_width() / (estimate.mean or 1.0) / 2, 10))
        sample = np.unique(self.rows, return_inverse=True)[1]
        by_sample = np.bincount(sample, self.losses) / np.bincount(sample)
        unseen = UNSEEN * by_sample.max() / len(by_sample)
        gross = min(GROSS_RMSES * rmse, GROSS_DEVIATIONS * self.chance) ** 2 / len(by_sample)
        lower, upper = np.quantile(self.truth, [0.25, 0.75])
        return {
            "rmse": rmse,
            "ci_low": rmse / factor,
            "ci_high": np.sqrt((estimate.mean + unseen) * factor**2 + gross),
            "r2": 1 - estimate.mean / self.chance**2 if self.chance else np.nan,
            "bias": self.errors.mean(),
            "rpiq": (upper - lower) / rmse if rmse else np.nan,
        }
