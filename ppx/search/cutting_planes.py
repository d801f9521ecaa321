"""The candidate with the least summed error between classes, without scoring most of them.

The log of `sum w Phi(-D / 2)` over the pairs of classes is convex in their squared distances
`D^2`. So its tangent plane at any one candidate bounds it from below for all. That plane is a
quadratic form in the class means, and costs no work for each pair of each candidate. Only the
candidates that no plane rules out are scored, and the result is exact (Kelley's cutting planes).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

MOST_PLANES = 12
"""Three or four usually leave nothing. Whatever is left after these is scored."""
_FEW_TERMS = 250
"""Pairs of classes times candidates that are left, for each set. Scoring so few costs less than
another plane."""
_NEAREST = 1e-6
"""The least squared distance at which a tangent is laid, as the slope at 0 is infinite."""
_BLOCK_TERMS = 2**20


class Gains(NamedTuple):
    """For some sets of channels, what each candidate would add to the distances between classes.

    `base` (sets x pairs) has the squared distances within each set. A candidate adds the squared
    difference of two classes' `means` (sets x classes x candidates). `log_weights` are the pairs'.
    """

    base: np.ndarray
    means: np.ndarray
    pairs: tuple[np.ndarray, np.ndarray]
    log_weights: np.ndarray

    def distances(self, sets: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        """Rows x pairs: the squared distances, for each of `sets` with its one of `candidates`."""
        own = self.means[sets, :, candidates]
        return self.base[sets] + (own[:, self.pairs[0]] - own[:, self.pairs[1]]) ** 2

    def log_errors(self, distances: np.ndarray) -> np.ndarray:
        """The log of the summed error of each row."""
        weighted = log_ndtr(-np.sqrt(distances) / 2) + self.log_weights
        top = weighted.max(axis=1, keepdims=True)
        return top[:, 0] + np.log(np.exp(weighted - top).sum(axis=1))


def least_errors(gains: Gains, barred: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each set's best candidate that is not `barred` (sets x candidates), and its log error."""
    sets = np.arange(len(barred))
    if len(gains.log_weights) == 1:  # the farthest apart is the best
        apart = np.where(barred, -1, np.abs(gains.means[:, 0] - gains.means[:, 1]))
        best = apart.argmax(axis=1)
        return best, np.where(
            barred[sets, best], np.inf, gains.log_errors(gains.distances(sets, best))
        )
    bounds = np.where(barred, np.inf, _plane(gains, gains.base + 1)[1])
    best, least = np.zeros(len(sets), int), np.full(len(sets), np.inf)
    for _ in range(MOST_PLANES):
        tried = bounds.argmin(axis=1)
        errors, plane = _plane(gains, gains.distances(sets, tried))
        is_better = (errors < least) & (bounds[sets, tried] < np.inf)
        best[is_better], least[is_better] = tried[is_better], errors[is_better]
        np.maximum(bounds, plane, out=bounds)
        bounds[sets, tried] = np.inf
        is_left = bounds < least[:, None]
        if np.count_nonzero(is_left) * len(gains.log_weights) <= _FEW_TERMS * len(sets):
            break
    left = np.argwhere(is_left)
    for part in np.array_split(left, len(left) * len(gains.log_weights) // _BLOCK_TERMS + 1):
        errors = gains.log_errors(gains.distances(*part.T))
        np.minimum.at(least, part[:, 0], errors)
        winners = part[errors == least[part[:, 0]]][::-1]
        best[winners[:, 0]] = winners[:, 1]
    return best, least


def _plane(gains: Gains, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The log error at `distances` (sets x pairs), and the tangent's value at every candidate."""
    distances = np.maximum(distances, _NEAREST)
    total = gains.log_errors(distances)
    falls = np.exp(gains.log_weights - distances / 8 - total[:, None])
    falls /= 4 * np.sqrt(2 * np.pi * distances)
    # The sum over pairs of fall (a - b)^2 is the quadratic form of the pairs' graph Laplacian.
    n_sets, n_classes, _ = gains.means.shape
    laplacian = np.zeros((n_sets, n_classes, n_classes))
    (first, second), own = gains.pairs, np.arange(n_classes)
    laplacian[:, first, second] = laplacian[:, second, first] = -falls
    laplacian[:, own, own] = -laplacian.sum(axis=2)
    gained = np.einsum("sck,sck->sk", laplacian @ gains.means, gains.means)
    at_base = total + (falls * (distances - gains.base)).sum(axis=1)
    return total, at_base[:, None] - gained
