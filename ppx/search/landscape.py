"""An index of shape as a function of the direction onto which sphered pixels are projected."""

import numpy as np

from ppx.errors import PpxError
from ppx.indices.base.shape import ShapeIndex
from ppx.notes import note
from ppx.search.ascent import Summit, climb
from ppx.search.slope import moment_slope, slope
from ppx.stats.deflation import Deflation
from ppx.stats.projection_moments import projection_moments

MAX_ITER = 200
TOLERANCE = 1e-4
"""The steps of a climb, and its least turn in radians: the limits that FastICA is usually given."""


def note_if_not_differentiable(index: ShapeIndex) -> None:
    if not index.differentiable:
        note(
            f"JAX finds no gradient of the index '{index.name}', so it is climbed by finite "
            "differences, which is slower and less exact."
        )


class IndexLandscape:
    """`index` of the projections of centred pixels `Z` (pixels x dimensions), for `n_climbs`."""

    def __init__(self, index: ShapeIndex, Z: np.ndarray, n_climbs: int) -> None:
        self.index, self.Z = index, Z
        self._orders = sorted({2, *index.orders})
        self._moments = projection_moments(Z, self._orders, n_climbs) if index.orders else None
        note_if_not_differentiable(index)

    def __call__(self, w: np.ndarray) -> tuple[float, np.ndarray]:
        """The index along `w`, smoothed if it is a histogram, and its gradient."""
        if self._moments is None:
            value, by_score = slope(self.index, self.scores(w))
            return value, (by_score.astype(self.Z.dtype) @ self.Z).astype(np.float64)
        lower = self._moments.contracted(w, self._orders)
        value, by_moment = moment_slope(self.index, {r: each @ w for r, each in lower.items()})
        return value, np.sum([by_moment[r] * r * each for r, each in lower.items()], axis=0)

    def scores(self, w: np.ndarray) -> np.ndarray:
        return (self.Z @ w.astype(self.Z.dtype)).astype(np.float64)

    def value(self, w: np.ndarray) -> float:
        """The index itself along `w`."""
        value = self.index(self.scores(w)) if self._moments is None else self(w)[0]
        if not np.isfinite(value):
            raise PpxError(f"The index {self.index!r} is {value} on this data. Choose another.")
        return value

    def skewed_right(self, w: np.ndarray) -> np.ndarray:
        """`w` or `-w`, whichever has its longer tail on the positive side, if the index allows."""
        if self._moments is not None:  # these indices are even
            return -w if self._moments.contracted(w, [3])[3] @ w < 0 else w
        scores = self.scores(w)
        if np.square(scores) @ scores >= 0:
            return w
        value = self.index(scores)
        return -w if self.index(-scores) >= value - 1e-4 * abs(value) else w

    def summit(
        self,
        start: np.ndarray,
        deflation: Deflation,
        max_iter: int = MAX_ITER,
        tolerance: float = TOLERANCE,
    ) -> Summit:
        """Climb from `start`. A smoothed climb counts only if it raised the index itself."""
        summit = climb(self, start, deflation, max_iter, tolerance)
        foot = deflation.unit(start)
        if "smooth" in self.index.entry.traits and self.value(summit.direction) <= self.value(foot):
            return summit._replace(direction=foot)
        return summit
