"""The RX anomaly detector (Reed and Yu 1990)."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted
from ppx.detection.base.background import Background, distance_threshold, squared_lengths
from ppx.detection.base.detector import Detector, Signatures
from ppx.detection.base.ring import Ring, ring_distances
from ppx.errors import IncompatibleError, PpxError
from ppx.notes import note
from ppx.registry import register
from ppx.stats.folding import Folded, is_large, precision_for
from ppx.stats.pieces import in_pieces


@register("detector", "rx", cite="Reed and Yu (1990)")
class RX(Detector):
    """Anomalies: the squared Mahalanobis distance from the scene, or from a ring around the pixel.

    Parameters
    ----------
    window : pair of int, optional
        The odd widths in pixels of the ring's inner and outer square, such as `[7,21]`. The inner
        one should hold a whole target. The ring then gives the mean.
    covariance : {"auto", "local", "scene"}, default "auto"
        Whether the covariance is the ring's or the scene's. "auto" takes the ring's if it has two
        pixels for each dimension.

    Attributes
    ----------
    mean_, whitening_ : ndarray
        The scene's mean, and the matrix (rank x features) that gives it unit covariance.
    n_samples_ : int or None
        The samples behind those; None if they were too few, and the covariance was loaded.
    covariance_source_ : {"local", "scene"}
        The covariance that is used.

    References
    ----------
    Reed and Yu (1990). Adaptive multiple-band CFAR detection of an optical pattern with unknown
    spectral distribution. IEEE Transactions on Acoustics, Speech, and Signal Processing 38,
    1760-1770.
    """

    def __init__(
        self,
        window: Sequence[int] | None = None,
        covariance: Literal["auto", "local", "scene"] = "auto",
    ) -> None:
        self.window = window
        self.covariance = covariance

    def learn(self, data: Dataset, known: Signatures) -> None:
        ring = None if self.window is None else Ring.of(self.window, data)
        background = Background.of(data)
        self.mean_, self.whitening_ = background.mean, background.whitening
        self.n_samples_ = None if background.loaded else background.count
        self.covariance_source_ = self._covariance_source(ring)
        self.model_fits_ = ring is None and background.is_gaussian(data)

    def score_block(self, X: np.ndarray) -> np.ndarray:
        return squared_lengths(self._whitened(X))

    def score_scene(self, data: Dataset) -> np.ndarray:
        if self.window is None and is_large(data):
            folded = Folded.of(data, precision_for(self.whitening_))
            distances = folded.apply(folded.affine(self._whitened).squared_lengths, "Scoring")
            return converted(distances, np.float64)
        if self.window is None:
            return in_pieces(self.score_block, data, "Scoring")
        ring = Ring.of(self.window, data)
        return ring_distances(data, self._whitened, ring, self.covariance_source_ == "local")

    def model_threshold(self, false_alarm_rate: float) -> float | None:
        if self.window is not None or self.n_samples_ is None:
            return None
        return float(distance_threshold(false_alarm_rate, self.n_samples_, len(self.whitening_)))

    def _whitened(self, X: np.ndarray) -> np.ndarray:
        return (X - self.mean_) @ self.whitening_.T

    def _covariance_source(self, ring: Ring | None) -> str:
        rank = len(self.whitening_)
        if ring is None and self.covariance == "local":
            raise PpxError("A local covariance needs a window, such as detector.window=[7,21].")
        if ring is None or self.covariance == "scene":
            return "scene"
        if self.covariance == "auto" and ring.size < 2 * rank:
            note(
                f"A ring of {ring.size} pixels gives only the mean of {rank} dimensions: RX uses "
                "the scene's covariance."
            )
            return "scene"
        if ring.size <= rank:
            raise IncompatibleError(
                f"A ring of {ring.size} pixels cannot give a covariance of {rank} dimensions. "
                "Widen detector.window, use reducer=pca, or set detector.covariance=scene."
            )
        return "local"
