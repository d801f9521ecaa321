"""A small picture of a scene, with its labels in place."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.look.marks import Marks, marks_of

MOST_PIXELS = 90_000
"""About as many as the picture has room for on the page."""
_TRUE_COLOUR = np.array([640.0, 550.0, 470.0])
_NEAR_ENOUGH = 40.0
"""In nm. A band that lies farther from red, green or blue would not give true colours."""


@dataclass(frozen=True, eq=False)
class Picture:
    """Each array is rows x columns of the shrunk scene."""

    bands: np.ndarray
    """The three bands, by their place among the good ones, that stand for red, green and blue."""
    values: np.ndarray
    marks: np.ndarray
    """Each cell's class or trait, as `Marks.values` has them."""

    @classmethod
    def of(cls, scene: Dataset, is_noisy: np.ndarray) -> "Picture":
        samples = scene.sample_image()
        stride = int(np.ceil(np.sqrt(samples.size / MOST_PIXELS)))
        shown = np.array(samples[::stride, ::stride])
        bands = _colour_bands(scene, is_noisy)
        values = np.full((*shown.shape, 3), np.nan)
        if (shown >= 0).any():
            pixels = scene.subset(shown[shown >= 0])
            values[shown >= 0] = pixels.apply(lambda block: block[:, bands], progress="Reading")
        return cls(bands, values, _in_place(scene, marks_of(scene), stride))


def _colour_bands(scene: Dataset, is_noisy: np.ndarray) -> np.ndarray:
    """True colours where the scene has them, and else three bands spread over its range."""
    good = np.flatnonzero(~is_noisy)
    offsets = np.abs(scene.wavelengths[good, None] - _TRUE_COLOUR)
    if scene.has_wavelengths and offsets.min(axis=0).max() < _NEAR_ENOUGH:
        return good[offsets.argmin(axis=0)]
    return good[(np.array([5, 3, 1]) * len(good)) // 6]


def _in_place(scene: Dataset, marks: Marks, stride: int) -> np.ndarray:
    """Every known value marks its cell, so that single points are not lost between the strides."""
    assert scene.scene_shape is not None
    image = np.full([-(-size // stride) for size in scene.scene_shape], np.nan)
    rows, columns = np.divmod(scene.positions[marks.is_known], scene.scene_shape[1])
    image[rows // stride, columns // stride] = marks.values[marks.is_known]
    return image
