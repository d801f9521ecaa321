"""The area under the ROC curve of Fisher's projection."""

import numpy as np

from ppx.deferred_jax import Array, jnp
from ppx.indices.base.separation import fisher_direction
from ppx.registry import register


def _of_scores(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Mann and Whitney's count from the rank sum of `b`, for scores of candidates x samples.

    Scores are cut to ten digits, so that equal counts of a sensor still tie after a projection.
    Where they do, one stable order puts `a` first and another `b`; their mean halves the ties.
    """
    n_a, n_b = a.shape[1], b.shape[1]
    scores, ranks = np.concatenate([a, b], axis=1), np.arange(n_a + n_b, dtype=float)
    scores = np.rint(scores * (1e10 / (np.abs(scores).max(axis=1, keepdims=True) + 1e-200)))
    order = np.argsort(scores, axis=1)
    rank_sums = (order >= n_a) @ ranks
    ordered = np.take_along_axis(scores, order, axis=1)
    tied = np.flatnonzero((ordered[:, 1:] == ordered[:, :-1]).any(axis=1))
    if len(tied):
        after = np.argsort(scores[tied], axis=1, kind="stable") >= n_a
        before = np.argsort(scores[tied, ::-1], axis=1, kind="stable") < n_b
        rank_sums[tied] = (after @ ranks + before @ ranks) / 2
    return (rank_sums - n_b * (n_b - 1) / 2) / (n_a * n_b)


@register("index", supervised=True, of_scores=_of_scores)
def roc_area(a: Array, b: Array) -> Array:
    """The area under the ROC curve of two classes along their Fisher projection.

    With `w = S^-1 d` for the pooled covariance `S` and the difference of the means `d`, it is
    `P(w' b > w' a) + P(w' b = w' a) / 2` over all pairs of a sample from each class.

    Parameters
    ----------
    a, b : array of shape (n_samples, n_features)
        The samples of the two classes.
    """
    direction = fisher_direction(a, b)
    first, second = jnp.sort(a @ direction), b @ direction
    below = sum(jnp.searchsorted(first, second, side=side) for side in ("left", "right"))
    return jnp.mean(below, dtype=first.dtype) / (2 * len(a))
