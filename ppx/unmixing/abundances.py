"""What all abundance estimators share, and the three built-in ones."""

from collections.abc import Sequence
from copy import copy
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.registry import register
from ppx.stats.pieces import in_pieces
from ppx.stats.projector import abundance_filters
from ppx.stats.spectra import as_dataset, require_finite
from ppx.unmixing.base.active_set import constrained_least_squares

_CACHED_VALUES = 2**16  # 512 kB as float64, which stays in the cache
_LEAST_OUTSIDE = 1e-8
"""Of a spectrum's squared length. A smaller part outside a span is lost in a difference."""


class Abundances(BaseEstimator):
    """Each sample's share of each endmember. A subclass writes `solve`.

    Attributes
    ----------
    endmembers_ : ndarray of shape (n_endmembers, n_bands)
        The spectra that `fit` was given.
    names_ : tuple of str
        Their names.

    Examples
    --------
    >>> import ppx
    >>> shares = ppx.make("abundances", "fully_constrained").fit([[1.0, 0.0], [0.0, 1.0]])
    >>> shares.transform([[0.25, 0.75]]).round(2)
    array([[0.25, 0.75]])
    """

    def solve(self, X: np.ndarray) -> np.ndarray:
        """Samples x bands to samples x endmembers, given `endmembers_` (endmembers x bands)."""
        raise NotImplementedError(f"{type(self).__name__} must define solve.")

    def fit(self, endmembers: ArrayLike, y: None = None, *, names: Sequence[str] = ()) -> Self:
        """Keep the endmembers.

        Parameters
        ----------
        endmembers : array of shape (n_endmembers, n_bands)
            The spectra of the pure materials.
        y : None
            Not used.
        names : sequence of str, optional
            A name for each. By default they are numbered.
        """
        self.endmembers_ = np.array(as_dataset(endmembers).X)
        require_finite(self.endmembers_)
        numbered = (f"endmember {k + 1}" for k in range(len(self.endmembers_)))
        self.names_ = tuple(names or numbered)
        return self

    def transform(self, X: Dataset | ArrayLike) -> np.ndarray:
        """The abundances of a `Dataset`, samples x bands or a cube, as samples x endmembers."""
        return self._samples(X).apply(self._solved, progress="Unmixing")

    def layers(self, data: Dataset) -> dict[str, Layer]:
        """The abundances, and the root mean square over bands of what they leave unexplained.

        Least squares sees only the part of a spectrum within the endmembers' span, so the built-in
        estimators are given that alone.
        """
        is_own = type(self).solve.__module__ == __name__  # a plugin may weigh the bands
        basis = np.linalg.qr(self.endmembers_.T.astype(np.float64))[0].T if is_own else None
        solver = copy(self)
        solver.endmembers_ = self.endmembers_ if basis is None else self.endmembers_ @ basis.T

        def unmixed(piece: np.ndarray) -> np.ndarray:
            seen, outside = (piece.astype(np.float64), 0) if basis is None else _split(piece, basis)
            abundances = solver._solved(seen)
            squares = outside + _squared_lengths(seen - abundances @ solver.endmembers_)
            return np.column_stack([abundances, np.sqrt(squares / piece.shape[1])]).astype("f4")

        values = in_pieces(unmixed, self._samples(data), "Unmixing")
        return {
            "abundances": Layer(data, values[:, :-1], self.names_),
            "residual": Layer(data, values[:, -1:], ("rms residual",)),
        }

    def _samples(self, X: Dataset | ArrayLike) -> Dataset:
        data, n_bands = as_dataset(X), self.endmembers_.shape[1]
        if data.n_bands != n_bands:
            raise PpxError(f"The endmembers have {n_bands} bands and the data has {data.n_bands}.")
        return data

    def _solved(self, block: np.ndarray) -> np.ndarray:
        require_finite(block.sum())
        return self.solve(block)


def _split(X: np.ndarray, basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's coordinates in the orthonormal `basis`, and the squared length of its rest.

    A few rows are widened at a time, so that they never leave the cache.
    """
    step = max(1, _CACHED_VALUES // X.shape[1])
    inside, whole = np.empty((len(X), len(basis))), np.empty(len(X))
    for first in range(0, len(X), step):
        rows = slice(first, first + step)
        widened = X[rows].astype(np.float64)
        whole[rows] = _squared_lengths(widened)
        require_finite(whole[rows])
        inside[rows] = (basis @ widened.T).T
    outside = whole - _squared_lengths(inside)
    close = np.flatnonzero(outside < _LEAST_OUTSIDE * whole)
    outside[close] = _squared_lengths(X[close] - inside[close] @ basis)
    return inside, outside


def _squared_lengths(rows: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows, rows)


@register("abundances", "unconstrained")
class Unconstrained(Abundances):
    """Least squares, which is OSP for each endmember in turn. Abundances may be negative.

    Attributes
    ----------
    endmembers_ : ndarray of shape (n_endmembers, n_bands)
        The spectra that are mixed.

    References
    ----------
    Settle (1996). On the relationship between spectral unmixing and subspace projection. IEEE
    Transactions on Geoscience and Remote Sensing 34, 1045-1046.
    """

    def solve(self, X: np.ndarray) -> np.ndarray:
        return X @ abundance_filters(self.endmembers_).T


@register("abundances", "non_negative", cite="Lawson and Hanson (1974)")
class NonNegative(Abundances):
    """Least squares with no abundance below 0. Their sum is free, so it follows the lighting.

    Attributes
    ----------
    endmembers_ : ndarray of shape (n_endmembers, n_bands)
        The spectra that are mixed.

    References
    ----------
    Lawson and Hanson (1974). Solving Least Squares Problems. Prentice-Hall.
    """

    def solve(self, X: np.ndarray) -> np.ndarray:
        return constrained_least_squares(X, self.endmembers_, sum_to_one=False)


@register("abundances", "fully_constrained", cite="Heinz and Chang (2001)")
class FullyConstrained(Abundances):
    """Least squares with abundances that are never below 0 and sum to 1.

    Attributes
    ----------
    endmembers_ : ndarray of shape (n_endmembers, n_bands)
        The spectra that are mixed.

    References
    ----------
    Heinz and Chang (2001). Fully constrained least squares linear spectral mixture analysis method
    for material quantification in hyperspectral imagery. IEEE Transactions on Geoscience and Remote
    Sensing 39, 529-545.
    """

    def solve(self, X: np.ndarray) -> np.ndarray:
        return constrained_least_squares(X, self.endmembers_, sum_to_one=True)
