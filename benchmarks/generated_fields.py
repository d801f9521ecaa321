"""A generated scene of fields: known regions and classes under noise."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree


def generated_fields(
    shape: tuple[int, int, int],
    n_classes: int = 12,
    field_pixels: int = 400,
    noise: float = 150.0,
    seed: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Rows x columns x bands of reflectance times 10,000, and each pixel's class from 1.

    Fields are the cells around random points. The classes' spectra differ by about 150 a band.
    """
    rows, columns, bands = shape
    generator = np.random.default_rng(seed)
    shapes = gaussian_filter1d(generator.standard_normal((n_classes, bands)), bands / 40)
    spectra = (3000 + 100 * shapes / shapes.std(axis=1, keepdims=True)).astype(np.float32)
    n_fields = max(rows * columns // field_pixels, n_classes)
    centres = KDTree(generator.uniform(0, (rows, columns), (n_fields, 2)))
    fields = centres.query(np.indices((rows, columns)).transpose(1, 2, 0))[1]
    classes = fields % n_classes
    scene = np.empty(shape, np.int16)
    for row in range(rows):
        grain = generator.standard_normal((columns, bands), dtype=np.float32)
        scene[row] = spectra[classes[row]] + noise * grain
    return scene, classes + 1
