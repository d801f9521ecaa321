"""The Chernoff distance."""

from typing import Any

from ppx.deferred_jax import Array
from ppx.errors import PpxError
from ppx.indices.base.separation import pair_terms
from ppx.registry import register
from ppx.stats.distances import PairTerms


def _share(s: float) -> float:
    if not 0 < s < 1:
        raise PpxError(f"index.s of 'chernoff' must lie between 0 and 1, not {s}.")
    return s


def _of_terms(terms: PairTerms, s: float) -> Any:
    return sum(terms.chernoff(s))


@register("index", supervised=True, of_terms=_of_terms, share=_share, cite="Chernoff (1952)")
def chernoff(a: Array, b: Array, *, s: float = 0.5) -> Array:
    """The Chernoff distance of two Gaussian classes; at `s` = 0.5, Bhattacharyya's.

    It is `s (1 - s) / 2 d' S^-1 d + 1/2 ln(|S| / (|S_1|^s |S_2|^(1 - s)))`, where `d` is the
    difference of the means, `S_1` and `S_2` are the covariances, and `S = s S_1 + (1 - s) S_2`.

    Parameters
    ----------
    a, b : array of shape (n_samples, n_features)
        The samples of the two classes.
    s : float
        The first class's share of the mixed covariance, between 0 and 1.

    References
    ----------
    Chernoff (1952). A measure of asymptotic efficiency for tests of a hypothesis based on the sum
    of observations. Annals of Mathematical Statistics 23(4), 493-507.
    """
    return _of_terms(pair_terms(a, b, _share(s)), s)
