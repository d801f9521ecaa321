"""The count, mean and scatter of each region, and the graph of which regions touch."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from ppx.data.dataset import Dataset
from ppx.segmentation.base.pieces import touching

_CHUNK = 2**13  # points whose outer products are held at once: 35 MB for 32 components


@dataclass(frozen=True, eq=False)
class Regions:
    """`counts` (regions), `means` (regions x d) and `scatters` (regions x d (d + 1) / 2).

    A scatter is the sum of `(x - mean)(x - mean)'`, of which the lower triangle is kept.
    """

    counts: np.ndarray
    means: np.ndarray
    scatters: np.ndarray

    @classmethod
    def of(cls, image: np.ndarray, labels: np.ndarray) -> "Regions":
        """From rows x columns x d, and a label image."""
        inside = labels >= 0
        return cls._gathered(labels[inside], np.ones(inside.sum()), image[inside])

    def __len__(self) -> int:
        return len(self.counts)

    def joined(self, owners: np.ndarray) -> "Regions":
        """The regions that result when each goes to its number in `owners`.

        A union's scatter is that of its parts plus that of their means, each counted `n` times.
        """
        union = self._gathered(owners, self.counts, self.means)
        union.scatters[:] += _summing(owners) @ self.scatters
        return union

    @property
    def pooled(self) -> np.ndarray:
        """The covariance within regions, pooled over the scene, as a lower triangle."""
        return self.scatters.sum(axis=0) / max(self.counts.sum() - len(self), 1)

    @classmethod
    def _gathered(cls, owners: np.ndarray, weights: np.ndarray, points: np.ndarray) -> "Regions":
        counts, means = weighted_means(owners, points, weights)
        rows, columns = np.tril_indices(points.shape[1])
        scatters = np.zeros((len(counts), len(rows)))
        not_alone = np.flatnonzero(np.bincount(owners)[owners] > 1)
        for start in range(0, len(not_alone), _CHUNK):
            part = not_alone[start : start + _CHUNK]
            offsets = points[part] - means[owners[part]]
            numbers, local = np.unique(owners[part], return_inverse=True)
            products = offsets.take(rows, axis=1) * offsets.take(columns, axis=1)
            scatters[numbers] += _summing(local, weights[part]) @ products
        return cls(counts, means, scatters)


@dataclass(frozen=True, eq=False)
class Graph:
    """Each pair of regions that touch, `first < second`, and the pixel sides that they share."""

    first: np.ndarray
    second: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(cls, labels: np.ndarray) -> "Graph":
        one, other = touching(labels)
        return cls._distinct(one, other, np.ones(len(one)))

    def joined(self, owners: np.ndarray) -> "Graph":
        one, other = owners[self.first], owners[self.second]
        apart = one != other
        return self._distinct(one[apart], other[apart], self.lengths[apart])

    @classmethod
    def _distinct(cls, one: np.ndarray, other: np.ndarray, lengths: np.ndarray) -> "Graph":
        first, second = np.minimum(one, other), np.maximum(one, other)
        size = int(second.max(initial=0)) + 1
        summed = csr_array((lengths, (first, second)), shape=(size, size)).tocoo()
        return cls(summed.row, summed.col, summed.data)


def weighted_means(
    owners: np.ndarray, points: np.ndarray, weights: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The total weight and the mean of the points (rows) that each number in `owners` owns."""
    totals = np.bincount(owners, weights).astype(float)
    return totals, _summing(owners, weights) @ points / np.where(totals > 0, totals, 1)[:, None]


def sample_means(data: Dataset, owners: np.ndarray, n_owners: int) -> np.ndarray:
    """Owners x bands: the mean of each owner's samples, read in blocks; NaN if it has none."""
    sums, done = np.zeros((n_owners, data.n_bands)), 0
    for block in data.blocks():
        numbers, local = np.unique(owners[done : done + len(block)], return_inverse=True)
        sums[numbers] += _summing(local) @ block
        done += len(block)
    counts = np.bincount(owners, minlength=n_owners)
    return sums / np.where(counts > 0, counts, np.nan)[:, None]


@cache
def triangle_places(d: int) -> np.ndarray:
    """d x d: where each entry of a symmetric matrix lies in its lower triangle."""
    places = np.zeros((d, d), dtype=int)
    places[np.tril_indices(d)] = np.arange(d * (d + 1) // 2)
    return np.maximum(places, places.T)


def _summing(owners: np.ndarray, weights: np.ndarray | None = None) -> csr_array:
    """Owners x points, whose product with an array adds up the rows of each owner."""
    n = len(owners)
    entries = (np.ones(n) if weights is None else weights, owners, np.arange(n + 1))
    return csr_array(entries, shape=(n, int(owners.max()) + 1)).T
