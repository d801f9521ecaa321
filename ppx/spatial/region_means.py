"""The means of the small regions that a pixel lies in."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.registry import register
from ppx.segmentation.base.components import noise_whitening
from ppx.segmentation.base.pieces import TILE_SIDE, oversegment
from ppx.segmentation.base.regions import weighted_means
from ppx.spatial.base.filters import local_mean
from ppx.spatial.base.strips import in_strips, training_scene

_MARGIN = 32  # pixels: wider than nearly all regions, so that a tile's edge seldom cuts one
_CORE = TILE_SIDE - 2 * _MARGIN
_WIDEST_SURROUND = 10  # three deviations must fit in the margin
_GUIDING_COMPONENTS = 15  # later ones hold mostly noise, which would fray the borders


@register("spatial", "region_means")
class RegionMeans(BaseEstimator):
    """Each feature's mean over the region of like pixels around the pixel, which keeps borders.

    The scene is cut into regions at several sizes, and the means are averaged. So a pixel counts
    for more the longer it stays with another, and no one cut decides.

    Parameters
    ----------
    sizes : sequence of int, default (10, 20, 40, 80)
        For each cut, the fewest pixels in a region.
    surround : float or None, default 3
        The standard deviation, up to 10 pixels, of a Gaussian mean that is added as a second set
        of features and tells what lies about the region. None leaves it out.

    References
    ----------
    Felzenszwalb and Huttenlocher (2004). Efficient graph-based image segmentation. International
    Journal of Computer Vision 59, 167-181.
    """

    takes_dataset: ClassVar[bool] = True
    reach: ClassVar[int] = _CORE + _MARGIN
    """Regions are found in fixed, overlapping tiles, so that no way of reading changes them."""

    def __init__(
        self, sizes: Sequence[int] = (10, 20, 40, 80), surround: float | None = 3.0
    ) -> None:
        self.sizes = sizes
        self.surround = surround

    def fit(self, X: Dataset, y: None = None) -> Self:
        if len(self.sizes) == 0 or min(self.sizes) < 1:
            raise PpxError("spatial.sizes must list counts of 1 pixel or more, such as [20,80].")
        if self.surround is not None and not 0 <= self.surround <= _WIDEST_SURROUND:
            raise PpxError(
                f"spatial.surround must be from 0 to {_WIDEST_SURROUND} pixels, or null."
            )
        training_scene(self, X)
        return self

    def transform_scene(self, reduced: Dataset) -> Dataset:
        """The features of the same samples, drawing on those samples alone."""
        n_features = reduced.n_bands * (1 if self.surround is None else 2)
        return in_strips(reduced, self._strip, n_features, _MARGIN, height=_CORE)

    def _strip(self, image: np.ndarray, present: np.ndarray) -> np.ndarray:
        means = np.empty_like(image)
        for first in range(0, image.shape[1], _CORE):
            left = max(first - _MARGIN, 0)
            tile = np.s_[:, left : first + _CORE + _MARGIN]
            found = self._tile(image[tile], present[tile])
            means[:, first : first + _CORE] = found[:, first - left :][:, :_CORE]
        if self.surround is None:
            return means
        return np.concatenate([means, local_mean(image, present, self.surround)], axis=-1)

    def _tile(self, image: np.ndarray, present: np.ndarray) -> np.ndarray:
        pixels = image[present]
        try:
            mean, whitening = noise_whitening(Dataset.from_array(image).subset(present.ravel()))
        except PpxError:  # no pixels, or all alike: they are their own means
            return image
        guide = (image - mean) @ whitening[:_GUIDING_COMPONENTS].T
        means = np.zeros_like(image)
        for size in self.sizes:
            members = oversegment(guide, present, size)[present]
            means[present] += weighted_means(members, pixels)[1][members]
        return means / len(self.sizes)
