"""Smoothing at several scales."""

import math
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.registry import register
from ppx.spatial.base.strips import in_strips, training_scene

_DEVIATIONS = 3
"""Where the Gaussian is cut off. Its weight has fallen to a hundredth there."""


@register("spatial", "smooth")
class Smooth(BaseEstimator):
    """Each feature's Gaussian-weighted mean around the pixel, at several scales.

    It fills in fields that hold training pixels, and blurs whatever is smaller than its scales.

    Parameters
    ----------
    scales : sequence of float, default (1, 2, 4, 8)
        The Gaussians' standard deviations in pixels. A scale of 0 gives the pixel's own features.
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(self, scales: Sequence[float] = (1.0, 2.0, 4.0, 8.0)) -> None:
        self.scales = scales

    @property
    def reach(self) -> int:
        """How many rows or columns away a pixel can lie and still count."""
        if len(self.scales) == 0 or not all(0 <= scale < math.inf for scale in self.scales):
            raise PpxError("spatial.scales must list widths of 0 pixels or more, such as [1,2,4].")
        return math.ceil(_DEVIATIONS * max(self.scales))

    def fit(self, X: Dataset, y: None = None) -> Self:
        training_scene(self, X)
        return self

    def transform_scene(self, reduced: Dataset) -> Dataset:
        """The features of the same samples, scale after scale, drawing on those samples alone."""
        return in_strips(reduced, self._smooth, reduced.n_bands * len(self.scales), self.reach)

    def _smooth(self, image: np.ndarray, present: np.ndarray) -> np.ndarray:
        return np.concatenate([local_mean(image, present, s) for s in self.scales], axis=-1)


def local_mean(image: np.ndarray, present: np.ndarray, scale: float) -> np.ndarray:
    """`G * image / G * present`: absent pixels, and those beyond the edge, have no weight."""
    from scipy.ndimage import gaussian_filter

    window = {"radius": math.ceil(_DEVIATIONS * scale), "mode": "constant", "axes": (0, 1)}
    weight = np.where(present, gaussian_filter(present.astype(float), scale, **window), 1.0)
    return gaussian_filter(image, scale, **window) / weight[..., None]
