"""Moment tensors up to the fourth, which give any projection's moments without the samples."""

import numpy as np

from ppx.stats.threads import in_threads

_BLOCK = 1000  # samples whose products stay in the processor's cache
_PIECE = 64 * _BLOCK


class MomentTensors:
    """The moments of orders 2 to 4 of samples x dimensions, from one pass.

    Let `p` list the products `z_i z_j` for `i <= j`. Then `(z'w)^2 = p'v`, where `v` lists
    `w_i w_j`, doubled off the diagonal. So the Gram matrix of `[z, p]` holds every moment.
    """

    def __init__(self, Z: np.ndarray) -> None:
        n, d = Z.shape
        pieces = (Z[start : start + _PIECE] for start in range(0, n, _PIECE))
        gram = np.sum(list(in_threads(_gram, pieces)), axis=0) / n
        self._pairs = np.triu_indices(d)
        single, paired = slice(d), slice(d, None)
        self._second = gram[single, single]
        self._third, self._fourth = gram[single, paired], gram[paired, paired]

    def contracted(self, w: np.ndarray, order: int) -> np.ndarray:
        """`E[z (z'w)^(order - 1)]`. Its product with `w` is the moment."""
        if order == 2:
            return self._second @ w
        i, j = self._pairs
        v = w[i] * w[j] * np.where(i == j, 1, 2)
        if order == 3:
            return self._third @ v
        weighted = np.empty((len(w), len(w)))  # E[z z' (z'w)^2]
        weighted[i, j] = weighted[j, i] = self._fourth @ v
        return weighted @ w


def _gram(Z: np.ndarray) -> np.ndarray:
    """Each block's product is taken in the samples' precision, and their sum in float64."""
    d = Z.shape[1]
    size = d + d * (d + 1) // 2
    gram, terms = np.zeros((size, size)), np.empty((size, min(_BLOCK, len(Z))), Z.dtype)
    for start in range(0, len(Z), _BLOCK):
        block = Z[start : start + _BLOCK]
        rows = terms[:, : len(block)]
        rows[:d] = block.T
        filled = d
        for i in range(d):
            np.multiply(rows[i], rows[i:d], out=rows[filled : filled + d - i])
            filled += d - i
        gram += rows @ rows.T
    return gram
