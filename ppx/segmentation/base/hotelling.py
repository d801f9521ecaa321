"""Hotelling's test of whether two neighbouring regions have the same mean."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtri

from ppx.segmentation.base.regions import Regions, triangle_places

PRIOR_PIXELS = 2
"""For each component, how many pixels' worth of the scene's covariance a pair is given.

Two a dimension is the least that keeps the covariance of two four-pixel pieces well conditioned.
"""
_CHUNK_VALUES = 2**17  # 1 MB, which stays in the cache


@dataclass(frozen=True, eq=False)
class HotellingTest:
    """`T^2 = D^2 / (1 / m_i + 1 / m_j)` against its critical value at level `alpha`.

    `D^2 = (M_i - M_j)' W^-1 (M_i - M_j)`, with `W` the pair's pooled covariance shrunk toward
    `prior` (a lower triangle). A region of `n` pixels counts as `m = n^power / inflation`
    independent ones; with both at 1 this is the plain test, `T^2 = tr(W^-1 B)`.
    """

    prior: np.ndarray
    alpha: float
    power: float = 1.0
    inflation: float = 1.0

    def distances(self, regions: Regions, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """`D^2` of each pair."""
        d = regions.means.shape[1]
        squared, chunk = np.empty(len(first)), _CHUNK_VALUES // d**2
        for start in range(0, len(first), chunk):
            i, j = first[start : start + chunk], second[start : start + chunk]
            scatters = regions.scatters[i] + regions.scatters[j] + PRIOR_PIXELS * d * self.prior
            degrees = regions.counts[i] + regions.counts[j] - 2 + PRIOR_PIXELS * d
            differences = regions.means[i] - regions.means[j]
            squared[start : start + chunk] = degrees * _inverse_forms(scatters, differences)
        return squared

    def ratios(
        self, regions: Regions, first: np.ndarray, second: np.ndarray, distances: np.ndarray
    ) -> np.ndarray:
        """Each pair's `T^2` over its critical value: the two are alike where this is below 1."""
        variances = self.inflation * regions.counts**-self.power
        degrees = (regions.counts[first] + regions.counts[second] - 2).astype(int)
        critical = self._critical(degrees, regions.means.shape[1])
        return distances / (variances[first] + variances[second]) / critical

    def _critical(self, degrees: np.ndarray, d: int) -> np.ndarray:
        """`T^2 (v - d + 1) / (v d)` follows `F(d, v - d + 1)`.

        Shrinking by `k` pixels steadies `W` as much as `v = (n + k)^2 / n` degrees of freedom
        would in place of its own `n` (Satterthwaite), so the level holds for small regions too.
        """
        occurs = np.bincount(degrees) > 0
        own = np.flatnonzero(occurs).astype(float)
        v = (own + PRIOR_PIXELS * d) ** 2 / np.maximum(own, 0.01)
        values = v * d / (v - d + 1) * fdtri(d, v - d + 1, 1 - self.alpha)
        return values[(np.cumsum(occurs) - 1)[degrees]]


def _inverse_forms(triangles: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """`v' S^-1 v` for many small positive definite `S` at once.

    Cholesky's steps, run on `S` with `v'` as one more row, leave `L^-1 v` in that row. With the
    pairs along the last axis each step is one long vector operation, and not a call for each pair.
    """
    d = vectors.shape[1]
    columns = np.ascontiguousarray(np.hstack([triangles, vectors]).T)
    factor = columns[np.vstack([triangle_places(d), triangles.shape[1] + np.arange(d)])]
    for j in range(d):
        factor[j:, j] -= np.einsum("ikp,kp->ip", factor[j:, :j], factor[j, :j])
        factor[j:, j] /= np.sqrt(factor[j, j])
    return np.einsum("kp,kp->p", factor[d], factor[d])
