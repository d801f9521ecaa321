"""Optimised pursuit that starts from the ATGP targets (Safavi, Chang and Plaza)."""

import numpy as np

from ppx.indices.base.shape import ShapeIndex
from ppx.reducers.base.optimised import OptimisedPursuit, enough_to_rank
from ppx.reducers.base.pursuit import Sphere
from ppx.registry import Bound, register
from ppx.search.landscape import MAX_ITER, TOLERANCE
from ppx.stats.atgp import largest_residuals
from ppx.stats.dimensionality import Count


@register("reducer", "atgp_pipp", cite="Safavi, Chang and Plaza (2011)")
class ATGPPIPP(OptimisedPursuit):
    """Optimised pursuit from the most distinct pixels: it finds small targets, and needs no seed.

    Component `k` starts from the `k`-th target that the automatic target generation process (ATGP)
    finds among the sphered pixels.

    Parameters
    ----------
    n_components : int, float, str or None, default=None
        How many components to give: a count, a share of the variance, "all", or "vd" or
        "vd_whitened" for the virtual dimensionality. None gives 10.
    index : str or index, default="kurtosis"
        The index of shape that scores a projection.
    ranked : bool, default=True
        Whether to extract as many components as `prpp` does and keep those of highest index, as the
        strongest is often not the first. If false they come in the targets' order, as published.
    n_sphered : int, float, str or None, default=None
        How many principal components to search among, in the forms that `n_components` takes. None
        takes one for every ten samples, and at least `n_components` and 10.
    sphere : bool or "auto", default="auto"
        Whether to scale the principal components to unit variance. "auto" does unless the index
        takes raw scores.
    min_index : float or None, default=None
        Stop before a component whose index is under this.
    min_change : float or None, default=None
        Stop before a component whose unit vector of band weights lies within this distance of the
        one before.
    max_iter : int, default=200
        The most steps of one climb.
    tol : float, default=1e-4
        A climb ends when its step is under this many radians.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    index_values_ : ndarray of shape (n_components,)
        Each component's index.
    converged_ : ndarray of shape (n_components,)
        Whether each climb ended before `max_iter`.
    n_iter_ : int
        The steps of the longest climb.
    n_sphered_ : int
        How many principal components were searched.

    References
    ----------
    Safavi, H., Chang, C.-I and Plaza, A. J. (2011). Projection pursuit-based dimensionality
    reduction for hyperspectral analysis. In Satellite Data Compression, Springer, 287-309.
    """

    def __init__(
        self,
        n_components: Count = None,
        index: str | Bound = "kurtosis",
        ranked: bool = True,
        n_sphered: Count = None,
        sphere: Sphere = "auto",
        min_index: float | None = None,
        min_change: float | None = None,
        max_iter: int = MAX_ITER,
        tol: float = TOLERANCE,
    ) -> None:
        self.n_components = n_components
        self.index = index
        self.ranked = ranked
        self.n_sphered = n_sphered
        self.sphere = sphere
        self.min_index = min_index
        self.min_change = min_change
        self.max_iter = max_iter
        self.tol = tol

    def _ranking(self, index: ShapeIndex, count: int) -> tuple[ShapeIndex | None, int]:
        return (index, enough_to_rank(count)) if self.ranked else (None, count)

    def _starts(self, Z: np.ndarray, count: int) -> np.ndarray:
        nothing_known = np.empty((0, Z.shape[1]))
        rows = largest_residuals(lambda: [Z], lambda row: Z[row], count, nothing_known)
        return Z[rows].astype(np.float64)
