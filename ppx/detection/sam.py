"""The spectral angle mapper."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.signatures import spectral_angles
from ppx.detection.base.detector import Detector, Signatures
from ppx.errors import IncompatibleError, PpxError
from ppx.registry import register


@register("detector", "sam", cite="Kruse et al. (1993)")
class SAM(Detector):
    """Pixels that a known target fills, in any light: the cosine of the spectral angle to it.

    Attributes
    ----------
    origin_ : ndarray of shape (n_features,)
        Where a spectrum of zeros lies among the features. Angles are measured there.
    target_ : ndarray of shape (n_features,)
        The target, less `origin_`.

    References
    ----------
    Kruse et al. (1993). The Spectral Image Processing System (SIPS): interactive visualization
    and analysis of imaging spectrometer data. Remote Sensing of Environment 44, 145-163.
    """

    needs_target = True
    scale_free = True

    def learn(self, data: Dataset, known: Signatures) -> None:
        if data.n_bands < 2:
            raise IncompatibleError(
                "sam measures an angle, which needs two features or more. Use matched_filter."
            )
        self.origin_, self.target_ = known.origin, known.target - known.origin
        if not self.target_.any():
            raise PpxError("The target's signature is all zeros, so it has no angle to anything.")

    def score_block(self, X: np.ndarray) -> np.ndarray:
        return np.cos(spectral_angles(X - self.origin_, self.target_[None])[:, 0])
