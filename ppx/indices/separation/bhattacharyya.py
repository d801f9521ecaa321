"""The Bhattacharyya distance."""

from typing import Any

from ppx.deferred_jax import Array
from ppx.indices.base.separation import pair_terms
from ppx.registry import register
from ppx.stats.distances import PairTerms


def _of_terms(terms: PairTerms) -> Any:
    return sum(terms.chernoff(0.5))


@register(
    "index", supervised=True, of_terms=_of_terms, share=lambda: 0.5, cite="Bhattacharyya (1943)"
)
def bhattacharyya(a: Array, b: Array) -> Array:
    """The distance of two Gaussian classes, by their means and their covariances.

    It is `d' S^-1 d / 8 + 1/2 ln(|S| / sqrt(|S_1| |S_2|))`, where `d` is the difference of the
    means, `S_1` and `S_2` are the covariances, and `S = (S_1 + S_2) / 2`.

    Parameters
    ----------
    a, b : array of shape (n_samples, n_features)
        The samples of the two classes.

    References
    ----------
    Bhattacharyya (1943). On a measure of divergence between two statistical populations defined by
    their probability distributions. Bulletin of the Calcutta Mathematical Society 35, 99-109.
    """
    return _of_terms(pair_terms(a, b, 0.5))
