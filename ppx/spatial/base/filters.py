"""Local filters of an image of rows x columns x features.

`present` marks the pixels that have data. The others, and those beyond the edge, have no weight.
"""

import math
from collections.abc import Sequence

import numpy as np

DEVIATIONS = 3
"""Where a Gaussian is cut off. Its weight has fallen to a hundredth there."""


def local_mean(image: np.ndarray, present: np.ndarray, scale: float) -> np.ndarray:
    """`G * image / G * present`, for a Gaussian `G` of deviation `scale`. Absent pixels hold 0."""
    from scipy.ndimage import gaussian_filter

    window = {"radius": math.ceil(DEVIATIONS * scale), "mode": "constant", "axes": (0, 1)}
    weight = np.where(present, gaussian_filter(present.astype(image.dtype), scale, **window), 1)
    return gaussian_filter(image, scale, **window) / weight[..., None]


def edge_preserving_mean(
    image: np.ndarray, present: np.ndarray, n_guides: int, bandwidth: float, steps: Sequence[int]
) -> np.ndarray:
    """Means that spread over like ground and stop at its borders: an edge-avoiding a-trous filter.

    For each of `steps` in turn, a pixel is averaged with its eight neighbours that far away. One
    weighs `exp(-d^2 / bandwidth)`, where `d` is their distance in the first `n_guides` features.
    A pixel's result depends on nothing further away than the sum of the steps.
    """
    for step in steps:
        total, weights = image.copy(), np.ones(present.shape, image.dtype)
        for down, right in ((0, step), (step, -step), (step, 0), (step, step)):
            here, there = _pairs(down, right)
            offsets = image[here][..., :n_guides] - image[there][..., :n_guides]
            weight = np.exp(-np.einsum("ijk,ijk->ij", offsets, offsets) / bandwidth)
            weight *= present[here] & present[there]
            for own, other in ((here, there), (there, here)):
                total[own] += weight[..., None] * image[other]
                weights[own] += weight
        image = total / weights[..., None]
    return image


def morphological_profile(
    image: np.ndarray, present: np.ndarray, sides: Sequence[int]
) -> np.ndarray:
    """Each feature's opening and closing by a square of each of `sides`.

    An opening takes away the bright patches that the square does not fit into, and a closing the
    dark ones. Together they tell the size of the patch that a pixel lies in.
    """
    profile = []
    for side in sides:
        profile += [_opening(image, present, side), -_opening(-image, present, side)]
    return np.concatenate(profile, axis=-1)


def _opening(image: np.ndarray, present: np.ndarray, side: int) -> np.ndarray:
    from scipy.ndimage import maximum_filter, minimum_filter

    is_there, window = present[..., None], {"size": side, "mode": "nearest", "axes": (0, 1)}
    eroded = minimum_filter(np.where(is_there, image, np.inf), **window)
    opened = maximum_filter(np.where(is_there, eroded, -np.inf), **window)
    return np.where(is_there, opened, 0)


def _pairs(down: int, right: int) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
    """The pixels that have a neighbour so far down and right, and those neighbours."""

    def starts(shift: int) -> slice:
        return slice(max(-shift, 0), -shift if shift > 0 else None)

    return (starts(down), starts(right)), (starts(-down), starts(-right))
