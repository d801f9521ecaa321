"""Constrained energy minimisation."""

from dataclasses import replace

import numpy as np

from ppx.data.dataset import Dataset
from ppx.detection.base.background import loaded_whitening
from ppx.detection.base.detector import Detector, Signatures
from ppx.errors import PpxError
from ppx.registry import register
from ppx.stats.moments import moments_of
from ppx.stats.sphering import principal_axes


@register("detector", "cem", cite="Harsanyi (1993)")
class CEM(Detector):
    """The filter that passes a known target whole and as little as possible of the scene.

    This is constrained energy minimisation. The score is `d' R^-1 x / d' R^-1 d` for the target
    `d`, where `R = E[x x']` is taken about zero reflectance.

    Attributes
    ----------
    origin_ : ndarray of shape (n_features,)
        Where a spectrum of zeros lies among the features.
    filter_ : ndarray of shape (n_features,)
        The weights whose product with `x - origin_` is the score.

    References
    ----------
    Harsanyi (1993). Detection and classification of subpixel spectral signatures in hyperspectral
    image sequences. PhD thesis, University of Maryland Baltimore County.
    """

    needs_target = True
    scale_free = True

    def learn(self, data: Dataset, known: Signatures) -> None:
        statistics = moments_of(data, "Background statistics")
        energy = replace(statistics, mean=statistics.mean - known.origin).second_moment
        values, axes = principal_axes(energy)
        whitening = axes / np.sqrt(values)[:, None]
        if len(values) >= data.n_samples:
            whitening = loaded_whitening(energy, values, data)
        target = whitening @ (known.target - known.origin)
        if np.linalg.norm(target) < 1e-9:
            raise PpxError("The target is zero wherever the data is not. Check its signature.")
        self.origin_, self.filter_ = known.origin, target @ whitening / (target @ target)

    def score_block(self, X: np.ndarray) -> np.ndarray:
        return X @ self.filter_ - self.origin_ @ self.filter_
