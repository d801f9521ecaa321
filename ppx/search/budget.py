"""The best few of many candidates: add the best in turn, then exchange, from several starts."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from ppx.errors import IncompatibleError, PpxError
from ppx.progress import track
from ppx.search.subsets import Criterion
from ppx.search.windows import is_nested

ROUNDING = 1e-5
"""Of a value, which may have been scored in float32. A smaller rise is none."""

N_STARTS = 40
"""Random starts. Trials found little to gain from more."""

Climb = Generator[list[int], tuple[int, float], tuple[list[int], float]]
"""It asks for the best partner of a set and their value, and returns its own set and value."""


class BudgetSearch:
    """Every set holds the `required` candidates. `seeds` are small sets worth starting from.

    No two candidates of a set may have the same one of `centres`. Given their `widths`, none may
    lie inside another either.
    """

    def __init__(
        self,
        criterion: Criterion,
        required: Sequence[int] = (),
        seeds: Sequence[Sequence[int]] = (),
        centres: np.ndarray | None = None,
        widths: np.ndarray | None = None,
    ) -> None:
        self.criterion, self.required, self.seeds = criterion, list(required), seeds
        self.centres, self.widths = centres, widths
        self._clashing: dict[int, np.ndarray] = {}
        self._partners: dict[tuple[int, ...], tuple[int, float]] = {}

    def best(self, count: int, n_starts: int, random_state: int | None) -> list[int]:
        """The best set of `count` that any start leads to; the first among equals."""
        return self.leading(count, n_starts, random_state)[0]

    def leading(self, count: int, n_starts: int, random_state: int | None) -> list[list[int]]:
        """The different sets of `count` that the starts lead to, the best first."""
        free = count - len(self.required)
        if free == 0:
            return [self.required]
        starts = map(
            self._compatible, self._starts(free, n_starts, np.random.default_rng(random_state))
        )
        ends = self._side_by_side([_climb(start, free) for start in starts])
        best: list[int] = []
        most = -np.inf
        for chosen, value in ends:
            if not best or _rises(value, most):
                best, most = chosen, value
        if most == -np.inf:
            raise self._why_no_set(count)
        others = {frozenset(chosen): value for chosen, value in ends if value > -np.inf}
        del others[frozenset(best)]
        ranked = [best, *map(sorted, sorted(others, key=others.__getitem__, reverse=True))]
        return [[*self.required, *chosen] for chosen in ranked]

    def stand_ins(self, chosen: Sequence[int]) -> np.ndarray:
        """Chosen x candidates: how much each candidate gives of what each chosen one adds."""
        slots = np.arange(len(chosen))
        values = self.criterion.with_each(np.array([np.delete(chosen, slot) for slot in slots]))
        values -= np.where(np.isfinite(values), values, np.inf).min(axis=1, keepdims=True)
        return np.clip(values / np.maximum(values[slots, chosen], 1e-30)[:, None], 0, 1)

    def _starts(self, free: int, n_starts: int, rng: np.random.Generator) -> Iterator[list[int]]:
        yield []
        if free == 1 or n_starts == 0 or not self.criterion.is_quick:
            return
        others = np.delete(np.arange(self.criterion.n_candidates), self.required)
        yield from (list(seed) for seed in self.seeds if np.isin(seed, others).all())
        for _ in range(n_starts):
            yield rng.choice(others, free - 1, replace=False).tolist()

    def _compatible(self, start: list[int]) -> list[int]:
        """`start` without the windows that lie inside, or around, an earlier one."""
        if self.widths is None:
            return start
        kept = list(self.required)
        for each in start:
            if not self._clashes(each)[kept].any():
                kept.append(each)
        return kept[len(self.required) :]

    def _barred(self, sets: np.ndarray) -> np.ndarray:
        """Sets x candidates: whether the candidate cannot join the set."""
        if self.centres is None or sets.size == 0:
            return np.zeros((len(sets), self.criterion.n_candidates), bool)
        each = np.array([self._clashes(member) for member in sets.ravel().tolist()])
        return np.logical_or.reduce(each.reshape(*sets.shape, -1), axis=1)

    def _clashes(self, member: int) -> np.ndarray:
        """A mask of the candidates that cannot be in one set with `member`."""
        if member not in self._clashing:
            assert self.centres is not None
            apart, widths = np.abs(self.centres - self.centres[member]), self.widths
            self._clashing[member] = (
                apart == 0 if widths is None else is_nested(apart, widths[member], widths)
            )
        return self._clashing[member]

    def _why_no_set(self, count: int) -> PpxError:
        if self.widths is None:
            return PpxError(f"The index gave no finite value for any set of {count} bands.")
        return IncompatibleError(
            f"The search found no {count} filters of which none lies inside another. Lower "
            "reducer.n_bands, or allow that with reducer.nested=true."
        )

    def _side_by_side(self, climbs: list[Climb]) -> list[tuple[list[int], float]]:
        """Where each ends. They take their steps together, so that these are scored together."""
        asked = {climb: tuple(sorted(next(climb))) for climb in climbs}
        ends: dict[Climb, tuple[list[int], float]] = {}
        for count in track(range(1, len(climbs) + 1), "Searching for bands"):
            while len(ends) < count:
                self._find_partners({each for each in asked.values() if each not in self._partners})
                for climb, others in list(asked.items()):
                    try:
                        asked[climb] = tuple(sorted(climb.send(self._partners[others])))
                    except StopIteration as end:
                        ends[climb] = end.value
                        del asked[climb]
        return [ends[climb] for climb in climbs]

    def _find_partners(self, wanted: set[tuple[int, ...]]) -> None:
        """The best candidate to join each set, and their value. They are kept, as starts meet."""
        for size in {len(others) for others in wanted}:
            keys = sorted(others for others in wanted if len(others) == size)
            sets = np.array([[*self.required, *others] for others in keys], dtype=int)
            partners, values = self.criterion.best_partners(sets, self._barred(sets))
            found = zip(partners.tolist(), values.tolist(), strict=True)
            self._partners.update(zip(keys, found, strict=True))


def _climb(start: list[int], count: int) -> Climb:
    """Fill the set; then swap each member for the best of all, until a round changes nothing."""
    chosen, value = start[: count - 1], -np.inf
    while len(chosen) < count:
        partner, value = yield chosen
        if value == -np.inf:
            return chosen, value
        chosen = [*chosen, partner]
    unchanged = 1
    while unchanged < count:
        oldest, *rest = chosen
        partner, raised = yield rest
        if partner != oldest and _rises(raised, value):
            chosen, value, unchanged = [*rest, partner], raised, 1
        else:
            chosen, unchanged = [*rest, oldest], unchanged + 1
    return chosen, value


def _rises(new: float, old: float) -> bool:
    return new > old + ROUNDING * abs(old) if np.isfinite(old) else new > old
