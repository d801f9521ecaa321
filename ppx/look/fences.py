"""Limits beyond which a value is far from the rest, set by the bulk of the values alone."""

import numpy as np
from scipy.special import stdtrit

FALSE_ALARM = 0.01
"""The chance that any of a file's samples passes a limit, if their values are Gaussian."""


def deviations_allowed(count: int) -> float:
    """The more samples, the farther the farthest sound one lies.

    It is Student's quantile, as the spread is itself estimated, and from half of the samples.
    """
    return float(-stdtrit(count / 2, FALSE_ALARM / count))


def upper_fence(values: np.ndarray) -> float:
    """The median, plus so many deviations of the upper half.

    That half's spread is taken from the 84th percentile, which is one deviation of a Gaussian, so
    a long but well-filled tail widens the fence and a few far values do not.
    """
    median, shoulder = np.quantile(values, [0.5, 0.841])
    return float(median + deviations_allowed(len(values)) * (shoulder - median))


def squares_fence(squares: np.ndarray, least_ratio: float) -> float:
    """For positive sums of squares whose scale varies, so that their logarithms are symmetric.

    It is at least `least_ratio` times their median: where all are alike, a slight excess may be
    significant, and still does no harm.
    """
    return float(max(np.exp(upper_fence(np.log(squares))), least_ratio * np.median(squares)))


def is_far(values: np.ndarray) -> np.ndarray:
    """A mask of the values beyond the upper fence, or beyond its like below the median."""
    return (values > upper_fence(values)) | (-values > upper_fence(-values))
