"""The Gaussian model of a scene's background, on which several detectors stand."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.errors import PpxError
from ppx.notes import note
from ppx.stats.moments import moments_of
from ppx.stats.sphering import Sphering

_CHECKED_SHARES = np.array([0.1, 0.5, 0.9])  # the middle and both tails, where samples are many
_SLACK = 0.03  # of a share, beyond sampling error: room for the targets themselves


@dataclass(frozen=True, eq=False)
class Background:
    """`whitening @ (x - mean)` has unit covariance. `whitening` is rank x bands."""

    count: int
    mean: np.ndarray
    whitening: np.ndarray
    loaded: bool

    @classmethod
    def of(cls, data: Dataset) -> "Background":
        statistics = moments_of(data, "Background statistics")
        sphering = Sphering.of(statistics)
        if sphering.rank < statistics.count - 1:
            return cls(statistics.count, sphering.mean, sphering.matrix, loaded=False)
        whitening = loaded_whitening(statistics.covariance, sphering.variances, data)
        return cls(statistics.count, sphering.mean, whitening, loaded=True)

    def whitened_target(self, target: np.ndarray) -> np.ndarray:
        whitened = self.whitening @ (target - self.mean)
        if np.linalg.norm(whitened) < 1e-6:
            raise PpxError(
                "The target does not differ from the mean of the data, so nothing can set it "
                "apart. Choose another target, or keep more components."
            )
        return whitened

    def is_gaussian(self, data: Dataset) -> bool:
        """Whether evenly spaced samples lie as far from the mean as a Gaussian's would."""
        if self.loaded:
            return False
        rows = even_rows(data)
        distances = squared_lengths((data.take(rows) - self.mean) @ self.whitening.T)
        limits = distance_threshold(_CHECKED_SHARES, self.count, len(self.whitening))
        shares = np.mean(distances[:, None] > limits, axis=0)
        error = np.sqrt(_CHECKED_SHARES * (1 - _CHECKED_SHARES) / len(rows))
        return bool(np.all(np.abs(shares - _CHECKED_SHARES) < _SLACK + 3 * error))


def loaded_whitening(matrix: np.ndarray, eigenvalues: np.ndarray, data: Dataset) -> np.ndarray:
    """`W` with `W'W = (matrix + l I)^-1`, where `l` is the median of the `eigenvalues` above zero.

    With no more samples than dimensions, plain whitening puts every sample equally far out.
    """
    note(
        f"{data.n_samples} samples are too few for the covariance of {data.n_bands} bands, so its "
        "median eigenvalue was added to its diagonal."
    )
    return np.linalg.inv(np.linalg.cholesky(matrix + np.median(eigenvalues) * np.eye(len(matrix))))


def distance_threshold(rate: np.ndarray | float, count: int, rank: int) -> np.ndarray:
    """The squared Mahalanobis distance that `rate` of `count` Gaussian samples exceed.

    As the samples gave the mean and covariance, it is `(n-1)^2 / n Beta(rank / 2, (n-rank-1) / 2)`,
    which tends to chi-square.
    """
    from scipy.special import betainccinv

    return (count - 1) ** 2 / count * betainccinv(rank / 2, (count - rank - 1) / 2, rate)


def squared_lengths(rows: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", rows, rows)
