"""Variance."""

from ppx.deferred_jax import Array
from ppx.indices.base.powers import Moment
from ppx.registry import register


def _formula(k: Moment) -> Array:
    return k(2)


@register("index", of_moments=_formula, standardise=False)
def variance(z: Array) -> Array:
    """The variance of the raw scores; pursuing it gives the principal components.

    It is `mean((z - mean(z))^2)`.

    Parameters
    ----------
    z : array of shape (n_samples,)
        One projection's scores, as they are.
    """
    return z.var()
