"""One index of shape and one of separation. Importing this module registers them."""

import jax.numpy as jnp
from jax import Array

import ppx


@ppx.register("index")
def log_cosh(z: Array, *, sharpness: float = 1.0) -> Array:
    """How much of the variance lies in the tails: high when most scores are near zero."""
    return -jnp.mean(jnp.logaddexp(sharpness * z, -sharpness * z)) / sharpness


@ppx.register("index", supervised=True)
def summed_t(a: Array, b: Array) -> Array:
    """The squared gap between the class means in deviations, summed over features."""
    return jnp.sum((a.mean(axis=0) - b.mean(axis=0)) ** 2 / (a.var(axis=0) + b.var(axis=0)))
