"""Kurtosis."""

from ppx.deferred_jax import Array
from ppx.indices.base.powers import Moment, power_means
from ppx.registry import register


def _formula(k: Moment) -> Array:
    return k(4) ** 2


@register("index", of_moments=_formula)
def kurtosis(z: Array) -> Array:
    """The squared fourth moment, `mean(z^4)^2`; it favours small, distant targets.

    Gaussian scores give 9.

    Parameters
    ----------
    z : array of shape (n_samples,)
        One projection's scores, with mean 0 and variance 1.
    """
    return _formula(power_means(z))
