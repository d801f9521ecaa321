"""Indices that are formulas of moments. Such a formula is attached as the trait `of_moments`."""

from collections.abc import Callable

from ppx.deferred_jax import Array, jnp

Moment = Callable[[int], Array]
"""Gives `mean(z^r)` for an order `r`."""


def power_means(z: Array, weights: Array | None = None) -> Moment:
    """The moments of a score vector, or of each column of rows x candidates with `weights`."""

    def moment(order: int) -> Array:
        powers = (z if order <= 4 else z.astype(float)) ** order  # high powers overflow float32
        return jnp.mean(powers) if weights is None else weights / weights.sum() @ powers

    return moment
