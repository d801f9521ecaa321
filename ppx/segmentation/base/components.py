"""The image of components that a scene is segmented on, and the metric between its pixels."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.sources import ArraySource
from ppx.errors import IncompatibleError
from ppx.stats.moments import moments_of
from ppx.stats.noise import neighbour_pairs
from ppx.stats.sphering import Sphering

MOST_COMPONENTS = 32
"""Each region keeps a matrix of this size, and each test factorises one."""
_MOST_PAIRS = 100_000  # of neighbours: thousands for each of the noise's dimensions
_LEAST_NOISE = 1e-6
"""As a share of a component's variance: a scene without noise still has a finite metric."""


def require_scene(data: Dataset) -> None:
    if data.scene_shape is None:
        raise IncompatibleError(
            f"Segmentation needs a scene, and {data.name} is a table of spectra, which have no "
            "neighbours. Give an image, or look for groups with task=explore."
        )


def held(features: Dataset) -> Dataset:
    """`features` in memory, if they are few: the bands behind them are then read only once."""
    require_scene(features)
    if features.n_bands > MOST_COMPONENTS:
        return features
    image = features.image(features.apply(lambda block: block, progress="Projecting"), fill=0.0)
    return features.changed(source=ArraySource(image.reshape(-1, features.n_bands)), parent=None)


def noise_whitening(features: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """The mean, and axes x features along which a pixel's noise has variance 1, strongest first.

    The noise is half the second moment of the differences between pixels side by side and one
    above the other. Distances along these axes do not change with the features' scale or basis.
    """
    sphering = Sphering.of(moments_of(features, progress=None))
    pairs = np.hstack([neighbour_pairs(features, 0, 1), neighbour_pairs(features, 1, 0)])
    first, second = pairs[:, :: max(-(-pairs.shape[1] // _MOST_PAIRS), 1)]
    differences = features.take(first) - features.take(second)
    return sphering.mean, noise_axes(sphering, differences)[:MOST_COMPONENTS]


def noise_axes(sphering: Sphering, differences: np.ndarray) -> np.ndarray:
    """The minimum noise fraction's axes x features, from the differences between neighbours.

    With too few of those, the axes are the principal ones.
    """
    noise = np.eye(sphering.rank)
    if len(differences) > 2 * sphering.rank:
        sphered = differences @ sphering.matrix.T
        noise = sphered.T @ sphered / (2 * len(sphered))
    shares, axes = np.linalg.eigh(noise)
    return (axes / np.sqrt(np.maximum(shares, _LEAST_NOISE))).T @ sphering.matrix


def independence(image: np.ndarray, present: np.ndarray) -> float:
    """The power `p` with which the variance of a mean of `n` adjacent pixels falls, as `n^-p`.

    It compares the steps between single pixels with those between the means of two, along rows and
    columns. Medians keep borders out of it. Independent noise gives 1. Texture gives less, and can
    give 0 or below, with which no two regions could ever be told apart: so it stops at 1/2.
    """
    single, double = [], []
    for pixels, valid in ((image, present), (image.swapaxes(0, 1), present.T)):
        starts = np.argwhere(valid[:-3] & valid[1:-2] & valid[2:-1] & valid[3:])
        rows, columns = starts[:: len(starts) // _MOST_PAIRS + 1].T
        a, b, c, d = (pixels[rows + k, columns] for k in range(4))
        single.append(np.square(c - b).sum(axis=1))
        double.append(np.square((c + d - a - b) / 2).sum(axis=1))
    if not np.concatenate(double).size or np.median(np.concatenate(double)) == 0:
        return 1.0
    fall = np.median(np.concatenate(single)) / np.median(np.concatenate(double))
    return float(np.log2(np.clip(fall, np.sqrt(2), 2)))
