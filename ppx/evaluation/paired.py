"""Compare jobs that were tested on the same samples."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ppx.evaluation.outcomes import Outcomes

INFLUENCE = 1.3
"""Two good methods differ mostly where their training samples sway them, so this is larger than
for one method's own loss."""
LUCK = 0.5
"""The same, as it usually is and not at its worst."""
N_DRAWS = 400
"""They give the selection bias to a twentieth of a standard error."""
HOPELESS = 10
"""Times the chosen job's loss. Such a job is no rival, and its luck would drown the others'."""


class Difference(NamedTuple):
    """How much more one job loses than another, with its 95% interval and two-sided p-value."""

    value: float
    low: float
    high: float
    p_value: float


def difference(job: Outcomes, other: Outcomes, n_jobs: int = 2) -> Difference | None:
    """None if they were not tested on the same samples.

    The best of `n_jobs` could have been any of them, so the interval and the p-value allow for
    every pair, by Bonferroni's rule.
    """
    if job.key != other.key:
        return None
    estimate, n_pairs = job.less(other).estimate(INFLUENCE), max(n_jobs * (n_jobs - 1) // 2, 1)
    mean, half = estimate.mean, estimate.half_width(1 - 0.05 / n_pairs)
    if estimate.variance == 0:  # every unit differs alike: all that is known is their signs
        p_value = 1.0 if mean == 0 else 2.0 ** (1 - job.n_units)
    else:
        p_value = 2 * stdtr(estimate.freedom, -abs(mean) / np.sqrt(estimate.variance))
    return Difference(mean, mean - half, mean + half, min(float(p_value) * n_pairs, 1.0))


def least_loss(losses: np.ndarray) -> np.ndarray:
    return losses.argmin(axis=1)


def selection_bias(
    jobs: Sequence[Outcomes], choose: Callable[[np.ndarray], np.ndarray] = least_loss
) -> float:
    """How much too low the loss of the chosen job is, for having been chosen on these tests.

    The losses are moved at random, as much and as jointly as they are uncertain. The choice is made
    again, by `choose` from draws x jobs, and what it gained from the moves is the answer. Jobs
    differ by luck as well as in truth, so they are first drawn together by that much.
    """
    means = np.array([job.mean for job in jobs])
    picked = means[choose(means[None])[0]]
    is_rival = means <= (HOPELESS * picked or np.inf)
    moves = _moves([job for job, counts in zip(jobs, is_rival, strict=True) if counts])
    if moves is None:
        return 0.0
    all_moves = np.zeros((N_DRAWS, len(jobs)))
    all_moves[:, is_rival] = moves
    means[is_rival] = _drawn_together(means[is_rival], moves.std(axis=0))
    chosen = choose(means + all_moves)
    return max(-float(all_moves[np.arange(N_DRAWS), chosen].mean()), 0.0)


def _moves(jobs: Sequence[Outcomes]) -> np.ndarray | None:
    """Draws x jobs: how far luck could move each loss against the others. None if it is unknown."""
    losses, tests = np.array([job.by_unit[0] for job in jobs]), jobs[0].by_unit[1]
    means = losses.sum(axis=1) / tests.sum()
    excess = (losses - means[:, None] * tests) / tests.sum()
    excess -= excess.mean(axis=0)
    best = jobs[int(means.argmin())]
    seen = np.sum((excess - excess[means.argmin()]) ** 2)
    full = sum(job.less(best).estimate(LUCK).variance for job in jobs if job is not best)
    if not (seen > 0 and np.isfinite(full)):
        return None
    moves = np.random.default_rng(0).normal(size=(N_DRAWS, len(tests))) @ excess.T
    return moves * np.sqrt(full / seen)


def _drawn_together(means: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    """Those within reach of the best, toward their mean, by James and Stein's rule."""
    near = means - means.min() <= 4 * np.sqrt(np.mean(deviations**2))
    offsets = means[near] - means[near].mean()
    kept = max(1 - np.sum(deviations[near] ** 2) / max(offsets @ offsets, 1e-300), 0)
    drawn = means.copy()
    drawn[near] += offsets * (np.sqrt(kept) - 1)
    return drawn
