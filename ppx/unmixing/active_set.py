"""Non-negative least squares for many pixels at once, by Lawson and Hanson's active set."""

import numpy as np

_TOLERANCE = 1e-13
"""A gain below this share of the products' size is rounding error."""

_BATCH_VALUES = 2**17
"""Pixels x endmembers in one batch, which then stays in the cache."""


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
    gram, products = moved @ moved.T / scale, (X @ moved.T - centre @ moved.T) / scale
    batches = np.array_split(products, -(-products.size // _BATCH_VALUES))
    return np.concatenate([_active_set(gram, batch, sum_to_one) for batch in batches])


def _active_set(gram: np.ndarray, products: np.ndarray, sum_to_one: bool) -> np.ndarray:
    """All pixels step together, and each leaves once no absent endmember would lower its error.

    That, with the optimum among those present, is the Karush-Kuhn-Tucker condition, and the problem
    is convex: the answer is exact. Only rounding can make a pixel cycle, and then at its optimum.
    """
    abundances = np.zeros_like(products)
    live = np.arange(len(products))
    if sum_to_one:
        abundances[live, np.argmax(products - np.diag(gram) / 2, axis=1)] = 1
    least_gains = _TOLERANCE * (np.abs(products).max(axis=1) + sum_to_one)
    for _ in range(10 * len(gram)):
        current = abundances[live]
        present, gains = current > 0, products[live] - current @ gram
        if sum_to_one:  # those present all gain the sum's Lagrange multiplier
            gains -= np.einsum("ij,ij->i", gains, current)[:, None]
        gains[present] = 0
        best = gains.argmax(axis=1)[:, None]
        np.put_along_axis(present, best, True, axis=1)
        grows = np.take_along_axis(gains, best, axis=1)[:, 0] > least_gains[live]
        live = live[grows]
        if len(live) == 0:
            break
        abundances[live] = _descend(
            gram, products[live], current[grows], present[grows], sum_to_one
        )
    return abundances


def _descend(
    gram: np.ndarray, products: np.ndarray, start: np.ndarray, present: np.ndarray, sum_to_one: bool
) -> np.ndarray:
    """Go toward the optimum of those `present`, dropping each endmember that reaches 0 first."""
    goal = _optimum(gram, products, present, sum_to_one)
    rows = np.flatnonzero((goal < 0).any(axis=1))
    if len(rows):
        here, there = start[rows], goal[rows]
        reach = np.divide(here, here - there, out=np.full_like(here, np.inf), where=there < 0)
        step = reach.min(axis=1, keepdims=True)
        kept = present[rows] & (reach > step)
        stop = np.maximum(here + step * (there - here), 0) * kept
        goal[rows] = _descend(gram, products[rows], stop, kept, sum_to_one)
    return goal


def _optimum(
    gram: np.ndarray, products: np.ndarray, present: np.ndarray, sum_to_one: bool
) -> np.ndarray:
    """Least squares in the endmembers `present`, as one stack of small systems for each count.

    The sum's multiplier is one more unknown, always present: `[G 1; 1' 0] [a; l] = [b; 1]`.
    """
    n_endmembers = len(gram)
    if sum_to_one:
        gram = np.pad(gram, (0, 1), constant_values=1)
        gram[-1, -1] = 0
        products, present = (
            np.pad(each, ((0, 0), (0, 1)), constant_values=1) for each in (products, present)
        )
    solution, counts = np.zeros_like(products), present.sum(axis=1)
    for count in np.flatnonzero(np.bincount(counts)[1:]) + 1:
        rows = np.flatnonzero(counts == count)[:, None]
        unknowns = np.nonzero(present[rows[:, 0]])[1].reshape(-1, count)
        systems = gram[unknowns[:, :, None], unknowns[:, None, :]]
        solved = np.linalg.solve(systems, products[rows, unknowns][..., None])
        solution[rows, unknowns] = solved[..., 0]
    return solution[:, :n_endmembers]
