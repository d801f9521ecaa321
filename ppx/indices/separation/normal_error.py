"""The error that a linear discriminant would make on Gaussian classes."""

import numpy as np
from scipy import special

from ppx.deferred_jax import Array, jax
from ppx.indices.base.separation import pair_terms
from ppx.registry import register
from ppx.stats.distances import PairTerms

_TAIL = 8.0
"""Past this `erfc(t)` nears the end of float32, and falls as `exp(-t^2) / t`."""


def _of_terms(terms: PairTerms) -> Array:
    """`Phi(-D / 2) = erfc(t) / 2` for `t^2 = D^2 / 8`. JAX's `log_ndtr` takes longer."""
    xp = terms.mahalanobis.__array_namespace__()
    erfc = special.erfc if xp is np else jax.scipy.special.erfc
    t = xp.sqrt(terms.mahalanobis / 8)
    near = xp.minimum(t, _TAIL)
    return t**2 - near**2 - xp.log(erfc(near) / 2 * _TAIL / xp.maximum(t, _TAIL))


@register("index", supervised=True, of_terms=_of_terms, by_priors=True)
def normal_error(a: Array, b: Array) -> Array:
    """Minus the log of the error between two Gaussian classes: `-ln Phi(-D / 2)`.

    `D` is the distance of their means in the pooled covariance. Over many classes it gives minus
    the log of the pairs' mean error.

    Parameters
    ----------
    a, b : array of shape (n_samples, n_features)
        The samples of the two classes.
    """
    return _of_terms(pair_terms(a, b))
