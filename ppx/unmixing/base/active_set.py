"""Non-negative least squares for many pixels at once, by Lawson and Hanson's active set."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppx.threads import in_threads

_TOLERANCE = 1e-13
"""A gain below this share of the products' size is rounding error."""

_BATCH_VALUES = 2**15
"""Pixels x endmembers in one batch, which then stays in the cache."""

_MOST_CONDITION = 1e11
"""Beyond it fewer than five digits of a solution hold, and the endmembers count as dependent."""

_MOST_TABLED, _MOST_TABLED_CONDITION = 10, 1e6
"""With so few and so distinct endmembers, the system of every subset is inverted beforehand."""


def constrained_least_squares(
    X: np.ndarray, endmembers: np.ndarray, sum_to_one: bool
) -> np.ndarray:
    """The `a >= 0` that minimises `|x - a E|` for each row `x`, summing to 1 if asked.

    The bands enter only through `G = E E'` and `b = E x`. Under the sum, moving `x` and `E` by one
    vector changes nothing, and moving them by the mean endmember makes `G` better conditioned.
    """
    centre = endmembers.mean(axis=0) * sum_to_one
    moved = endmembers - centre
    scale = np.max(np.sum(moved**2, axis=1)) or 1.0
    gram, products = moved @ moved.T / scale, (moved @ X.T).T.copy()
    products = (products - moved @ centre) / scale
    batches = np.array_split(products, -(-products.size // _BATCH_VALUES))
    problem = ActiveSet(gram, sum_to_one, len(products))
    return np.concatenate(list(in_threads(problem.solve, batches)))


@dataclass(frozen=True, eq=False)
class ActiveSet:
    """Minimises `a'G a / 2 - a'b` for each row `b` of `products` (pixels x endmembers)."""

    gram: np.ndarray
    sum_to_one: bool
    n_pixels: int

    def solve(self, products: np.ndarray) -> np.ndarray:
        """All pixels step together; each leaves once no absent endmember would lower its error.

        That, with the optimum among those present, is the Karush-Kuhn-Tucker condition, and the
        problem is convex: the answer is exact. Only rounding makes a pixel cycle, at its optimum.
        """
        is_independent = self._condition < _MOST_CONDITION
        abundances = self._guess(products) if is_independent else self._corner(products)
        sizes = np.abs(products, order="F").max(axis=1, keepdims=True)
        least_gains = _TOLERANCE * (sizes + self.sum_to_one)
        live = np.arange(len(products))
        for _ in range(10 * len(self.gram)):
            current = abundances.take(live, axis=0)
            gains = products.take(live, axis=0) - current @ self.gram
            if self.sum_to_one:  # those present all gain the sum's Lagrange multiplier
                gains -= np.einsum("ij,ij->i", gains, current)[:, None]
            gains *= current <= 0
            joining = gains > least_gains[live]
            if not is_independent:  # one at a time, those present stay independent
                joining &= np.arange(len(self.gram)) == gains.argmax(axis=1)[:, None]
            grows = _any_in_row(joining)
            if not grows.any():
                break
            live, current = live[grows], current[grows]
            abundances[live] = self._descend(
                products[live], current, (current > 0) | joining[grows]
            )
        return abundances

    def _guess(self, products: np.ndarray) -> np.ndarray:
        """A start that is seldom far off: solve with all, and drop the negative until none is."""
        bordered = self._bordered(products)
        if self._is_tabled:
            current = bordered @ self._inverses[-1].T
        else:
            current = np.linalg.solve(self._system(), bordered.T)[: len(self.gram)].T.copy()
        abundances = current
        rows = np.arange(len(products))
        while len(negative := np.flatnonzero(_any_in_row(current < 0))):
            rows, present = rows[negative], current.take(negative, axis=0) > 0
            abundances[rows] = current = self._optimum(products.take(rows, axis=0), present)
        return abundances

    def _corner(self, products: np.ndarray) -> np.ndarray:
        """A start that is always allowed: the nearest endmember alone, or else nothing."""
        nearest = np.argmax(products - np.diag(self.gram) / 2, axis=1)
        return np.eye(len(self.gram))[nearest] * self.sum_to_one

    def _descend(self, products: np.ndarray, start: np.ndarray, present: np.ndarray) -> np.ndarray:
        """Go toward the optimum of those `present`, dropping each endmember that reaches 0."""
        goal = self._optimum(products, present)
        rows = np.flatnonzero((goal < 0).any(axis=1))
        if len(rows):
            here, there = start[rows], goal[rows]
            to_zero = np.full_like(here, np.inf)  # the share of the way at which each reaches 0
            np.divide(here, here - there, out=to_zero, where=there < 0)
            step = to_zero.min(axis=1, keepdims=True)
            kept = present[rows] & (to_zero > step)
            stop = np.maximum(here + step * (there - here), 0) * kept
            goal[rows] = self._descend(products[rows], stop, kept)
        return goal

    def _optimum(self, products: np.ndarray, present: np.ndarray) -> np.ndarray:
        """Least squares in the endmembers `present`."""
        if not self._is_tabled:
            return self._solved(products, present)
        subsets = (present @ 2.0 ** np.arange(len(self.gram))).astype(int)
        return np.einsum("ijk,ik->ij", self._inverses.take(subsets, 0), self._bordered(products))

    @cached_property
    def _condition(self) -> float:
        return float(np.linalg.cond(self._system()))

    @property
    def _is_tabled(self) -> bool:
        is_small = len(self.gram) <= _MOST_TABLED and 2 ** len(self.gram) <= self.n_pixels
        return is_small and self._condition < _MOST_TABLED_CONDITION

    @cached_property
    def _inverses(self) -> np.ndarray:
        """Subsets x endmembers x unknowns. The bits of a subset's number say who is present."""
        count, system = len(self.gram), self._system()
        present = self._bordered(np.arange(2**count)[:, None] >> np.arange(count) & 1)
        present[0] = 0  # nothing cannot sum to 1
        pairs = present[:, :, None] * present[:, None, :]
        inverses = np.linalg.inv(np.where(pairs, system, np.eye(len(system))))
        return (inverses * pairs)[:, :count].copy()

    def _solved(self, products: np.ndarray, present: np.ndarray) -> np.ndarray:
        """The same for any endmembers: one stack of small systems for each count."""
        system, products, present = self._system(), *map(self._bordered, (products, present))
        solution, counts = np.zeros_like(products), present.sum(axis=1)
        for count in np.flatnonzero(np.bincount(counts)[1:]) + 1:
            rows = np.flatnonzero(counts == count)[:, None]
            unknowns = np.nonzero(present[rows[:, 0]])[1].reshape(-1, count)
            systems = system.take(len(system) * unknowns[:, :, None] + unknowns[:, None, :])
            solved = np.linalg.solve(systems, products[rows, unknowns][..., None])
            solution[rows, unknowns] = solved[..., 0]
        return solution[:, : len(self.gram)]

    def _system(self) -> np.ndarray:
        """The sum's multiplier `l` is one more unknown: `[G 1; 1' 0] [a; l] = [b; 1]`."""
        if not self.sum_to_one:
            return self.gram
        return np.vstack([self._bordered(self.gram), np.append(np.ones(len(self.gram)), 0)])

    def _bordered(self, rows: np.ndarray) -> np.ndarray:
        return np.column_stack([rows, np.ones(len(rows), rows.dtype)]) if self.sum_to_one else rows


def _any_in_row(mask: np.ndarray) -> np.ndarray:
    """NumPy reduces short rows several times slower than it copies them into columns."""
    return np.logical_or.reduce(np.asfortranarray(mask), axis=1)
