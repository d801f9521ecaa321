"""An index of separation with its settings: how far two classes lie apart."""

import jax
import jax.numpy as jnp
from numpy.typing import ArrayLike

from ppx.registry import Bound


class SeparationIndex(Bound):
    def __call__(self, a: ArrayLike, b: ArrayLike) -> float:  # type: ignore[override]
        """The index of two classes, each as samples x features."""
        with jax.enable_x64(True):
            return float(super().__call__(jnp.asarray(a, float), jnp.asarray(b, float)))
