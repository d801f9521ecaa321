"""Optimised pursuit: climb the index from a start, project the summit out, and repeat."""

from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state

from ppx.data.intake import training_set
from ppx.errors import PpxError
from ppx.indices.index import shape_index
from ppx.indices.shape import ShapeIndex
from ppx.notes import note
from ppx.progress import track
from ppx.reducers.counts import require_count
from ppx.reducers.landscape import IndexLandscape
from ppx.reducers.pursuit import Pursuit
from ppx.registry import Bound
from ppx.stats.ascent import Summit
from ppx.stats.deflation import Deflation
from ppx.stats.sphering import Sphering

LEAST_EXTRACTED = 30
SPARE_COMPONENTS = 10


class OptimisedPursuit(Pursuit):
    """`pipp` and its relatives, which differ in their starts and in which summits they keep."""

    index: str | Bound
    min_index: float | None
    min_change: float | None
    max_iter: int
    tol: float
    random_state: int | None

    def fit(self, X: Any, y: Any = None) -> Self:
        data, index = training_set(self, X), shape_index(self.index)
        require_count("max_iter", self.max_iter)
        if not 0 < self.tol < 1:
            raise PpxError(f"tol must be an angle between 0 and 1 radian, not {self.tol}.")
        sphering, count = self._sphering(data, index)
        landscape = IndexLandscape(index, sphering.apply(data))
        summits = self._summits(landscape, sphering, count)
        directions = np.array([landscape.skewed_right(each.direction) for each in summits])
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

    def _summits(self, landscape: IndexLandscape, sphering: Sphering, count: int) -> list[Summit]:
        """The summits that become the components, in order."""
        return self._found_summits(landscape, sphering, count)

    def _found_summits(
        self, landscape: IndexLandscape, sphering: Sphering, count: int
    ) -> list[Summit]:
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
            summits.append(summit)
        return summits

    def _ranked_summits(
        self,
        landscape: IndexLandscape,
        sphering: Sphering,
        count: int,
        rank_by: ShapeIndex,
        n_extracted: int | None = None,
    ) -> list[Summit]:
        """The `count` summits, out of `n_extracted`, that score highest by `rank_by`."""
        if n_extracted is None:
            n_extracted = max(count + SPARE_COMPONENTS, LEAST_EXTRACTED)
        require_count("n_extracted", n_extracted, least=count)
        summits = self._found_summits(landscape, sphering, min(n_extracted, sphering.rank))

        def rank(summit: Summit) -> float:
            w = landscape.skewed_right(summit.direction)
            is_own = rank_by == landscape.index
            return landscape.value(w) if is_own else rank_by(landscape.scores(w))

        return sorted(summits, key=rank, reverse=True)[:count]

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
