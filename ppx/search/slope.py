"""The derivative of an index of shape by each raw score, or by each moment."""

import numpy as np

from ppx.deferred_jax import Array, jax, jit
from ppx.indices.base.shape import ShapeIndex

_KNOTS = 17  # each costs two calls of the index; a derivative by the score bends only a few times
_NUDGE = 0.1  # standard deviations: wide enough to smooth an index that counts


def slope(index: ShapeIndex, scores: np.ndarray) -> tuple[float, np.ndarray]:
    """The index of centred `scores` (smoothed, if it is a histogram), and its gradient."""
    if not index.differentiable:
        return _by_nudging(index, scores)
    with jax.enable_x64(True):
        value, gradient = _by_autodiff(index, scores)
    return float(value), np.asarray(gradient)


def moment_slope(index: ShapeIndex, moments: dict[int, float]) -> tuple[float, dict[int, float]]:
    """The index from the centred scores' moments by order, and its derivative by each.

    `moments` has order 2 and those of the index.
    """
    with jax.enable_x64(True):
        value, gradient = _formula_slope(index, tuple(moments), np.array(list(moments.values())))
    return float(value), dict(zip(moments, np.asarray(gradient), strict=True))


def _by_nudging(index: ShapeIndex, scores: np.ndarray) -> tuple[float, np.ndarray]:
    """Finite differences, at a cost that does not grow with the dimensions.

    An index ignores the order of the samples, so its derivative is one function of the score. That
    is fitted as a broken line: nudging the scores by each knot's hat function measures the
    derivative's product with that hat, and these products are the normal equations' right side.
    """
    step = _NUDGE * scores.std()
    place = np.arcsinh(scores / scores.std())
    knots = np.linspace(place.min(), place.max(), _KNOTS)
    hats = np.maximum(0, 1 - np.abs(place - knots[:, None]) / (knots[1] - knots[0]))
    products = [(index(scores + step * h) - index(scores - step * h)) / (2 * step) for h in hats]
    heights = np.linalg.lstsq(hats @ hats.T, np.nan_to_num(products), rcond=1e-9)[0]
    return index(scores), heights @ hats


@jit(static_argnums=0)
def _by_autodiff(index: ShapeIndex, scores: Array) -> tuple[Array, Array]:
    def value(z: Array) -> Array:
        return index.smooth((z - z.mean()) / z.std() if index.standardises else z)

    return jax.value_and_grad(value)(scores)


@jit(static_argnums=(0, 1))
def _formula_slope(
    index: ShapeIndex, orders: tuple[int, ...], moments: Array
) -> tuple[Array, Array]:
    def value(raw: Array) -> Array:
        variance = raw[orders.index(2)] if index.standardises else 1.0
        return index.of_moments(lambda order: raw[orders.index(order)] / variance ** (order / 2))

    return jax.value_and_grad(value)(moments)
