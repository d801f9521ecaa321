"""Scenes with square targets implanted, to try anomaly detectors on what they were not made for."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

COUNTS = {1: 8, 3: 4, 8: 2, 17: 1}
"""How many targets of each width go into a scene."""


def implanted(cube: np.ndarray, width: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """A copy of `cube` with targets, and their mask.

    A target differs from the scene's mean by a smooth random 20%, and covers half of each of its
    pixels. The ground's texture within the target stays whole.
    """
    generator = np.random.default_rng(seed)
    scene, truth = cube.astype(float), np.zeros(cube.shape[:2], dtype=bool)
    mean = scene.mean(axis=(0, 1))
    for _ in range(COUNTS[width]):
        curve = gaussian_filter1d(generator.standard_normal(len(mean)), len(mean) / 30)
        material = mean * (1 + 0.2 * (curve - curve.mean()) / curve.std())
        top, left = generator.integers(0, np.subtract(truth.shape, width), endpoint=True)
        patch = np.s_[top : top + width, left : left + width]
        scene[patch] = cube[patch] + (material - cube[patch].mean(axis=(0, 1))) / 2
        truth[patch] = True
    return scene, truth
