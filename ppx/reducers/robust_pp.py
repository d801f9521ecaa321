"""Robust pursuit: a capped index, climbed at several ranks."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.errors import PpxError
from ppx.indices.base.binding import shape_index
from ppx.indices.base.shape import ShapeIndex
from ppx.progress import track
from ppx.reducers.base.counts import within_sphered
from ppx.reducers.base.pursuit import Pursuit
from ppx.registry import Bound, register
from ppx.search.ascent import climb
from ppx.search.capped import CappedLandscape
from ppx.search.landscape import note_if_not_differentiable
from ppx.stats.deflation import Deflation
from ppx.stats.dimensionality import Count
from ppx.stats.extremes import largest, sample_with_extremes
from ppx.stats.local_background import Grid
from ppx.stats.sphering import Sphering

SMALLEST_GROUP = 10
"""So many of `n` samples lie at most `sqrt(n / 10)` deviations out, which caps the full search."""
_LEAST_CAP = 3.0
"""Deviations. A lower cap would flatten the tails of Gaussian ground too."""
_START_PLACES = np.unique(np.geomspace(1, 200, 30).astype(int)) - 1
"""Among the samples in order of length. The very longest are often glitches."""
_CLIMBS, _MAX_STEPS, _TOLERANCE = 3, 60, 3e-3
"""The climbs start near a target, so a few short ones do; 0.003 radians changes no picture."""


@register("reducer", "robust_pp")
class RobustPP(Pursuit):
    """Pursuit for real scenes: groups of unusual pixels, which a lone glitch cannot outscore.

    A round finds one component among the first few principal components for each of `ranks`, where
    large and mixed targets show, and one among all `n_sphered`, for a faint target of about ten
    pixels. It gives them in order of the capped index, and further rounds follow. Components are
    uncorrelated, with unit variance, and no seed is needed.

    Parameters
    ----------
    n_components : int, float, str or None, default=None
        How many components to give: a count, a share of the variance, "all", or "vd" or
        "vd_whitened" for the virtual dimensionality. None gives 10.
    index : str or index, default="kurtosis"
        The index of shape that scores a projection.
    ranks : sequence of int, default=(2, 4, 8, 16)
        The numbers of principal components that a round searches among.
    cap : float, default=6.0
        The standard deviations at which a score stops growing.
    local : bool, default=True
        Whether the search at `ranks` sees each pixel of a scene less the ground around it.
    n_sphered : int, float, str or None, default=None
        How many principal components to search among, in the forms that `n_components` takes. None
        takes one for every ten samples, and at least `n_components` and 10.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    index_values_ : ndarray of shape (n_components,)
        Each component's capped index.
    ranks_ : ndarray of shape (n_components,)
        The number of principal components among which each was found.
    """

    def __init__(
        self,
        n_components: Count = None,
        index: str | Bound = "kurtosis",
        ranks: Sequence[int] = (2, 4, 8, 16),
        cap: float = 6.0,
        local: bool = True,
        n_sphered: Count = None,
    ) -> None:
        self.n_components = n_components
        self.index = index
        self.ranks = ranks
        self.cap = cap
        self.local = local
        self.n_sphered = n_sphered

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, index = training_set(self, X), shape_index(self.index)
        self._check_settings()
        note_if_not_differentiable(index)
        sphering, count = self._space(data)
        count = within_sphered(count, sphering.rank, self.n_components)
        plan = self._plan(count, sphering.rank)
        widest = max((rank for rank in plan if rank is not None), default=1)
        pixels, contrasts = self._sample(data, sphering, widest)
        full_cap = max(np.sqrt(len(pixels) / SMALLEST_GROUP), _LEAST_CAP)
        cap = min(self.cap, full_cap)

        found = np.zeros((len(plan), sphering.rank))
        for number, rank in enumerate(track(plan, "Climbing the index")):
            space = (pixels, full_cap) if rank is None else (contrasts[:, :rank], cap)
            direction = _best_summit(CappedLandscape(index, *space), found[:number])
            found[number, : len(direction)] = direction

        values = _common_values(index, found, pixels, contrasts, cap)
        rounds = np.arange(len(plan)) // (len(self.ranks) + 1)
        kept = np.lexsort((-values, rounds))[:count]
        self._keep(sphering, found[kept], values[kept].tolist())
        self.ranks_ = np.array([plan[each] or sphering.rank for each in kept])
        return self

    def _check_settings(self) -> None:
        for rank in self.ranks:
            require_count("Each of reducer.ranks", rank)
        if not 1 <= self.cap < np.inf:
            raise PpxError(f"reducer.cap must be 1 standard deviation or more, not {self.cap}.")

    def _plan(self, count: int, most: int) -> list[int | None]:
        """The rank of each search, None for all. Whole rounds, so `count` changes no find.

        A later round's ranks are higher by the directions that earlier rounds took away.
        """
        plan: list[int | None] = []
        while len(plan) < count:
            taken = len(plan)
            for rank in sorted(self.ranks):
                plan.append(min(max(rank + taken, len(plan) + 1), most))
            plan.append(None)
        return plan[:most]

    def _sample(
        self, data: Dataset, sphering: Sphering, widest: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The sphered samples to search, and their first `widest` components less the ground's."""
        rows = sample_with_extremes(data)
        grid = Grid.of(data) if self.local and data.scene_shape is not None else None
        read = rows if grid is None else np.union1d(rows, grid.rows)
        sphered = sphering.apply(data.subset(read))
        pixels = np.asfortranarray(sphered[np.searchsorted(read, rows)])
        if grid is None:
            return pixels, pixels[:, :widest]
        ground = grid.medians_around(rows, sphered[np.searchsorted(read, grid.rows), :widest])
        return pixels, np.asfortranarray(pixels[:, :widest] - ground)


def _best_summit(landscape: CappedLandscape, earlier: np.ndarray) -> np.ndarray:
    """Orthogonal to the `earlier` directions, and climbed from the best of the far pixels."""
    deflation = Deflation(landscape.Z.shape[1])
    for direction in earlier[:, : landscape.Z.shape[1]]:
        if not deflation.spans(direction):
            deflation.add(direction)
    starts = sorted(_starts(landscape.Z, deflation), key=landscape.value, reverse=True)[:_CLIMBS]
    summits = [climb(landscape, each, deflation, _MAX_STEPS, _TOLERANCE) for each in starts]
    best = max([starts[0], *(each.direction for each in summits)], key=landscape.value)
    return landscape.skewed_right(best)


def _starts(Z: np.ndarray, deflation: Deflation) -> list[np.ndarray]:
    along = Z @ deflation.directions.T.astype(Z.dtype)
    lengths = np.einsum("ij,ij->i", Z, Z) - np.einsum("ij,ij->i", along, along)
    farthest = largest(lengths, _START_PLACES[-1] + 1)
    pixels = Z[farthest[_START_PLACES[len(farthest) > _START_PLACES]]].astype(np.float64)
    starts = [deflation.unit(each) for each in pixels if not deflation.spans(each)]
    return starts or [deflation.complement()[0]]


def _common_values(
    index: ShapeIndex, found: np.ndarray, pixels: np.ndarray, contrasts: np.ndarray, cap: float
) -> np.ndarray:
    """The index of every find under one cap, so that the finds of all ranks can be compared."""
    seen = np.hstack([contrasts, pixels[:, contrasts.shape[1] :]])
    return np.array([CappedLandscape(index, seen, cap).value(each) for each in found])
