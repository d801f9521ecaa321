"""N-FINDR (Winter 1999)."""

from typing import Literal

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import result_room
from ppx.progress import track
from ppx.registry import register
from ppx.stats.atgp import atgp
from ppx.stats.folding import Folded
from ppx.stats.moments import moments_of
from ppx.stats.sphering import Sphering
from ppx.unmixing.base.endmembers import Endmembers, too_flat

_MOST_SWEEPS = 100  # each one grows the volume, and a handful is usual


@register("endmembers", "nfindr", cite="Winter (1999)")
class NFINDR(Endmembers):
    """Classic N-FINDR: the pixels that span the simplex of largest volume.

    It works in one dimension fewer than there are endmembers. Further features are cut to that by
    PCA.

    Parameters
    ----------
    start : {"atgp", "random"}, default "atgp"
        The first simplex: ATGP's targets, or random pixels as published.
    random_state : int, default 0
        Seeds the random start.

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

    def __init__(self, start: Literal["atgp", "random"] = "atgp", random_state: int = 0) -> None:
        self.start = start
        self.random_state = random_state

    def find(self, features: Dataset, spectra: Dataset, count: int) -> list[np.ndarray]:
        points = homogeneous_points(features, count)
        corners = atgp(points, count)
        if self.start == "random":
            drawn = np.random.default_rng(self.random_state).choice(len(points), count, False)
            corners = drawn if np.linalg.matrix_rank(points[drawn]) == count else corners
        return list(largest_simplex(points, corners)[:, None])


def homogeneous_points(features: Dataset, count: int) -> np.ndarray:
    """Samples x `count`: the leading `count - 1` principal components, and a 1.

    Sphering them scales all volumes alike, and keeps the simplex's matrix well conditioned.
    """
    sphering = Sphering.of(moments_of(features))
    if sphering.rank < count - 1:
        raise too_flat(count, sphering.rank + 1)
    leading = sphering.leading(count - 1)
    folded = Folded.of(features, np.float64)
    points = folded.affine(lambda block: np.column_stack([leading(block), np.ones(len(block))]))
    return folded.apply(points, "Projecting")


def largest_simplex(points: np.ndarray, start: np.ndarray) -> np.ndarray:
    """From `start`, swap each corner for the point that most grows the volume, until none does.

    By Cramer's rule, putting a point in place of corner `j` multiplies the volume by the point's
    barycentric coordinate `j`. So one matrix-vector product tries every point.
    """
    corners, growth = start.copy(), result_room((len(points),), np.float64)
    for _ in track(range(_MOST_SWEEPS), "Growing the simplex"):
        before = corners.copy()
        for j in range(len(corners)):
            np.matmul(points, np.linalg.inv(points[corners])[:, j], out=growth)
            best = np.abs(growth, out=growth).argmax()
            if growth[best] > 1 + 1e-9:
                corners[j] = best
        if np.array_equal(corners, before):
            break
    return corners
