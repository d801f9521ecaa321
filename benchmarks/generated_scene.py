"""A generated scene for the speed benchmarks: mixed materials, small targets and noise."""

import numpy as np
from scipy.ndimage import gaussian_filter, gaussian_filter1d

LARGE = (256, 3128, 143)
"""The scene of Sarkar et al.: 800,768 pixels."""

_MATERIALS, _TARGETS, _TARGET_PIXELS = 12, 8, 10


def generated_scene(
    rows: int, columns: int, bands: int, dtype: type = np.float32, seed: int = 0
) -> np.ndarray:
    """Rows x columns x bands of reflectance times 10,000, made a row at a time to spare memory."""
    generator = np.random.default_rng(seed)
    shapes = gaussian_filter1d(
        generator.standard_normal((_MATERIALS + _TARGETS, bands)), bands / 40
    )
    spectra = (3000 + 600 * shapes / shapes.std(axis=1, keepdims=True)).astype(np.float32)
    fields = generator.standard_normal((_MATERIALS, rows, columns), dtype=np.float32)
    fields = gaussian_filter(fields, (0, 3, 3))
    shares = np.exp(2 * fields / fields.std())
    shares /= shares.sum(axis=0)
    scene = np.empty((rows, columns, bands), dtype)
    for row in range(rows):
        noise = 20 * generator.standard_normal((columns, bands), dtype=np.float32)
        scene[row] = shares[:, row].T @ spectra[:_MATERIALS] + noise
    pixels = scene.reshape(-1, bands)
    for target in spectra[_MATERIALS:]:
        chosen = generator.choice(len(pixels), _TARGET_PIXELS, replace=False)
        pixels[chosen] = 0.7 * pixels[chosen] + 0.3 * target
    return scene
