"""Tidy a label image: move borders to where the pixels put them, and absorb specks."""

import numpy as np

from ppx.segmentation.base.pieces import connected
from ppx.segmentation.base.regions import Graph, weighted_means

_SWEEPS = 3  # a border moves a pixel or two in each, and the pieces are four pixels large
_AGREEMENT = 1.0
"""What each of the eight neighbours adds to the log-odds of its own region."""


def settled(image: np.ndarray, labels: np.ndarray, agreement: float = _AGREEMENT) -> np.ndarray:
    """Let each pixel on a border go to the region beside it that suits it best.

    This is Besag's iterated conditional modes: a region costs half the squared distance to its
    mean, in units of the noise, less `agreement` for each neighbour in it. Pixels are visited in
    four interleaved grids, so that no two neighbours move at once.
    """
    _, means = weighted_means(labels[labels >= 0], image[labels >= 0])
    means = means.astype(image.dtype)
    padded = np.pad(labels, 1, constant_values=-1)
    flat, width = padded.ravel(), padded.shape[1]
    around = np.array([0, -1, 1, -width, width, -width - 1, -width + 1, width - 1, width + 1])
    for _ in range(_SWEEPS):
        rows, columns = np.nonzero(on_border(padded[1:-1, 1:-1]))
        for grid in range(4):
            visited = 2 * (rows % 2) + columns % 2 == grid
            r, c = rows[visited], columns[visited]
            places = (r + 1) * width + c + 1
            seen, pixels = flat[places + around[:, None]], image[r, c]
            costs = np.array(
                [_cost(pixels, means, option, seen[1:], agreement) for option in seen[:5]]
            )
            flat[places] = seen[costs.argmin(axis=0), np.arange(len(places))]
    return padded[1:-1, 1:-1]


def on_border(labels: np.ndarray) -> np.ndarray:
    """The pixels of a region that share a side with another region."""
    border = np.zeros(labels.shape, dtype=bool)
    for image, marks in ((labels, border), (labels.T, border.T)):
        differs = (image[1:] != image[:-1]) & (image[1:] >= 0) & (image[:-1] >= 0)
        marks[1:] |= differs
        marks[:-1] |= differs
    return border


def sieved(labels: np.ndarray, min_size: int) -> np.ndarray:
    """Give each patch under `min_size` the label of a larger neighbour."""
    return _absorbed(labels, min_size, labels >= 0, np.zeros_like(labels))


def redrawn(
    regions: np.ndarray, classes: np.ndarray, moved: np.ndarray, min_size: int
) -> np.ndarray:
    """The regions once the pixels `moved` have changed class, so that each still has one class.

    A moved patch joins a region of its new class that it touches, or else is a region itself.
    """
    apart = np.where(moved, regions.max() + 1 + classes, regions)
    return connected(_absorbed(apart, min_size, (regions >= 0) & ~moved, classes))


def _absorbed(
    labels: np.ndarray, min_size: int, counted: np.ndarray, kinds: np.ndarray
) -> np.ndarray:
    """Each patch with under `min_size` pixels `counted` goes to a larger neighbour of its kind.

    That is the one with the longest common border. Of equal patches the later counts as larger.
    """
    while True:
        patches = connected(labels)
        sizes, graph = np.bincount(patches[counted], minlength=patches.max() + 1), Graph.of(patches)
        kind_of = np.empty(len(sizes) + 1, dtype=kinds.dtype)
        kind_of[patches] = kinds
        swap = sizes[graph.first] > sizes[graph.second]
        small, large = np.where(swap, [graph.second, graph.first], [graph.first, graph.second])
        pairs = np.flatnonzero((sizes[small] < min_size) & (kind_of[small] == kind_of[large]))
        if len(pairs) == 0:
            return labels
        pairs = pairs[np.lexsort((-graph.lengths[pairs], small[pairs]))]
        specks, firsts = np.unique(small[pairs], return_index=True)
        goes_to = np.arange(len(sizes))
        goes_to[specks] = large[pairs[firsts]]
        while np.any(goes_to != goes_to[goes_to]):
            goes_to = goes_to[goes_to]
        label_of = np.full(len(sizes) + 1, -1, dtype=labels.dtype)
        label_of[patches] = labels
        labels = np.append(label_of[goes_to], label_of[-1])[patches]


def _cost(
    pixels: np.ndarray,
    means: np.ndarray,
    option: np.ndarray,
    neighbours: np.ndarray,
    agreement: float,
) -> np.ndarray:
    offsets = pixels - means[option]
    agreeing = (neighbours == option).sum(axis=0)
    costs = np.einsum("pd,pd->p", offsets, offsets) / 2 - agreement * agreeing
    return np.where(option >= 0, costs, np.inf)
