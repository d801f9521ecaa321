"""Score many candidate directions by the index of a sample's projection on each."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ppx.deferred_jax import Array, jax, jit, jnp
from ppx.indices.base.shape import ShapeIndex, padded
from ppx.threads import in_threads

FLAT = -1e38
"""The score of a candidate along which the sample does not vary: below any other, but usable."""

_BLOCK = 64  # candidates whose scores stay in the processor's cache together
_CHUNK = 64 * _BLOCK  # candidates of one call; always filled up, so that one compilation serves
_LANES = 16  # dimensions are filled up to a multiple of this, for the same reason


@dataclass(frozen=True, eq=False)
class Stratum:
    """Sphered pixels (pixels x dimensions), each of which stands for `weight` of the data's."""

    pixels: np.ndarray
    weight: float = 1.0


class _View(NamedTuple):
    """The sample in the space that is left, along the axes in which it is uncorrelated."""

    axes: Array
    variances: Array
    sample: Array
    weights: Array


def score_candidates(
    index: ShapeIndex, candidates: np.ndarray, sample: list[Stratum], basis: np.ndarray
) -> np.ndarray:
    """The index of the sample along each candidate's part in the span of `basis` (rows).

    A candidate with no such part, or whose index is NaN, gets minus infinity.
    """
    view = _view(index, sample, basis)
    chunks = (candidates[start : start + _CHUNK] for start in range(0, len(candidates), _CHUNK))
    if index.traceable:
        return np.concatenate(list(in_threads(partial(_compiled, index, view), chunks)))
    return np.concatenate([_one_by_one(index, view, chunk) for chunk in chunks])


def _view(index: ShapeIndex, sample: list[Stratum], basis: np.ndarray) -> _View:
    pixels = np.concatenate([stratum.pixels for stratum in sample]) @ basis.T
    sizes = [len(stratum.pixels) for stratum in sample]
    weights = np.repeat([stratum.weight for stratum in sample], sizes)
    centred = pixels - np.average(pixels, axis=0, weights=weights)
    variances, rotation = np.linalg.eigh(centred.T * (weights / weights.sum()) @ centred)
    rows = (centred if index.centres else pixels) @ rotation
    if index.takes_weights:
        parts = zip(np.split(rows, np.cumsum(sizes)[:-1]), sample, strict=True)
        runs = [padded(part, stratum.weight) for part, stratum in parts]
        rows, weights = (np.concatenate(each) for each in zip(*runs, strict=True))
    width = basis.shape[1] + -basis.shape[1] % _LANES
    view = (
        _filled(rotation.T @ basis, (width, width)),
        _filled(np.maximum(variances, 0), (width,)),
        _filled(rows, (len(rows), width)),
        weights.astype(np.float32),
    )
    return _View(*jax.device_put(view))


def _filled(values: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    filled = np.zeros(shape, np.float32)
    filled[tuple(slice(size) for size in values.shape)] = values
    return filled


def _compiled(index: ShapeIndex, view: _View, chunk: np.ndarray) -> np.ndarray:
    blocks = _filled(chunk, (_CHUNK, len(view.axes))).reshape(-1, _BLOCK, len(view.axes))
    with jax.enable_x64(True):
        values = _score_blocks(index, view, blocks, -(-len(chunk) // _BLOCK))
    return np.asarray(values).ravel()[: len(chunk)]


@jit(static_argnums=0)
def _score_blocks(index: ShapeIndex, view: _View, blocks: Array, n_blocks: int) -> Array:
    def score(number: Array, values: Array) -> Array:
        directions, floor = _directions(index.standardises, view, blocks[number])
        scored = index.of_product(view.sample, directions, view.weights).astype(float)
        return values.at[number].set(_with_floor(scored, floor))

    return jax.lax.fori_loop(0, n_blocks, score, jnp.zeros(blocks.shape[:2]))


def _one_by_one(index: ShapeIndex, view: _View, chunk: np.ndarray) -> np.ndarray:
    filled = _filled(chunk, (_CHUNK, len(view.axes)))
    directions, floor = map(np.asarray, _directions(index.standardises, view, filled))
    sample, scored = np.asarray(view.sample, np.float64), np.zeros(_CHUNK, np.float64)
    with jax.enable_x64(True):
        for candidate in np.flatnonzero(floor == 0):
            scored[candidate] = index.plain(sample @ directions[:, candidate])
        return np.asarray(_with_floor(scored, floor))[: len(chunk)]


@jit(static_argnums=0)
def _directions(standardise: bool, view: _View, candidates: Array) -> tuple[Array, Array]:
    """Each candidate as a column that gives standardised scores, and any score it gets instead.

    Along the view's axes the sample is uncorrelated, so its variance along a candidate `u` is
    `sum(variances u^2)`. Dividing `u` by the root of that standardises the scores before they
    exist. The thresholds lie just above float32's rounding.
    """
    parts = view.axes @ candidates.T
    whole = jnp.sum(candidates**2, axis=1)
    left, variance = jnp.sum(parts**2, axis=0), view.variances @ parts**2
    is_flat = variance <= 1e-12 * view.variances.max() * whole
    floor = jnp.where(left <= 1e-11 * whole, -jnp.inf, jnp.where(is_flat, FLAT, 0.0))
    scale = jnp.where(floor == 0, jax.lax.rsqrt(variance if standardise else left), 0)
    return parts * scale[None], floor


@jit()
def _with_floor(scored: Array, floor: Array) -> Array:
    return jnp.where(floor < 0, floor, jnp.where(jnp.isnan(scored), -jnp.inf, scored))
