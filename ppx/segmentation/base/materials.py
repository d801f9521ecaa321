"""Recover the materials that merging lost, by the spectral angle.

Where two materials alternate within a few pixels, as trees and bare soil do, their difference looks
like noise and they merge. Their spectra still differ in shape, far more than those of two crops.
"""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.signatures import spectral_angles
from ppx.segmentation.base.regions import weighted_means

_MOST_SAMPLES = 20_000  # about 1,000 for the mean of each of the most classes
_PASSES = 5  # a bound on the time: each pass moves fewer pixels than the last


def class_spectra(spectra: Dataset, classes: np.ndarray, margin: float) -> np.ndarray:
    """Classes x bands: each class's mean spectrum, once the pixels foreign to it have moved.

    Each pass makes the means purer, and so finds more of those pixels. Evenly spaced pixels of
    every class stand for it.
    """
    members = [np.flatnonzero(classes == code) for code in range(classes.max() + 1)]
    stride = len(classes) // _MOST_SAMPLES + 1
    rows = np.concatenate([own[::stride] for own in members])
    sample, given = spectra.take(rows), classes[rows]
    means = weighted_means(given, sample)[1]
    for _ in range(_PASSES - 1):
        counts, purer = weighted_means(_moved(sample, given, means, margin), sample)
        means[np.flatnonzero(counts)] = purer[counts > 0]
    return means


def by_material(
    spectra: Dataset, classes: np.ndarray, means: np.ndarray, margin: float
) -> np.ndarray:
    """`classes`, but for the pixels that are nearer to another's mean by `margin` radians."""
    moved, done = classes.copy(), 0
    for block in spectra.blocks(progress="Checking materials"):
        part = slice(done, done + len(block))
        moved[part] = _moved(block, classes[part], means, margin)
        done = part.stop
    return moved


def _moved(block: np.ndarray, classes: np.ndarray, means: np.ndarray, margin: float) -> np.ndarray:
    angles = spectral_angles(block, means)
    angles[np.arange(len(block)), classes] -= margin
    return angles.argmin(axis=1)
