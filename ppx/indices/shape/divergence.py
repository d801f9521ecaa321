"""Information divergence from the Gaussian (Ifarraguerri and Chang 2000)."""

from functools import partial
from typing import Any

from ppx.deferred_jax import Array, jnp
from ppx.indices.base.histogram import Bins, Histogram, exact, packed, smoothed
from ppx.registry import register


def _terms(bins: Bins) -> Array:
    share = jnp.maximum(bins.counts, 0.5 * bins.covered) / bins.total
    gaussian = jnp.exp(bins.log_gaussian) * bins.covered
    log_ratio = jnp.log(jnp.where(share > 1e-30, share, 1.0)) - bins.log_gaussian
    return jnp.stack([share, gaussian, share * log_ratio, gaussian * log_ratio])


def _divergence(histogram: Histogram, bin_width: float, one_sided: bool) -> Array:
    """The half samples make the shares sum to `T`, not 1: `p = share / T` is put in afterwards."""
    total, gaussian, by_share, by_gaussian = histogram(bin_width, _terms)
    forward = by_share / total - jnp.log(total)
    return forward if one_sided else forward - by_gaussian + gaussian * jnp.log(total)


def _batched(z: Array, weights: Array, **settings: Any) -> Array:
    return _divergence(partial(packed, z, weights), **settings)


def _smooth(z: Array, **settings: Any) -> Array:
    return _divergence(partial(smoothed, z), **settings)


@register("index", batched=_batched, smooth=_smooth, cite="Ifarraguerri and Chang (2000)")
def divergence(z: Array, *, bin_width: float = 1.0, one_sided: bool = False) -> Array:
    """Information divergence of the scores' histogram from the Gaussian; it favours outliers.

    With `p` the share of the scores in a bin and `q` the Gaussian's, it is
    `sum (p - q)(ln p - ln q)`. An empty bin counts as half a sample.

    Parameters
    ----------
    z : array of shape (n_samples,)
        One projection's scores, with mean 0 and variance 1.
    bin_width : float
        In standard deviations. A width of 1 suits 1,000 samples.
    one_sided : bool
        Use Kullback and Leibler's `sum p ln(p / q)` instead.

    References
    ----------
    Ifarraguerri and Chang (2000). Unsupervised hyperspectral image analysis with projection
    pursuit. IEEE Transactions on Geoscience and Remote Sensing 38(6), 2529-2538.
    """
    return _divergence(partial(exact, z), bin_width, one_sided)
