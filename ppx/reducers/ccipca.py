"""Candid covariance-free incremental PCA (Weng, Zhang and Hwang 2003)."""

import math
from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.checks import require_count
from ppx.data.dataset import BLOCK_VALUES, Dataset
from ppx.data.fit_inputs import training_set
from ppx.deferred_jax import Array, jax, jit, jnp
from ppx.errors import PpxError
from ppx.progress import track
from ppx.reducers.base.counts import DEFAULT_COMPONENTS, within_rank
from ppx.reducers.base.linear import LinearReducer
from ppx.registry import register
from ppx.stats.deflation import Deflation
from ppx.stats.dimensionality import Count, resolve_count
from ppx.stats.spectra import require_finite
from ppx.stats.sphering import NO_VARIANCE, Sphering, oriented

_CHUNK, _LANES = 1024, 16  # arrays are filled up to multiples of these, to compile seldom
_ENOUGH_UPDATES, _MOST_PASSES = 20_000, 20
"""As many updates as one pass over a small scene gives. More passes over few samples add little."""


@register("reducer", "ccipca", cite="Weng, Zhang and Hwang (2003)")
class CCIPCA(LinearReducer):
    """Principal components from a stream of samples, without forming a covariance.

    Parameters
    ----------
    n_components : int, float, str or None, default=None
        As for `pca`. Anything but a count needs the covariance after all.
    amnesia : float, default=2.0
        How much faster than by a plain mean the early estimates are forgotten.
    n_passes : int or None, default=None
        How often the samples are gone through. None is enough for 20,000 updates, and 20 at most.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    explained_variance_ : ndarray of shape (n_components,)
        Each component's variance.

    References
    ----------
    Weng, J., Zhang, Y. and Hwang, W.-S. (2003). Candid covariance-free incremental principal
    component analysis. IEEE Transactions on Pattern Analysis and Machine Intelligence 25,
    1034-1040.
    """

    def __init__(
        self, n_components: Count = None, amnesia: float = 2.0, n_passes: int | None = None
    ) -> None:
        self.n_components = n_components
        self.amnesia = amnesia
        self.n_passes = n_passes

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data = training_set(self, X)
        enough = min(math.ceil(_ENOUGH_UPDATES / data.n_samples), _MOST_PASSES)
        n_passes = enough if self.n_passes is None else self.n_passes
        require_count("n_passes", n_passes)
        if self.amnesia < 0:
            raise PpxError(f"amnesia must be 0 or more, not {self.amnesia}.")
        wanted = self._wanted(data)
        self.mean_ = np.sum([block.sum(axis=0) for block in data.blocks()], axis=0) / data.n_samples
        require_finite(self.mean_)
        vectors = self._stream(data, min(wanted, data.n_bands, data.n_samples - 1), n_passes)
        self.components_, self.explained_variance_ = _orthonormal(vectors, self.mean_)
        if self.n_components is not None:
            within_rank(wanted, len(self.components_))
        return self

    def _wanted(self, data: Dataset) -> int:
        if self.n_components is None:
            return DEFAULT_COMPONENTS
        if isinstance(self.n_components, int | np.integer):
            require_count("n_components", self.n_components)
            return int(self.n_components)
        variances = Sphering.of_data(data).variances
        return resolve_count(self.n_components, "n_components", data, variances)

    def _stream(self, data: Dataset, count: int, n_passes: int) -> np.ndarray:
        """Each eigenvector times its eigenvalue, as components x bands."""
        width = data.n_bands + -data.n_bands % _LANES
        vectors, seen = np.zeros((count + -count % _LANES, width)), 0
        for samples in _shuffled(data, n_passes):
            chunk = np.zeros((_CHUNK, width))
            chunk[: len(samples), : data.n_bands] = samples - self.mean_
            with jax.enable_x64(True):
                updated = _update(vectors, chunk, len(samples), count, seen, float(self.amnesia))
            vectors, seen = np.asarray(updated), seen + len(samples)
        return vectors[:count, : data.n_bands]


def _shuffled(data: Dataset, n_passes: int) -> Iterator[np.ndarray]:
    """Chunks in one fixed, mixed order: row by row, a scene's last rows would outweigh the rest."""
    generator = np.random.default_rng(0)
    n_parts = math.ceil(data.n_samples * data.n_bands / (8 * BLOCK_VALUES))
    for part in track(list(range(n_parts)) * n_passes, "Streaming samples"):
        samples = data.take(generator.permutation(np.arange(part, data.n_samples, n_parts)))
        yield from (samples[start : start + _CHUNK] for start in range(0, len(samples), _CHUNK))


@jit()
def _update(
    vectors: Array, samples: Array, n_samples: int, count: int, seen: int, amnesia: float
) -> Array:
    """`v <- (1 - a) v + a u u'v / |v|`, then `u` less its part along `v` goes to the next vector.

    Vector `k` needs sample `i` only after vector `k - 1` has had it. So in step `t` each vector
    takes sample `t - k` from the one before, and all are updated at once, to the same result.
    """
    k = jnp.arange(len(vectors))[:, None]

    def step(t: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        vectors, passed_on = state
        u, number = jnp.concatenate([samples[t][None], passed_on[:-1]]), seen + t - k
        # Sample `k` is the first estimate of vector `k`.
        learns = (k < count) & (t >= k) & (t - k < n_samples) & (number >= k)
        rate = (1 + amnesia) / (number + 1 + amnesia)
        v = jnp.where(_dot(vectors, vectors) > 0, vectors, jnp.sqrt(_dot(u, u)) * u)
        v = (1 - rate) * v + rate * _dot(u, v) * _inverse_length(v) * u
        return jnp.where(learns, v, vectors), u - _dot(u, v) * _inverse_length(v) ** 2 * v

    return jax.lax.fori_loop(0, n_samples + count - 1, step, (vectors, jnp.zeros_like(vectors)))[0]


def _dot(a: Array, b: Array) -> Array:
    return jnp.sum(a * b, axis=1, keepdims=True)


def _inverse_length(v: Array) -> Array:
    return jnp.where(_dot(v, v) > 0, 1 / jnp.sqrt(_dot(v, v)), 0.0)


def _orthonormal(vectors: np.ndarray, mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Axes and variances. Estimates past the data's rank lie in the span of the earlier ones."""
    lengths = np.linalg.norm(vectors, axis=1)
    floor = max(1e-14 * lengths.max(), 1e-26 * float(mean @ mean))
    deflation, variances = Deflation(len(mean)), []
    for vector, length in zip(vectors, lengths, strict=True):
        if length > floor and not deflation.spans(vector):
            deflation.add(vector)
            variances.append(length)
    if not variances:
        raise PpxError(NO_VARIANCE)
    return oriented(deflation.directions), np.array(variances)
