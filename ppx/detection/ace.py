"""The adaptive cosine estimator."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.detection.base.background import Background, squared_lengths
from ppx.detection.base.detector import Detector, Signatures
from ppx.errors import IncompatibleError
from ppx.registry import register


@register("detector", "ace", cite="Kraut and Scharf (1999)")
class ACE(Detector):
    """A known target at any strength: the squared cosine to it, once the scene is whitened.

    The score is `(d' C^-1 x)^2 / (d' C^-1 d) (x' C^-1 x)`, where `C` is the scene's covariance,
    and the target `d` and the pixel `x` are taken from the scene's mean.

    Parameters
    ----------
    signed : bool, default False
        Squaring also rewards a pixel on the far side of the scene's mean. If true, that pixel
        gets a negative score.

    Attributes
    ----------
    mean_ : ndarray of shape (n_features,)
        The scene's mean.
    whitening_ : ndarray of shape (rank, n_features)
        The matrix that gives the centred scene unit covariance.
    direction_ : ndarray of shape (rank,)
        The whitened target, of length 1.

    References
    ----------
    Kraut and Scharf (1999). The CFAR adaptive subspace detector is a scale-invariant GLRT. IEEE
    Transactions on Signal Processing 47, 2538-2541.
    """

    needs_target = True

    def __init__(self, signed: bool = False) -> None:
        self.signed = signed

    def learn(self, data: Dataset, known: Signatures) -> None:
        background = Background.of(data)
        if len(background.whitening) < 2:
            raise IncompatibleError(
                "ace measures an angle, which needs two features or more. Use matched_filter."
            )
        target = background.whitened_target(known.target)
        self.mean_, self.whitening_ = background.mean, background.whitening
        self.direction_ = target / np.linalg.norm(target)
        self.model_fits_ = background.is_gaussian(data)

    def score_block(self, X: np.ndarray) -> np.ndarray:
        whitened = (X - self.mean_) @ self.whitening_.T
        along, lengths = whitened @ self.direction_, squared_lengths(whitened)
        squared = along * (np.abs(along) if self.signed else along)
        return np.divide(squared, lengths, out=np.zeros_like(lengths), where=lengths > 0)

    def model_threshold(self, false_alarm_rate: float) -> float:
        """A random direction's squared cosine in `k` dimensions is `Beta(1/2, (k - 1) / 2)`."""
        from scipy.special import betainccinv

        shape = 0.5, (len(self.whitening_) - 1) / 2
        if not self.signed:
            return betainccinv(*shape, false_alarm_rate)
        tails = 2 * min(false_alarm_rate, 1 - false_alarm_rate)
        return np.copysign(betainccinv(*shape, tails), 0.5 - false_alarm_rate)
