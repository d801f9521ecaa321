"""The matched filter."""

from statistics import NormalDist

import numpy as np

from ppx.data.dataset import Dataset
from ppx.detection.base.background import Background
from ppx.detection.base.detector import Detector, Signatures
from ppx.registry import register


@register("detector", "matched_filter")
class MatchedFilter(Detector):
    """A known target against the scene's covariance: 0 at the scene's mean, 1 at the target.

    The score is `(d - m)' C^-1 (x - m) / (d - m)' C^-1 (d - m)`, for the target `d` and the
    scene's mean `m` and covariance `C`.

    Attributes
    ----------
    mean_ : ndarray of shape (n_features,)
        The scene's mean.
    filter_ : ndarray of shape (n_features,)
        The weights whose product with `x - mean_` is the score.
    deviation_ : float
        The standard deviation of the scene's scores.

    References
    ----------
    Manolakis and Shaw (2002). Detection algorithms for hyperspectral imaging applications. IEEE
    Signal Processing Magazine 19, 29-43.
    """

    needs_target = True

    def learn(self, data: Dataset, known: Signatures) -> None:
        background = Background.of(data)
        target = background.whitened_target(known.target)
        self.mean_ = background.mean
        self.filter_ = target @ background.whitening / (target @ target)
        self.deviation_ = float(1 / np.linalg.norm(target))
        self.model_fits_ = background.is_gaussian(data)

    def score_block(self, X: np.ndarray) -> np.ndarray:
        return X @ self.filter_ - self.mean_ @ self.filter_

    def model_threshold(self, false_alarm_rate: float) -> float:
        return -NormalDist(sigma=self.deviation_).inv_cdf(false_alarm_rate)
