"""An index of shape with its settings: how far a projection's scores are from Gaussian.

The registered function takes one standardised score vector. It may have faster forms as traits:

- `of_moments(k, **settings)`: an even index as a formula of the central moments `k(order)`;
- `batched(z, weights, **settings)`: of each column of rows x candidates, as `padded` lays them out;
- `smooth(z, **settings)`: a stand-in with a useful gradient.
"""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.disk_arrays import converted, mean_square, strips
from ppx.deferred_jax import Array, jax, jit, jnp
from ppx.errors import PpxError
from ppx.indices.base.histogram import RUN
from ppx.indices.base.powers import Moment, power_means
from ppx.registry import Bound
from ppx.stats.projection_moments import power


class ShapeIndex(Bound):
    def __call__(self, scores: ArrayLike) -> float:
        """The index of raw 1-D scores. Constant scores have no shape, and get 0."""
        z, varies = self._prepared(scores, n_dimensions=1)
        if not varies:
            return 0.0
        if self.orders:  # needs no compilation for each new length
            return float(self.of_moments(partial(_mean_power, z)))
        with jax.enable_x64(True):
            return float(_one(self, z) if self.traceable else self.plain(z))

    def batch(self, scores: ArrayLike) -> np.ndarray:
        """The index of each row of raw scores (candidates x samples), by the search's own form."""
        z, varies = self._prepared(scores, n_dimensions=2)
        if not self.traceable:
            return np.array([self(row) for row in z])
        columns, weights = padded(z.T, 1.0) if self.takes_weights else (z.T, np.ones(z.shape[1]))
        with jax.enable_x64(True):
            return np.where(varies, _columns(self, columns, weights), 0.0)

    @property
    def standardises(self) -> bool:
        return bool(self.entry.traits.get("standardise", True))

    @property
    def centres(self) -> bool:
        return self.standardises or bool(self.orders)

    @property
    def takes_weights(self) -> bool:
        return bool({"batched", "of_moments"} & self.entry.traits.keys())

    @cached_property
    def orders(self) -> tuple[int, ...]:
        """The orders of the moments that the index is a formula of; empty if it is none."""
        asked: set[int] = set()

        def record(order: int) -> Any:
            asked.add(order)
            return 1.0

        if "of_moments" in self.entry.traits:
            self.of_moments(record)
        return tuple(sorted(asked))

    @cached_property
    def traceable(self) -> bool:
        """Whether JAX can compile the function. One in plain NumPy runs a vector at a time."""
        if self.takes_weights:
            return True
        try:
            jax.eval_shape(self.plain, jax.ShapeDtypeStruct((1000,), jnp.float32))
        except PpxError:
            raise
        except Exception:  # a fault of the function's own shows when it is run on real scores
            return False
        return True

    @cached_property
    def differentiable(self) -> bool:
        """Whether JAX finds a gradient that is finite, and not zero as that of a count is."""
        if self.takes_weights or not self.traceable:
            return self.traceable
        heavy_tailed = np.random.default_rng(0).standard_t(2, 1000)
        z = (heavy_tailed - heavy_tailed.mean()) / heavy_tailed.std()
        try:
            gradient = np.asarray(jax.jit(jax.grad(self.smooth))(z))
        except (TypeError, ValueError, NotImplementedError):
            return False
        return bool(np.isfinite(gradient).all() and gradient.any())

    def plain(self, z: Any) -> Any:
        """The registered function of one standardised vector."""
        value = super().__call__(z)
        if value is None or np.size(value) != 1:
            got = "nothing" if value is None else f"the shape {np.shape(value)}"
            raise PpxError(f"The index '{self.name}' must return one number, but returned {got}.")
        return value.reshape(()) * 1.0 if hasattr(value, "reshape") else float(value)

    def smooth(self, z: Array) -> Array:
        form = self.entry.traits.get("smooth")
        return self.plain(z) if form is None else form(z, **self.settings)

    def of_moments(self, k: Moment) -> Array:
        return self.entry.traits["of_moments"](k, **self.settings)

    def of_product(self, sample: Array, directions: Array, weights: Array) -> Array:
        """The index of each column of `sample @ directions`, which must come out standardised."""
        if self.takes_weights:
            return self.of_columns(sample @ directions, weights)
        # A function of one vector runs several times faster along rows.
        return jax.vmap(self.plain)(directions.T @ sample.T)

    def of_columns(self, z: Array, weights: Array) -> Array:
        if "batched" in self.entry.traits:
            return self.entry.traits["batched"](z, weights, **self.settings)
        if self.orders:
            return self.of_moments(power_means(z, weights))
        return jax.vmap(self.plain)(z.T)

    def _prepared(self, scores: ArrayLike, n_dimensions: int) -> tuple[np.ndarray, np.ndarray]:
        """The scores as the function takes them, and whether each vector of them varies."""
        values = converted(np.asarray(scores), np.float64)
        if values.ndim != n_dimensions or values.shape[-1] < 2:
            raise PpxError(
                f"The index '{self.name}' takes {n_dimensions}-D scores of two samples or more, "
                f"not the shape {values.shape}."
            )
        if not np.isfinite(values).all():
            raise PpxError(f"The scores given to the index '{self.name}' hold NaN or infinities.")
        if not self.centres:
            return values, np.ones(values.shape[:-1], bool)
        varies = np.ptp(values, axis=-1, keepdims=True) > 0
        values -= values.mean(axis=-1, keepdims=True)
        values *= varies
        if self.standardises:
            deviations = np.sqrt(mean_square(values)) if values.ndim == 1 else values.std(axis=1)
            values /= np.where(varies, np.reshape(deviations, varies.shape), 1)
        return values, varies[..., 0]


def _mean_power(z: np.ndarray, order: int) -> Any:
    return np.sum([power(z[rows], order).sum() for rows in strips(len(z))]) / len(z)


def padded(rows: np.ndarray, weight: float) -> tuple[np.ndarray, np.ndarray]:
    """Rows of equal `weight` filled up to whole runs with zeros, and each row's weight."""
    missing = -len(rows) % RUN
    return np.pad(rows, [(0, missing), (0, 0)]), np.repeat([weight, 0.0], [len(rows), missing])


@jit(static_argnums=0)
def _one(index: ShapeIndex, z: Array) -> Array:
    return index.plain(z)


@jit(static_argnums=0)
def _columns(index: ShapeIndex, z: Array, weights: Array) -> Array:
    return index.of_columns(z, weights)
