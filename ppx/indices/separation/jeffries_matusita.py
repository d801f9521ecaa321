"""The Jeffries-Matusita distance."""

from typing import Any

from ppx.deferred_jax import Array
from ppx.indices.base.separation import pair_terms
from ppx.registry import register
from ppx.stats.distances import PairTerms


def _of_terms(terms: PairTerms) -> Any:
    xp = terms.mahalanobis.__array_namespace__()
    return 2 * (1 - xp.exp(-sum(terms.chernoff(0.5))))


@register("index", supervised=True, of_terms=_of_terms, share=lambda: 0.5)
def jeffries_matusita(a: Array, b: Array) -> Array:
    """The Bhattacharyya distance `B` on a scale that ends at 2: `2 (1 - exp(-B))`.

    Classes that are already far apart gain little from lying further apart.

    Parameters
    ----------
    a, b : array of shape (n_samples, n_features)
        The samples of the two classes.
    """
    return _of_terms(pair_terms(a, b, 0.5))
