"""Whether a scene bears being cut into regions, or is a mosaic to classify pixel by pixel."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.segmentation.base.borders import settled
from ppx.segmentation.base.grouping import Prototypes
from ppx.segmentation.base.pieces import connected
from ppx.segmentation.base.regions import weighted_means
from ppx.segmentation.base.segmenter import Maps, at_samples
from ppx.stats.noise import neighbour_pairs

PRICE = 0.3
"""The misfit that a pixel of speckle is worth, as a share of the mean spectrum's length.

It lies in the middle of the range that does best in benchmarks/scene_defaults.py.
"""
_AGREEMENT = 0.5
"""Half of a neighbour's say on a region's border, as a mosaic's small patches are real."""
_SPECK = 4  # pixels: the default size of the smallest region
_MOST_SAMPLES = 20_000  # enough to measure a mean distance within 1%


@dataclass(frozen=True)
class Tradeoff:
    """What a map of regions does to the map of single pixels.

    It removes `speckle`, the share of pixels in patches of under four. It costs `loss`, the rise in
    the mean distance from a spectrum to its class's mean, as a share of a spectrum's mean length.
    Speckle that is noise among like crops goes at almost no loss. Where roofs, trees and shadows
    alternate, regions put unlike spectra together, and the loss is large.
    """

    speckle: float
    loss: float

    @classmethod
    def of(cls, by_pixels: np.ndarray, by_regions: np.ndarray, spectra: Dataset) -> "Tradeoff":
        """From the two images of classes."""
        patches = at_samples(connected(by_pixels), spectra)
        speckle = np.mean(np.bincount(patches)[patches] < _SPECK)
        rows = np.random.default_rng(0).permutation(spectra.n_samples)[:_MOST_SAMPLES]
        sample = spectra.take(rows)
        before, after = (
            misfit(sample, at_samples(classes, spectra)[rows])
            for classes in (by_pixels, by_regions)
        )
        return cls(float(speckle), (after - before) / float(np.linalg.norm(sample, axis=1).mean()))

    def favours_regions(self, price: float = PRICE) -> bool:
        return self.loss <= price * self.speckle


def mosaic(features: Dataset, centres: np.ndarray) -> Maps:
    """Each pixel's nearest centre, but for near ties, which its neighbours settle.

    Distances keep the metric of the k-means that gave the centres. Their unit is the deviation
    between neighbours, within the centres' span: nothing outside it favours one over another.
    """
    span = np.linalg.qr(centres.T).Q
    points = features.apply(lambda block: block @ span, np.float32, "Classifying")
    nearest = Prototypes((centres @ span).astype(np.float32), np.arange(len(centres)))
    classes = features.image(nearest(points).astype(np.int32), fill=-1)
    pairs = np.hstack([neighbour_pairs(features, 0, 1), neighbour_pairs(features, 1, 0)])
    first, second = pairs[:, :: pairs.shape[1] // _MOST_SAMPLES + 1]
    steps = points[first] - points[second]
    if steps.any():
        deviation = np.sqrt(np.mean(steps**2) / 2)
        classes = settled(features.image(points / deviation, 0.0), classes, _AGREEMENT)
    return Maps(classes, connected(classes))


def misfit(sample: np.ndarray, classes: np.ndarray) -> float:
    """The mean distance from a row to the mean of its class."""
    means = weighted_means(classes, sample)[1]
    return float(np.linalg.norm(sample - means[classes], axis=1).mean())
