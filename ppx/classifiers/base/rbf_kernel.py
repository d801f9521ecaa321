"""An RBF kernel between points and landmarks, and its product with a matrix in little memory."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import jax

_ROWS = 256
"""Points whose kernel stays in the processor's cache."""


def rbf_kernel(points: np.ndarray, landmarks: np.ndarray) -> np.ndarray:
    """Points x landmarks: `exp(-|p - m|^2)`."""
    exponents = np.matmul(*_factors(points, landmarks))
    return np.exp(exponents, out=exponents)


def rbf_product(points: np.ndarray, landmarks: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`rbf_kernel(points, landmarks) @ weights`, in the precision of `points`.

    In float32 it is compiled: NumPy's exponential alone takes as long as both products.
    """
    chunks = [slice(start, start + _ROWS) for start in range(0, len(points), _ROWS)]
    if points.dtype == np.float64:
        result = np.empty((len(points), weights.shape[1]))
        for rows in chunks:
            result[rows] = rbf_kernel(points[rows], landmarks) @ weights
        return result
    import jax.numpy as jnp

    left, right = _factors(points, landmarks)
    left = np.pad(left, [(0, -len(left) % _ROWS), (0, 0)])  # each new shape would compile again
    fixed = [jnp.asarray(each, jnp.float32) for each in (right, weights)]
    product = _compiled_product()
    return np.concatenate([product(left[rows], *fixed) for rows in chunks])[: len(points)]


def _factors(points: np.ndarray, landmarks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`-|p - m|^2` is `[p, |p|^2, 1] . [2m, -1, -|m|^2]`."""
    own, theirs = (np.einsum("ij,ij->i", each, each) for each in (points, landmarks))
    left = np.column_stack([points, own, np.ones_like(own)])
    return left, np.vstack([2 * landmarks.T, -np.ones_like(theirs), -theirs])


@cache
def _compiled_product() -> Callable[..., "jax.Array"]:
    import jax
    import jax.numpy as jnp

    def product(left: jax.Array, right: jax.Array, weights: jax.Array) -> jax.Array:
        kernel = jnp.exp(jnp.matmul(left, right, precision="highest"))
        return jnp.matmul(kernel, weights, precision="highest")

    return jax.jit(product)
