"""Compare jobs that were tested on the same samples."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from ppx.evaluation.outcomes import Estimate, Outcomes

LEVEL = 0.05
"""How often any of several equal jobs may be called worse than another."""
INFLUENCE = 1.5
"""Two methods differ mostly where their training samples sway them, so this is larger than for one
method's own loss. It holds for classifiers that are as often wrong as right."""
LEAST_INFLUENCE = 0.3
"""The same for classifiers that hardly err. Between the two, it goes by the share of errors."""
SQUARED_INFLUENCE = 2.5
"""The same for a trait, where one extreme sample or group can sway every fit. The simulations of
`benchmarks/accuracy_verdicts.py` measure what the three give."""
LUCK = 0.5
"""The influence as it usually is and not at its worst."""
N_DRAWS = 400
"""They give the selection bias to a twentieth of a standard error."""
HOPELESS = 10
"""Times the chosen job's loss. Such a job is no rival, and its luck would drown the others'."""
_CAPS = (0.99, 0.95, 0.85)
"""Quantiles at which a job's excess losses are cut: for one gross error, a few, and a cluster."""
_CAPPED_PENALTY = 20
"""Those further tests are held to so much stricter a level, so that they add few false verdicts."""
_ROUNDING = 1e-7
"""Outcomes are stored in single precision, so a smaller gap is none."""


class Difference(NamedTuple):
    """How much more one job loses than another, with its 95% interval and two-sided p-value."""

    value: float
    low: float
    high: float
    p_value: float


def difference(job: Outcomes, other: Outcomes, n_jobs: int = 2) -> Difference | None:
    """Of the shares of errors. None if the two were not tested on the same samples.

    The best of `n_jobs` could have been any of them, so the interval and the p-value allow for
    every pair, by Bonferroni's rule.
    """
    if job.key != other.key:
        return None
    gaps, n_pairs = job.less(other), _n_pairs(n_jobs)
    unsteadiness = min(2 * min(job.mean, other.mean), 1)
    estimate = gaps.estimate(LEAST_INFLUENCE + (INFLUENCE - LEAST_INFLUENCE) * unsteadiness)
    mean = estimate.mean if abs(estimate.mean) > _ROUNDING else 0.0
    unseen = _unseen_gap(gaps)
    if not gaps.is_grouped:
        estimate = estimate._replace(variance=max(estimate.variance, (unseen / 2) ** 2))
    if estimate.variance < _ROUNDING**2:  # every group differs alike: only the signs tell
        p_value = 1.0 if mean == 0 else min(2.0 ** (1 - gaps.effective_units) * n_pairs, 1.0)
        half = np.inf if mean else 0.0
    else:
        p_value, half = _p_value(estimate, n_pairs), estimate.half_width(1 - LEVEL / n_pairs)
    if p_value >= LEVEL:
        half = max(half, unseen)
    if np.isinf(half):
        return Difference(mean, -np.inf, np.inf, p_value)
    return Difference(mean, max(mean - half, -1.0), min(mean + half, 1.0), p_value)


def _unseen_gap(gaps: Outcomes) -> float:
    """Jobs that agree on n independent samples may yet differ on three of the next n."""
    if not gaps.is_grouped:
        return 3 / gaps.effective_units
    n_samples = gaps.by_split[1].mean() / gaps.spread
    return float(3 * gaps.usual_design_effect(n_samples) / n_samples)


def ratio(
    job: Outcomes, other: Outcomes, n_jobs: int = 2, influence: float = SQUARED_INFLUENCE
) -> Difference | None:
    """`job`'s RMSE over `other`'s, from their squared errors. Otherwise as `difference`."""
    if job.key != other.key:
        return None
    if min(job.mean, other.mean) <= 0 or job.n_units < 2:
        return _ratio_without_interval(job, other, n_jobs)
    lows, highs = _log_ratios(job, other, influence), _log_ratios(other, job, influence)
    low, p_above = _lower_limit(lows, _n_pairs(n_jobs))
    opposite, p_below = _lower_limit(highs, _n_pairs(n_jobs))
    value, low, high = np.exp(np.clip([lows[0].mean, low, -opposite], -100, 100) / 2).tolist()
    return Difference(value, low, high, min(p_above, p_below))


def _lower_limit(log_ratios: Sequence[Estimate], n_pairs: int) -> tuple[float, float]:
    """The highest of their lower limits, and the p-value of the ratio's being above 1."""
    limits, p_values = [], [1.0]
    for number, estimate in enumerate(log_ratios):
        n_tests = n_pairs * (_CAPPED_PENALTY if number else 1)
        limits.append(estimate.mean - estimate.half_width(1 - LEVEL / n_tests))
        if estimate.mean > 0:
            p_values.append(_p_value(estimate, n_tests))
    return max(limits), min(p_values)


def _log_ratios(job: Outcomes, other: Outcomes, influence: float) -> list[Estimate]:
    """The logarithm of the ratio of the mean losses: as it is, then with `job`'s worst cut down.

    A few gross errors make the ratio uncertain upward, and must not hide that it is large. Cutting
    them down only lowers it, so a lower limit for any of these is one for the ratio itself.
    """
    relative = job.scaled(1 / job.mean).less(other.scaled(1 / other.mean))
    linear = relative.estimate(influence)
    inflation = linear.variance / relative.test_variance if relative.test_variance > 0 else 1.0
    (own, tests), theirs = job.by_unit, other.by_unit[0]
    excess = (own - theirs) / tests
    caps = np.quantile(excess, _CAPS, method="lower")
    estimates = []
    for cap in (np.inf, *caps[caps > 0]):
        capped = np.minimum(own, theirs + cap * tests)
        value = float(np.log(capped.sum() / theirs.sum()))
        variance = inflation * _jackknife_variance(capped, theirs)
        estimates.append(Estimate(value, variance, linear.freedom))
    return estimates


def _jackknife_variance(own: np.ndarray, theirs: np.ndarray) -> float:
    """Of `log(sum(own) / sum(theirs))`, from leaving out each unit in turn."""
    rest = [np.maximum(1 - losses / losses.sum(), 1e-12) for losses in (own, theirs)]
    return float((len(own) - 1) * np.var(np.log(rest[0] / rest[1])))


def _ratio_without_interval(job: Outcomes, other: Outcomes, n_jobs: int) -> Difference:
    """One of the two made no error at all, or there is one unit."""
    gap = difference(job, other, n_jobs)
    assert gap is not None
    if other.mean > 0:
        value = float(np.sqrt(job.mean / other.mean))
    else:
        value = np.inf if job.mean > 0 else 1.0
    return Difference(value, -np.inf, np.inf, gap.p_value)


def _n_pairs(n_jobs: int) -> int:
    return max(n_jobs * (n_jobs - 1) // 2, 1)


def _p_value(estimate: Estimate, n_pairs: int) -> float:
    statistic = abs(estimate.mean) / max(np.sqrt(estimate.variance), 1e-300)
    return min(float(2 * stdtr(estimate.freedom, -statistic)) * n_pairs, 1.0)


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
