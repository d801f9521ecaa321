"""Panels implanted in a real scene, after the HYDICE panel scene, which is not public."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.signatures import library_of
from ppx.datasets.indian_pines import indian_pines
from ppx.errors import PpxError
from ppx.reading.reading import read
from ppx.registry import register

SIDE = 64
N_MATERIALS = 5
PANELS = (((0, 0), 1.0), ((0, 1), 1.0), ((1, 0), 1.0), ((2, 0), 0.41))
"""Each pixel of a material's row: its panel and its place in it, and the share that it fills."""

_LEAST_SIDE = 12
"""A smaller scene has no row of background between the rows of panels."""
_FEATURE_WIDTH = 1 / 40
"""The deviation of the Gaussian that smooths a material's departure, as a share of the bands."""


@register("dataset", cite="Baumgardner, Biehl and Landgrebe (2015)")
def panels(
    *, contrast: float = 0.1, background: str | None = None, random_state: int = 0
) -> Dataset:
    """Five materials in a real 64 x 64 scene, each as a 2-pixel, a 1-pixel and a 41% panel.

    Each material departs from the scene's mean spectrum by a smooth random curve. Unmixing looks
    for 10 endmembers, so in 9 components, unless told otherwise.

    Parameters
    ----------
    contrast : float, default=0.1
        The root mean square of a material's departure, as a share of the mean spectrum.
    background : str, optional
        A scene whose middle is used, in place of that of Indian Pines.
    random_state : int, default=0
        The seed of the simulation.

    Returns
    -------
    Dataset

    References
    ----------
    Baumgardner, Biehl and Landgrebe (2015), doi:10.4231/R7RX991C.
    """
    if not 0 <= contrast <= 1:
        raise PpxError(f"dataset.contrast is a share from 0 to 1, such as 0.1; not {contrast}.")
    scene = indian_pines() if background is None else read(background)
    cube = _middle(scene)
    mean = np.nanmean(cube, axis=(0, 1))
    materials = mean * (1 + contrast * _smooth_curves(len(mean), random_state))
    truth = np.zeros(cube.shape[:2], dtype=int)
    for number, material in enumerate(materials, start=1):
        row = number * len(cube) // (N_MATERIALS + 1)
        for (panel, place), share in PANELS:
            at = row, (panel + 1) * cube.shape[1] // 4 + place
            ground = cube[at] if np.isfinite(cube[at]).all() else mean
            cube[at], truth[at] = share * material + (1 - share) * ground, number
    names = tuple(f"material {k + 1}" for k in range(N_MATERIALS))
    whole = Dataset.from_array(
        cube,
        truth,
        wavelengths=scene.wavelengths,
        has_wavelengths=scene.has_wavelengths,
        bands=scene.bands,
        name="panels",
        class_names=names,
        signatures=library_of(materials, names, scene, "the panels' materials"),
        n_endmembers=10,
        file_bands=scene.axis.file_bands,
    )
    return whole.subset(np.isfinite(cube[..., 0]).ravel()).changed(parent=None)


def _middle(scene: Dataset) -> np.ndarray:
    """Up to `SIDE` x `SIDE` pixels x bands, with NaN where the scene has no data."""
    if scene.scene_shape is None or min(scene.scene_shape) < _LEAST_SIDE:
        raise PpxError(
            f"Panels need a scene of {_LEAST_SIDE} x {_LEAST_SIDE} pixels or more as background, "
            f"which {scene.name} is not."
        )
    top, left = (max(length - SIDE, 0) // 2 for length in scene.scene_shape)
    samples = scene.image(np.arange(scene.n_samples), -1)[top : top + SIDE, left : left + SIDE]
    if np.mean(samples >= 0) < 0.5:
        raise PpxError(f"The middle of {scene.name} is mostly without data. Give another scene.")
    cube = np.full((*samples.shape, scene.n_bands), np.nan)
    cube[samples >= 0] = scene.take(samples[samples >= 0])
    return cube


def _smooth_curves(n_bands: int, random_state: int) -> np.ndarray:
    """Materials x bands, each with a mean of 0 and a root mean square of 1."""
    from scipy.ndimage import gaussian_filter1d

    noise = np.random.default_rng(random_state).standard_normal((N_MATERIALS, n_bands))
    curves = gaussian_filter1d(noise, _FEATURE_WIDTH * n_bands)
    curves -= curves.mean(axis=1, keepdims=True)
    return curves / np.maximum(curves.std(axis=1, keepdims=True), 1e-12)
