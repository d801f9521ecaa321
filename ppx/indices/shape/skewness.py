"""Skewness."""

from ppx.deferred_jax import Array
from ppx.indices.base.powers import Moment, power_means
from ppx.registry import register


def _formula(k: Moment) -> Array:
    return k(3) ** 2


@register("index", of_moments=_formula)
def skewness(z: Array) -> Array:
    """The squared third moment, `mean(z^3)^2`; it favours one long tail.

    Symmetric scores give 0.

    Parameters
    ----------
    z : array of shape (n_samples,)
        One projection's scores, with mean 0 and variance 1.
    """
    return _formula(power_means(z))
