"""An index of shape with its settings: how far a projection's scores are from Gaussian."""

import jax
import jax.numpy as jnp
from numpy.typing import ArrayLike

from ppx.registry import Bound


class ShapeIndex(Bound):
    def __call__(self, scores: ArrayLike) -> float:  # type: ignore[override]
        """The index of raw 1-D scores."""
        with jax.enable_x64(True):
            z = jnp.asarray(scores, dtype=float)
            if self.entry.traits.get("standardise", True):
                z = (z - z.mean()) / z.std()
            return float(super().__call__(z))
