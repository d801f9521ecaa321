"""Principal axes within the numerical rank, and the sphering that they give."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import DTypeLike

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.stats.moments import Moments, moments_of
from ppx.stats.spectra import require_finite
from ppx.threads import in_threads

NO_VARIANCE = "All samples have the same spectrum, so there is nothing to project."
_CACHED_VALUES = 2**16  # 512 kB of float64, which stays in the processor's cache
_EPSILON = np.finfo(np.float64).eps


@dataclass(frozen=True, eq=False)
class Sphering:
    """`z = D^(-1/2) U' (x - mean)`: `axes` is `U'` (axes x bands), `variances` the diagonal of `D`.

    Without `scaled`, the principal components keep their variances.
    """

    mean: np.ndarray
    axes: np.ndarray
    variances: np.ndarray
    scaled: bool = True

    @classmethod
    def of(cls, statistics: Moments) -> "Sphering":
        """With every axis above the numerical rank's floor, the strongest first."""
        variances, axes = _above_rounding(statistics.covariance, statistics.mean)
        return cls(statistics.mean, axes, variances)

    @classmethod
    def of_data(cls, data: Dataset) -> "Sphering":
        """The same, from one pass over `data`.

        With fewer samples than bands it is quicker to decompose `C C'`, for centred samples `C`.
        That has the eigenvalues of `C' C`, and `C'` carries its eigenvectors over.
        """
        if data.n_samples >= data.n_bands:
            return cls.of(moments_of(data))
        samples = data.take(np.arange(data.n_samples))
        mean = samples.mean(axis=0)
        require_finite(mean)
        centred = samples - mean
        variances, mixes = _above_rounding(centred @ centred.T / max(len(centred) - 1, 1), mean)
        axes = mixes @ centred
        return cls(mean, oriented(axes / np.linalg.norm(axes, axis=1, keepdims=True)), variances)

    @property
    def rank(self) -> int:
        return len(self.variances)

    @property
    def matrix(self) -> np.ndarray:
        """Axes x bands, so that `z = matrix @ (x - mean)`."""
        return self.axes / np.sqrt(self.variances)[:, None] if self.scaled else self.axes

    def leading(self, count: int, scaled: bool = True) -> "Sphering":
        """With the first `count` axes only."""
        return Sphering(self.mean, self.axes[:count], self.variances[:count], scaled)

    def __call__(self, X: np.ndarray) -> np.ndarray:
        """Samples x bands to samples x axes."""
        return (X - self.mean) @ self.matrix.T

    def apply(self, data: Dataset, dtype: DTypeLike = np.float32) -> np.ndarray:
        """All of `data`, computed in float64 a block at a time and kept as `dtype`.

        It is stored axis by axis, which makes products with one vector several times faster.
        """
        matrix, sphered = self.matrix, np.empty((self.rank, data.n_samples), dtype)
        step = max(_CACHED_VALUES // data.n_bands, 256)

        def pieces() -> Iterator[tuple[np.ndarray, np.ndarray]]:
            done = 0
            for block in data.blocks(dtype=None, progress="Sphering"):
                yield block, sphered[:, done : done + len(block)]
                done += len(block)

        def fill(piece: tuple[np.ndarray, np.ndarray]) -> None:
            block, out = piece
            for start in range(0, len(block), step):
                centred = block[start : start + step].astype(np.float64)
                centred -= self.mean
                out[:, start : start + step] = matrix @ centred.T

        list(in_threads(fill, pieces()))
        return sphered.T


def principal_axes(covariance: np.ndarray, floor: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
    """Descending eigenvalues above rounding error and `floor`, and their eigenvectors as rows."""
    values, vectors = np.linalg.eigh(covariance)
    kept = np.flatnonzero(values > max(floor, 4 * len(values) * _EPSILON * values.max(initial=0)))[
        ::-1
    ]
    return values[kept], oriented(vectors.T[kept])


def _above_rounding(covariance: np.ndarray, mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Principal axes, but for those that the rounding of the mean alone could make."""
    variances, axes = principal_axes(covariance, floor=(1e3 * _EPSILON) ** 2 * float(mean @ mean))
    if len(variances) == 0:
        raise PpxError(NO_VARIANCE)
    return variances, axes


def oriented(vectors: np.ndarray) -> np.ndarray:
    """Rows with their largest entry made positive, so that no sign is left to the eigensolver."""
    if vectors.size == 0:
        return vectors
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1)[:, None], axis=1)
    return np.where(largest < 0, -vectors, vectors)
