"""A small picture of a scene, with its labels in place."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset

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
    labels: np.ndarray | None
    """Each cell's class, or -1."""
    trait: np.ndarray | None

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
        labels = trait = None
        if scene.labels is not None:
            labels = _in_place(scene, scene.labels, scene.labels >= 0, stride, fill=-1)
        if scene.trait is not None:
            trait = _in_place(scene, scene.trait, np.isfinite(scene.trait), stride, fill=np.nan)
        return cls(bands, values, labels, trait)


def _colour_bands(scene: Dataset, is_noisy: np.ndarray) -> np.ndarray:
    """True colours where the scene has them, and else three bands spread over its range."""
    good = np.flatnonzero(~is_noisy)
    offsets = np.abs(scene.wavelengths[good, None] - _TRUE_COLOUR)
    if scene.has_wavelengths and offsets.min(axis=0).max() < _NEAR_ENOUGH:
        return good[offsets.argmin(axis=0)]
    return good[(np.array([5, 3, 1]) * len(good)) // 6]


def _in_place(
    scene: Dataset, values: np.ndarray, is_known: np.ndarray, stride: int, fill: float
) -> np.ndarray:
    """Every known value marks its cell, so that single points are not lost between the strides."""
    assert scene.scene_shape is not None
    shape = [-(-size // stride) for size in scene.scene_shape]
    rows, columns = np.divmod(scene.positions[is_known], scene.scene_shape[1])
    image = np.full(shape, fill, dtype=values.dtype)
    image[rows // stride, columns // stride] = values[is_known]
    return image
