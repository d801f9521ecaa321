"""Negentropy, by its expansion in moments."""

from ppx.deferred_jax import Array
from ppx.indices.base.powers import Moment, power_means
from ppx.registry import register


def _formula(k: Moment) -> Array:
    return k(3) ** 2 / 12 + (k(4) - 3) ** 2 / 48


@register("index", of_moments=_formula, cite="Jones and Sibson (1987)")
def negentropy(z: Array) -> Array:
    """Skewness and excess kurtosis together, `k3^2 / 12 + (k4 - 3)^2 / 48`, as in ICA.

    Here `k3 = mean(z^3)` and `k4 = mean(z^4)`. The formula is the start of the expansion of
    negentropy around the Gaussian.

    Parameters
    ----------
    z : array of shape (n_samples,)
        One projection's scores, with mean 0 and variance 1.

    References
    ----------
    Jones and Sibson (1987). What is projection pursuit? Journal of the Royal Statistical Society A
    150(1), 1-36.
    """
    return _formula(power_means(z))
