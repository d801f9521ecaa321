"""Label images: the over-segmentation that starts the merging, and the upkeep of a labelling.

A label image numbers its regions from 0 and holds -1 at the pixels that belong to none.
"""

import warnings

import numpy as np

TILE_SIDE = 256  # pixels: the pairs of neighbours in a tile are sorted within the cache
_TINY = 1e-6  # a scale at which only equal pixels join before the last stage


def oversegment(image: np.ndarray, present: np.ndarray, min_size: int) -> np.ndarray:
    """Cut rows x columns x components into small connected pieces of like pixels.

    Felzenszwalb and Huttenlocher's method, at a scale so small that only its last stage acts: the
    most alike neighbours are joined first, as long as one of the two pieces is under `min_size`.
    It sorts all pairs of neighbours, so it runs on tiles, which keeps its time linear. The merging
    joins the pieces that a tile's edge has cut.
    """
    from skimage.segmentation import felzenszwalb

    rows, columns = present.shape
    height = min(rows, max(TILE_SIDE**2 // columns, TILE_SIDE))
    width = max(TILE_SIDE**2 // height, TILE_SIDE)
    labels = np.empty(present.shape, np.int32)
    far = 1e3 * (np.abs(image).max() + 1)  # so that no piece grows through absent pixels
    for top in range(0, rows, height):
        for left in range(0, columns, width):
            tile = np.s_[top : top + height, left : left + width]
            values = np.where(present[tile][..., None], image[tile], far).astype(float)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Got image with third dimension")
                pieces = felzenszwalb(values, scale=_TINY, sigma=0, min_size=min_size)
            labels[tile] = pieces + top * columns + left * len(pieces)
    return connected(np.where(present, labels, -1))


def connected(labels: np.ndarray) -> np.ndarray:
    """Number the connected patches of equal label, in reading order. Corners connect."""
    from skimage.measure import label

    return (label(labels, background=-1, connectivity=2) - 1).astype(np.int32)


def touching(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The labels on either side of each pixel side that lies between two regions."""
    one = np.concatenate([labels[:, :-1].ravel(), labels[:-1].ravel()])
    other = np.concatenate([labels[:, 1:].ravel(), labels[1:].ravel()])
    between = (one != other) & (one >= 0) & (other >= 0)
    return one[between], other[between]
