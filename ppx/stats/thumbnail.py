"""Shrink an image without losing its small targets."""

import numpy as np

from ppx.data.disk_arrays import strips

_MOST_JUDGED = 100_000
"""Values whose median stands for all: it is then right to a fraction of a percentile."""


def thumbnail(image: np.ndarray, most_pixels: int = 60_000) -> np.ndarray:
    """Rows x columns (x layers) as float32, shrunk by a whole factor to about `most_pixels`.

    Each cell keeps its value farthest from the layer's median, where a mean or a stride would lose
    a one-pixel target. A cell is NaN only if all of it is.
    """
    if image.ndim == 3:
        layers = [thumbnail(image[..., layer], most_pixels) for layer in range(image.shape[2])]
        return np.dstack(layers)
    factor = int(np.ceil(np.sqrt(image.size / most_pixels)))
    if factor == 1:
        return image.astype(np.float32)
    median = _median(image)
    rows, columns = (-(-size // factor) for size in image.shape)
    parts = (image[factor * s.start : factor * s.stop] for s in strips(rows, columns * factor**2))
    return np.vstack([_shrunk(part, factor, median) for part in parts])


def _shrunk(image: np.ndarray, factor: int, median: np.float32) -> np.ndarray:
    padding = [(0, -size % factor) for size in image.shape]
    padded = np.pad(image.astype(np.float32), padding, constant_values=np.nan)
    rows, columns = (size // factor for size in padded.shape)
    cells = padded.reshape(rows, factor, columns, factor).swapaxes(1, 2).reshape(rows, columns, -1)
    distance = np.fmax(np.abs(cells - median), -1)
    return np.take_along_axis(cells, distance.argmax(axis=2)[..., None], axis=2)[..., 0]


def _median(image: np.ndarray) -> np.float32:
    """Of evenly spaced values among those that are not NaN."""
    parts = [image[rows] for rows in strips(*image.shape)]
    count = sum(part.size - np.count_nonzero(np.isnan(part)) for part in parts)
    step, seen, judged = count // _MOST_JUDGED | 1, 0, []
    for part in parts:
        present = part[~np.isnan(part)]
        judged.append(present[-seen % step :: step].astype(np.float32))
        seen += len(present)
    return np.float32(np.median(np.concatenate(judged)) if count else 0)
