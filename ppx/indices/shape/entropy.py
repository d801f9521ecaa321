"""The entropy of the scores' histogram."""

from ppx.deferred_jax import Array, jnp
from ppx.indices.base.histogram import Bins, exact, packed, smoothed
from ppx.registry import register


def _terms(bins: Bins) -> Array:
    share = bins.counts / bins.total
    gaussian = jnp.exp(bins.log_gaussian) * bins.covered
    own = share * jnp.log(jnp.where(share > 1e-30, share, 1.0))
    return (own - gaussian * bins.log_gaussian)[None]


def _batched(z: Array, weights: Array, *, bin_width: float) -> Array:
    return packed(z, weights, bin_width, _terms)[0]


def _smooth(z: Array, *, bin_width: float) -> Array:
    return smoothed(z, bin_width, _terms)[0]


@register("index", batched=_batched, smooth=_smooth)
def entropy(z: Array, *, bin_width: float = 0.5) -> Array:
    """How far the histogram's entropy falls short of a Gaussian's; it favours clusters.

    With `p` the share of the scores in a bin and `q` the Gaussian's, it is
    `sum p ln p - sum q ln q`, in nats.

    Parameters
    ----------
    z : array of shape (n_samples,)
        One projection's scores, with mean 0 and variance 1.
    bin_width : float
        In standard deviations.
    """
    return exact(z, bin_width, _terms)[0]
