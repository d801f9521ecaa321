"""N-FINDR, then the mean of each corner's purest pixels."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted, result_room
from ppx.registry import register
from ppx.stats.atgp import atgp
from ppx.stats.moments import moments_of
from ppx.unmixing.base.endmembers import Endmembers
from ppx.unmixing.nfindr import homogeneous_points, largest_simplex

_DEVIATIONS = 8.0
"""A corner is the farthest of many pure pixels, which scatter 4 deviations to either side."""

_SHARE = 0.25
"""At most this share of the pixels that a material dominates count as pure.

More would pull the mean toward the mixtures. It was checked on Jasper Ridge.
"""


@register("endmembers", "purest", cite="Winter (1999)")
class Purest(Endmembers):
    """N-FINDR, with each corner then replaced by the mean of its purest pixels.

    A corner is an extreme pixel, so the noisiest of its kind. Pixels are averaged with it if the
    scene's own scatter could explain how much less pure they seem, up to a quarter of those that
    are more than half that material. So a rare material, or one in clean data, keeps one pixel.

    Attributes
    ----------
    endmembers_ : ndarray of shape (n_endmembers, n_bands)
        The spectra of the materials.
    pixels_ : ndarray of shape (n_endmembers,)
        The number of each one's purest sample.
    n_averaged_ : ndarray of shape (n_endmembers,)
        How many samples each is the mean of.

    References
    ----------
    Winter (1999). N-FINDR: an algorithm for fast autonomous spectral end-member determination in
    hyperspectral data. Proceedings of SPIE 3753, 266-275.
    """

    affine = True

    def find(self, features: Dataset, spectra: Dataset, count: int) -> list[np.ndarray]:
        points = homogeneous_points(features, count)
        corners = largest_simplex(points, atgp(points, count))
        shortfalls = _DEVIATIONS * _scatter(spectra, count) / _heights(spectra.take(corners))
        to_barycentric = np.linalg.inv(points[corners])
        purity = result_room((len(points),), np.float64)
        return [
            _purest(np.matmul(points, to_barycentric[:, j], out=purity), corner, shortfalls[j])
            for j, corner in enumerate(corners)
        ]


def _scatter(spectra: Dataset, count: int) -> float:
    """The deviation along the strongest direction that a simplex of `count` corners leaves out."""
    variances = np.linalg.eigvalsh(moments_of(spectra).covariance)
    return float(np.sqrt(max(variances[-count], 0))) if count <= len(variances) else 0.0


def _heights(corners: np.ndarray) -> np.ndarray:
    """Each corner's distance from the opposite face: one over its coordinate's gradient."""
    gradients = np.linalg.pinv(corners[1:] - corners[0])
    return 1 / np.linalg.norm(np.column_stack([gradients.sum(axis=1), gradients]), axis=0)


def _purest(purity: np.ndarray, corner: int, shortfall: float) -> np.ndarray:
    purity[corner] = np.inf  # first among equals
    n_dominated = int(np.count_nonzero(purity > 0.5))
    count = max(min(int(np.count_nonzero(purity > 1 - shortfall)), int(_SHARE * n_dominated)), 1)
    ordered = converted(purity, purity.dtype)
    ordered.partition(-count)
    purest = np.flatnonzero(purity >= ordered[-count])
    return purest[np.argsort(-purity[purest], kind="stable")[:count]]
