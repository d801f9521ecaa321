"""Smoothing at several scales."""

import math
from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.registry import register
from ppx.spatial.base.filters import DEVIATIONS, local_mean
from ppx.spatial.base.strips import in_strips, training_scene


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
        return math.ceil(DEVIATIONS * max(self.scales))

    def fit(self, X: Dataset, y: None = None) -> Self:
        training_scene(self, X)
        return self

    def transform_scene(self, reduced: Dataset) -> Dataset:
        """The features of the same samples, scale after scale, drawing on those samples alone."""
        return in_strips(reduced, self._smooth, reduced.n_bands * len(self.scales), self.reach)

    def _smooth(self, image: np.ndarray, present: np.ndarray) -> np.ndarray:
        return np.concatenate([local_mean(image, present, s) for s in self.scales], axis=-1)
