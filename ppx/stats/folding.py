"""Fold a chain of affine steps into one matrix, which takes a file's values as they lie.

A scale factor, a choice of bands, a filter, a projection and a linear rule are each a product and
a constant, and so is their chain. Pieces here are bands x samples.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.data.sources import gather, unfolded
from ppx.stats.pieces import in_pieces

Function = Callable[[np.ndarray], np.ndarray]

_LEAST_SAMPLES, _SAMPLES_A_BAND = 100_000, 50
"""Folding sends a probe a band through every step, which pays only with many more samples."""
_MOST_SPREAD = 1e4
"""Of the strongest deviation over the weakest, for float32: see `precision_for`."""
_ROUNDING = 1e-11
"""A weight below this share of its row's largest comes from the rounding of the probes."""
_STAIR = 48
"""Rows of a triangular matrix that are multiplied together: fewer would starve BLAS."""


def is_large(data: Dataset) -> bool:
    """Whether a pass costs far more than folding does."""
    return data.n_samples >= max(_LEAST_SAMPLES, _SAMPLES_A_BAND * data.n_bands)


def precision_for(whitening: np.ndarray) -> type:
    """float32 if its rounding, 1e-7 of the strongest deviation, is within 1e-3 of the weakest."""
    return np.float32 if np.linalg.cond(whitening) < _MOST_SPREAD else np.float64


@dataclass(frozen=True, eq=False)
class Affine:
    """`matrix @ piece + offset`, with `offset` as a column."""

    matrix: np.ndarray
    offset: np.ndarray

    @classmethod
    def stacked(cls, parts: Sequence["Affine"]) -> "Affine":
        matrices, offsets = zip(*((part.matrix, part.offset) for part in parts), strict=True)
        return cls(np.vstack(matrices), np.vstack(offsets))

    def __call__(self, piece: np.ndarray) -> np.ndarray:
        if self._choice is None:
            values = self.matrix @ piece
        else:
            bands, gains = self._choice
            values = piece[bands] * gains
        values += self.offset
        return values

    def squared_lengths(self, piece: np.ndarray) -> np.ndarray:
        """Of the columns of `self(piece)`, for less work than those take."""
        if self._choice is not None:
            of_squares, of_values, constant = self._expanded
            return of_squares @ np.square(piece) + of_values @ piece + constant
        stairs, rest = self._stairs
        parts = (stair(piece[first:]) for first, stair in stairs)
        return sum((np.einsum("ij,ij->j", part, part) for part in parts), rest)

    @cached_property
    def _choice(self) -> tuple[np.ndarray | slice, np.ndarray] | None:
        """Each row's band and gain, if no row mixes bands."""
        if np.count_nonzero(self.matrix, axis=1).max() > 1:
            return None
        bands = np.abs(self.matrix).argmax(axis=1)
        is_all = np.array_equal(bands, np.arange(self.matrix.shape[1]))
        return slice(None) if is_all else bands, self.matrix.sum(axis=1, keepdims=True)

    @cached_property
    def _expanded(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        offset = self.offset[:, 0]
        return np.square(self.matrix).sum(axis=0), 2 * offset @ self.matrix, offset @ offset

    @cached_property
    def _stairs(self) -> tuple[list[tuple[int, "Affine"]], np.ndarray]:
        """A rotation keeps lengths and makes the matrix triangular, so its zeros can be skipped.

        Gives runs of its rows, each with its first band, and what the offset adds beyond them.
        """
        rotation, triangle = np.linalg.qr(self.matrix.astype(np.float64))
        offset, dtype = rotation.T @ self.offset, self.matrix.dtype
        stairs = [
            (a, Affine(triangle[a:b, a:].astype(dtype), offset[a:b].astype(dtype)))
            for a, b in pairwise([*range(0, len(triangle), _STAIR), len(triangle)])
        ]
        return stairs, np.square(self.offset - rotation @ offset).sum(axis=0, dtype=dtype)


@dataclass(frozen=True, eq=False)
class Folded:
    """Data as the `stored` samples beneath its affine steps, which `convert` stands for.

    A piece is taken about `centre`, which lies among the samples, so that little cancels.
    """

    stored: Dataset
    convert: Function
    centre: np.ndarray
    dtype: np.dtype

    @classmethod
    def of(cls, data: Dataset, dtype: DTypeLike = np.float32) -> "Folded":
        source, convert = unfolded(data.source)
        some = [gather(source, data.positions[[row]])[0] for row in even_rows(data, 15)]
        centre = np.median(some, axis=0).astype(some[0].dtype)
        return cls(data.changed(source=source), convert, centre, np.dtype(dtype))

    def narrowed(self) -> "Folded":
        return replace(self, dtype=np.dtype(np.float32))

    def affine(self, function: Function = np.asarray) -> Affine:
        """On pieces, what the affine `function` does to the data's samples x bands.

        Its matrix is found by a step along each band.
        """
        centre = self.centre.astype(np.float64)
        step = float(np.abs(centre).max()) or 1.0
        probes = centre + step * np.eye(len(centre) + 1, len(centre), -1)
        values = np.reshape(function(self.convert(probes)), (len(probes), -1)).T
        offset = values[:, :1]
        matrix = (values[:, 1:] - offset) / step
        matrix[np.abs(matrix) < _ROUNDING * np.abs(matrix).max(axis=1, keepdims=True)] = 0
        return Affine(matrix.astype(self.dtype, order="C"), offset.astype(self.dtype))

    def apply(self, function: Function, progress: str | None) -> np.ndarray:
        """`function` of every piece, whose last axis is the samples, with a row a sample."""
        return in_pieces(lambda samples: function(self.piece(samples)).T, self.stored, progress)

    def piece(self, samples: np.ndarray) -> np.ndarray:
        """From stored samples x bands, in their own layout."""
        centred = samples.astype(np.result_type(samples, self.dtype))
        centred -= self.centre.astype(centred.dtype)  # faster apart than in one call
        return centred.astype(self.dtype, copy=False).T
