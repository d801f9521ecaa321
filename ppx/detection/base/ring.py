"""Each pixel's distance from the ring of pixels around it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.detection.base.background import squared_lengths
from ppx.errors import IncompatibleError, PpxError
from ppx.progress import track

_TILE_VALUES = 2**22  # 32 MB at a time, whatever the scene's size
_RIDGE = 1e-10  # of the scene's variance: a ring of equal pixels still has an inverse


@dataclass(frozen=True)
class Ring:
    """An `outer` square less an `inner` one. At an edge, each slides in to stay whole."""

    inner: int
    outer: int

    @classmethod
    def of(cls, window: Sequence[int], data: Dataset) -> "Ring":
        if len(window) != 2 or not 0 < window[0] < window[1] or not all(w % 2 for w in window):
            raise PpxError(
                "detector.window must be two odd widths, the inner one first, such as [7,21]; "
                f"not {list(window)}."
            )
        if data.scene_shape is None or min(data.scene_shape) < window[1]:
            raise IncompatibleError(
                f"This window needs a scene of {window[1]} x {window[1]} pixels or more, which "
                f"{data.name} is not. Narrow detector.window, or leave it out."
            )
        return cls(*window)

    @property
    def size(self) -> int:
        return self.outer**2 - self.inner**2


def ring_distances(
    data: Dataset, whiten: Callable[[np.ndarray], np.ndarray], ring: Ring, local: bool
) -> np.ndarray:
    """Squared Mahalanobis distances from each ring's mean, by its covariance if `local`.

    With a 1 appended to each whitened pixel and absent ones all zero, a ring's sum of `z z'` holds
    its count, sum and scatter at once. It is the outer square's sum less the inner one's, and each
    of those is a difference of running sums along the row.
    """
    assert data.scene_shape is not None
    rows, columns = data.scene_shape
    width = whiten(data.take([0])).shape[1] + 1
    height = max(_TILE_VALUES // (columns * width), ring.outer)
    across = max(_TILE_VALUES // width**2 // 4, ring.outer) if local else columns
    distances = np.zeros((rows, columns))
    image, top, bottom = np.empty(0), 0, 0
    for row in track(range(rows), "Scoring"):
        first = int(_starts(row, ring.outer, rows))
        if first + ring.outer > bottom:
            top, bottom = first, min(first + ring.outer + height, rows)
            image = _strip(data, whiten, top, bottom, width)
        for left in range(0, columns, across):
            at = np.arange(left, min(left + across, columns))
            outer, inner = (
                _square_sums(image[_starts(row, side, rows) - top :][:side], at, local)
                for side in (ring.outer, ring.inner)
            )
            distances[row, at] = _distances(image[row - top, at, :-1], outer - inner)
    return distances.ravel()[data.positions]


def _starts(centres: np.ndarray | int, side: int, length: int) -> np.ndarray:
    return np.clip(centres - side // 2, 0, length - side)


def _strip(
    data: Dataset, whiten: Callable[[np.ndarray], np.ndarray], top: int, bottom: int, width: int
) -> np.ndarray:
    assert data.scene_shape is not None
    columns = data.scene_shape[1]
    samples = np.arange(*np.searchsorted(data.positions, [top * columns, bottom * columns]))
    flat = np.zeros(((bottom - top) * columns, width))
    places = data.positions[samples] - top * columns
    flat[places, :-1], flat[places, -1] = whiten(data.take(samples)), 1
    return flat.reshape(bottom - top, columns, width)


def _square_sums(band: np.ndarray, at: np.ndarray, products: bool) -> np.ndarray:
    """For the square about each column `at`: the sum of `z z'`, or only its last row."""
    side, columns, _ = band.shape
    starts = _starts(at, side, columns)
    pixels = band[:, starts[0] : starts[-1] + side].swapaxes(0, 1)
    sums = pixels.mT @ pixels if products else pixels.sum(axis=1, keepdims=True)
    running = np.zeros((len(sums) + 1, *sums.shape[1:]))
    np.cumsum(sums, axis=0, out=running[1:])
    return running[starts - starts[0] + side] - running[starts - starts[0]]


def _distances(pixels: np.ndarray, sums: np.ndarray) -> np.ndarray:
    """A ring with too few pixels takes the scene's covariance, and with none its mean too."""
    counts, rank = np.round(sums[:, -1, -1:]), pixels.shape[1]
    means = sums[:, -1, :-1] / np.maximum(counts, 1)
    offsets = pixels - means
    if sums.shape[1] == 1:
        return squared_lengths(offsets)
    covariances = sums[:, :-1, :-1]
    covariances -= (counts * means)[:, :, None] * means[:, None, :]
    covariances /= np.maximum(counts - 1, 1)[:, :, None]
    covariances[counts[:, 0] <= rank] = np.eye(rank)
    covariances[:, range(rank), range(rank)] += _RIDGE
    return np.einsum("ij,ij->i", offsets, np.linalg.solve(covariances, offsets[..., None])[..., 0])
