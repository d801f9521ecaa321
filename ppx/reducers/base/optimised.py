"""Optimised pursuit: climb the index from a start, project the summit out, and repeat."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.errors import PpxError
from ppx.indices.base.binding import shape_index
from ppx.indices.base.shape import ShapeIndex
from ppx.notes import note
from ppx.progress import track
from ppx.reducers.base.pursuit import Pursuit
from ppx.registry import Bound
from ppx.search.ascent import Summit
from ppx.search.landscape import IndexLandscape
from ppx.stats.deflation import Deflation
from ppx.stats.sphering import Sphering


class OptimisedPursuit(Pursuit):
    """`pipp` and its relatives, which differ in their starts and in which summits they keep."""

    index: str | Bound
    min_index: float | None
    min_change: float | None
    max_iter: int
    tol: float
    random_state: int | None

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, index = training_set(self, X), shape_index(self.index)
        require_count("max_iter", self.max_iter)
        if not 0 < self.tol < 1:
            raise PpxError(f"tol must be an angle between 0 and 1 radian, not {self.tol}.")
        sphering, count = self._sphering(data, index)
        rank_by, n_extracted = self._ranking(index, count)
        n_extracted = min(n_extracted, sphering.rank)
        landscape = IndexLandscape(index, sphering.apply(data), n_extracted)
        summits = self._summits(landscape, sphering, n_extracted)
        if rank_by is not None:
            summits = _best_first(summits, landscape, rank_by)[:count]
        directions = np.array([each.direction for each in summits])
        self._keep(sphering, directions, [landscape.value(each) for each in directions])
        self.n_iter_ = max(each.n_steps for each in summits)
        self.converged_ = np.array([each.converged for each in summits])
        if not self.converged_.all():
            numbers = ", ".join(map(str, np.flatnonzero(~self.converged_) + 1))
            note(
                f"The pursuit did not converge in {self.max_iter} steps for component {numbers}. "
                "Raise reducer.max_iter, or lower reducer.n_sphered."
            )
        return self

    def _starts(self, Z: np.ndarray, count: int) -> np.ndarray:
        """One start a row."""
        return check_random_state(self.random_state).standard_normal((count, Z.shape[1]))

    def _ranking(self, index: ShapeIndex, count: int) -> tuple[ShapeIndex | None, int]:
        """The index that ranks the summits, if any does, and how many to find."""
        return None, count

    def _summits(self, landscape: IndexLandscape, sphering: Sphering, count: int) -> list[Summit]:
        starts, deflation = self._starts(landscape.Z, count), Deflation(sphering.rank)
        summits: list[Summit] = []
        for number in track(range(count), "Climbing the index"):
            is_usable = number < len(starts) and not deflation.spans(starts[number])
            start = starts[number] if is_usable else deflation.complement()[0]
            summit = landscape.summit(start, deflation, self.max_iter, self.tol)
            if summits and (
                reason := self._reason_to_stop(landscape, sphering, summits[-1], summit)
            ):
                note(f"The pursuit stopped after component {number}: {reason}.")
                break
            deflation.add(summit.direction)
            summits.append(summit._replace(direction=landscape.skewed_right(summit.direction)))
        return summits

    def _reason_to_stop(
        self, landscape: IndexLandscape, sphering: Sphering, last: Summit, new: Summit
    ) -> str | None:
        if (
            self.min_index is not None
            and (value := landscape.value(new.direction)) < self.min_index
        ):
            return f"the next has an index of {value:.3g}, under min_index"
        if self.min_change is not None:
            # Sphered directions are orthogonal, so they are compared as weights of the bands.
            a, b = (each.direction @ sphering.matrix for each in (last, new))
            cosine = min(abs(a @ b) / np.linalg.norm(a) / np.linalg.norm(b), 1.0)
            if (change := np.sqrt(2 - 2 * cosine)) < self.min_change:
                return f"the next differs from it by {change:.3g}, under min_change"
        return None


def enough_to_rank(count: int) -> int:
    """How many to extract: the same for up to 20 components, so the first do not depend on that."""
    return max(count + 10, 30)


def _best_first(
    summits: list[Summit], landscape: IndexLandscape, rank_by: ShapeIndex
) -> list[Summit]:
    if rank_by == landscape.index:
        return sorted(summits, key=lambda each: -landscape.value(each.direction))
    return sorted(summits, key=lambda each: -rank_by(landscape.scores(each.direction)))
