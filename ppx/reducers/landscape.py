"""An index of shape as a function of the direction onto which sphered pixels are projected."""

import math

import numpy as np

from ppx.errors import PpxError
from ppx.indices.shape import ShapeIndex
from ppx.indices.slope import moment_slope, slope
from ppx.notes import note
from ppx.stats.ascent import Summit, climb
from ppx.stats.deflation import Deflation
from ppx.stats.tensors import MomentTensors

MAX_ITER = 200
TOLERANCE = 1e-5

# The passes of one climb cost a pixel about as much as this many entries of the moment tensors.
_ENTRIES_A_CLIMB = 16_000


class IndexLandscape:
    """`index` of the projections of centred pixels `Z` (pixels x dimensions), for `n_climbs`."""

    def __init__(self, index: ShapeIndex, Z: np.ndarray, n_climbs: int) -> None:
        self.index, self.Z = index, Z
        entries = (Z.shape[1] + math.comb(Z.shape[1] + 1, 2)) ** 2
        by_tensors = max(index.orders, default=5) <= 4 and entries <= _ENTRIES_A_CLIMB * n_climbs
        self._tensors = MomentTensors(Z) if by_tensors else None
        if not index.differentiable:
            note(
                f"JAX finds no gradient of the index '{index.name}', so it is climbed by finite "
                "differences, which is slower and less exact."
            )

    def __call__(self, w: np.ndarray) -> tuple[float, np.ndarray]:
        """The index along `w`, smoothed if it is a histogram, and its gradient."""
        if self._tensors is None:
            value, by_score = slope(self.index, self.scores(w))
            scale = float(np.abs(by_score).max()) or 1.0  # keeps high moments within float32
            return value, scale * ((by_score / scale).astype(self.Z.dtype) @ self.Z).astype(float)
        lower = {r: self._tensors.contracted(w, r) for r in sorted({2, *self.index.orders})}
        value, by_moment = moment_slope(self.index, {r: each @ w for r, each in lower.items()})
        return value, np.sum([by_moment[r] * r * each for r, each in lower.items()], axis=0)

    def scores(self, w: np.ndarray) -> np.ndarray:
        return (self.Z @ w.astype(self.Z.dtype)).astype(np.float64)

    def value(self, w: np.ndarray) -> float:
        """The index itself along `w`."""
        value = self.index(self.scores(w)) if self._tensors is None else self(w)[0]
        if not np.isfinite(value):
            raise PpxError(f"The index {self.index!r} is {value} on this data. Choose another.")
        return value

    def skewed_right(self, w: np.ndarray) -> np.ndarray:
        """`w` or `-w`, whichever has its longer tail on the positive side, if the index allows."""
        if self._tensors is not None:
            skew = self._tensors.contracted(w, 3) @ w
        else:
            scores = self.scores(w)
            skew = np.square(scores) @ scores
        if skew >= 0:
            return w
        value = self.value(w)
        return -w if self.value(-w) >= value - 1e-4 * abs(value) else w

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
