"""What lies around each pixel of an image. NaN marks an absent pixel throughout.

Medians and lines see the image mirrored at its edges: what an edge cuts is likely to go on.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

GRID = 7
"""A local median is of this many pixels a side, however far apart they are.

Of 49 values, a target may hold a few and hardly move the median.
"""


def local_median(image: np.ndarray, step: int) -> np.ndarray:
    """The median of `GRID` x `GRID` pixels `step` apart; 0 where all of those are absent.

    It is taken at every `step`-th pixel and interpolated, as a wide median changes slowly. The cost
    then falls as the window widens.
    """
    offsets = [(length - 1) % step // 2 for length in image.shape]
    coarse = np.pad(image[offsets[0] :: step, offsets[1] :: step], GRID // 2, "symmetric")
    windows = sliding_window_view(coarse, (GRID, GRID))
    ordered = np.sort(windows.reshape(*windows.shape[:2], -1))  # NaN comes last
    counts = np.count_nonzero(~np.isnan(ordered), axis=2, keepdims=True)
    middle = np.take_along_axis(ordered, np.dstack([(counts - 1) // 2, counts // 2]), axis=2)
    medians = np.nan_to_num(middle.mean(axis=2))
    for length, offset in zip(image.shape, offsets, strict=True):
        medians = _interpolated(medians, (np.arange(length) - offset) / step).T
    return medians


def blurred(image: np.ndarray, deviation: float) -> np.ndarray:
    """A Gaussian mean in which absent pixels, and those beyond the edge, have no weight."""
    from scipy.ndimage import gaussian_filter

    present = ~np.isnan(image)
    total, weight = (
        gaussian_filter(each, deviation, mode="constant")
        for each in (np.nan_to_num(image), present.astype(image.dtype))
    )
    return np.divide(total, weight, out=np.full_like(image, np.nan), where=present)


def along_lines(image: np.ndarray, length: int) -> np.ndarray:
    """For values of 0 or more, the highest level held along any line through each pixel.

    Lines of `length` pixels run along rows, columns and both diagonals. A road or an edge keeps its
    level in this opening; anything shorter falls to that of its surroundings.
    """
    from scipy.ndimage import grey_opening

    mirrored, diagonal = np.pad(np.nan_to_num(image), length, "reflect"), np.eye(length, dtype=bool)
    lines = np.ones((1, length), bool), np.ones((length, 1), bool), diagonal, diagonal[::-1]
    opened = np.max([grey_opening(mirrored, footprint=line) for line in lines], axis=0)
    return opened[length:-length, length:-length]


def _interpolated(rows: np.ndarray, places: np.ndarray) -> np.ndarray:
    places = np.clip(places, 0, len(rows) - 1)
    below = places.astype(int)
    share = (places - below).astype(rows.dtype)[:, None]
    return rows[below] * (1 - share) + rows[np.minimum(below + 1, len(rows) - 1)] * share
