"""A Gaussian kernel between places and landmarks, times a matrix, without holding the kernel."""

import jax
import jax.numpy as jnp
import numpy as np

_ROWS = 256
"""Places whose kernel stays in the processor's cache."""


def nearness(places: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """Places x landmarks: `exp(-|p - m|^2)`."""
    exponents = np.matmul(*_factors(places, landmarks))
    return np.exp(exponents, out=exponents)


def weighted_nearness(places: np.ndarray, landmarks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`nearness(places, landmarks) @ weights`, in the precision of `places`.

    In float32 it is compiled: NumPy's exponential alone takes as long as both products.
    """
    chunks = [slice(start, start + _ROWS) for start in range(0, len(places), _ROWS)]
    if places.dtype == np.float64:
        result = np.empty((len(places), weights.shape[1]))
        for rows in chunks:
            result[rows] = nearness(places[rows], landmarks) @ weights
        return result
    left, right = _factors(places, landmarks)
    left = np.pad(left, [(0, -len(left) % _ROWS), (0, 0)])  # each new shape would compile again
    fixed = [jnp.asarray(each, jnp.float32) for each in (right, weights)]
    return np.concatenate([_fused(left[rows], *fixed) for rows in chunks])[: len(places)]


def _factors(places: np.ndarray, landmarks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`-|p - m|^2` is `[p, |p|^2, 1] . [2m, -1, -|m|^2]`."""
    own, theirs = (np.einsum("ij,ij->i", each, each) for each in (places, landmarks))
    left = np.column_stack([places, own, np.ones_like(own)])
    return left, np.vstack([2 * landmarks.T, -np.ones_like(theirs), -theirs])


@jax.jit
def _fused(left: jax.Array, right: jax.Array, weights: jax.Array) -> jax.Array:
    kernel = jnp.exp(jnp.matmul(left, right, precision="highest"))
    return jnp.matmul(kernel, weights, precision="highest")
