"""The pixel search beside NumPy: 100,000 candidates, 1,000 samples, 15 dimensions."""

from collections.abc import Callable, Iterator
from functools import partial

import jax.numpy as jnp
import numpy as np
from scipy.special import log_ndtr

import ppx
from benchmarks.generated_scene import generated_scene
from benchmarks.harness import Row, Timing, timed

N_COMPONENTS, N_SAMPLES, BLOCK = 2, 1000, 256
BINS = np.arange(-32, 32)  # no standardised score of 1,000 lies further out
_INNER = np.where(BINS < 0, -BINS - 1, BINS)
LOG_Q = log_ndtr(-_INNER) + np.log(-np.expm1(log_ndtr(-_INNER - 1) - log_ndtr(-_INNER)))

Scorer = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""The index of a centred sample along each candidate."""


@ppx.register("index")
def tail_energy(z: jnp.ndarray) -> jnp.ndarray:
    """Energy of the scores beyond three standard deviations."""
    return jnp.mean(jnp.where(jnp.abs(z) > 3, z**2, 0.0))


def rows() -> Iterator[Row]:
    X = generated_scene(100, 1000, 15).reshape(-1, 15)
    work = f"`pp`, {N_COMPONENTS} components of 100,000 x 15"
    ours = timed(partial(_pp, X, "divergence"), repeats=3)
    loop = timed(partial(_search, X, partial(_loop, _divergence)), repeats=0)
    yield _row(work, "a NumPy loop over candidates", ours, loop, 30)
    blocks = timed(partial(_search, X, _by_blocks), repeats=1)
    yield _row(work, "NumPy by blocks with one `bincount`", ours, blocks, 2)
    product = timed(partial(_bare_product, X), repeats=3)
    yield Row(work, "the bare matrix product", ours, product, 0.25, "a limit; no answer", True)
    plugin = timed(partial(_pp, X, "tail_energy"), repeats=3)
    loop = timed(partial(_search, X, partial(_loop, _tail_energy)), repeats=0)
    yield _row(f"{work}, plugin index", "a NumPy loop with that index", plugin, loop, 10)


def _row(work: str, peer: str, ours: Timing, theirs: Timing, target: float) -> Row:
    same = int(np.sum(np.equal(ours.value, theirs.value)))
    check = f"{same} of {N_COMPONENTS} pixels are the same"
    return Row(work, peer, ours, theirs, target, check, same == N_COMPONENTS)


def _pp(X: np.ndarray, index: str) -> np.ndarray:
    return ppx.make("reducer", "pp", n_components=N_COMPONENTS, index=index).fit(X).pixels_


def _search(X: np.ndarray, score: Scorer) -> list[int]:
    variances, axes = np.linalg.eigh(np.cov(X, rowvar=False))
    Z = ((X - X.mean(axis=0, dtype=float)) @ axes / np.sqrt(variances)).astype(np.float32)
    chosen: list[int] = []
    for _ in range(N_COMPONENTS):
        sample = Z[np.linspace(0, len(Z) - 1, N_SAMPLES).astype(int)]
        with np.errstate(all="ignore"):  # a chosen pixel has nothing left
            values = score(Z, sample - sample.mean(axis=0))
        values[chosen] = -np.inf
        chosen.append(int(values.argmax()))
        direction = Z[chosen[-1]] / np.linalg.norm(Z[chosen[-1]])
        Z -= np.outer(Z @ direction, direction)
        Z[chosen] = Z[0]
    return chosen


def _loop(index: Callable[[np.ndarray], float], Z: np.ndarray, sample: np.ndarray) -> np.ndarray:
    values = np.empty(len(Z))
    for number, candidate in enumerate(Z):
        scores = sample @ candidate
        values[number] = index(scores / scores.std())
    return values


def _divergence(z: np.ndarray) -> float:
    place = np.floor(z).astype(int) + 32
    covered = slice(min(place.min(), 27), max(place.max() + 1, 37))
    counts = np.maximum(np.bincount(place, minlength=64)[covered], 0.5)
    p = counts / counts.sum()
    return (p - np.exp(LOG_Q[covered])) @ (np.log(p) - LOG_Q[covered])


def _tail_energy(z: np.ndarray) -> float:
    return np.mean(np.where(np.abs(z) > 3, z**2, 0.0))


def _by_blocks(Z: np.ndarray, sample: np.ndarray) -> np.ndarray:
    scaled = Z / np.sqrt(np.sum(Z @ (sample.T @ sample / len(sample)) * Z, axis=1))[:, None]
    values = []
    for start in range(0, len(Z), BLOCK):
        place = np.floor(scaled[start : start + BLOCK] @ sample.T).astype(np.intp)
        place += 32 + 64 * np.arange(len(place))[:, None]
        counts = np.bincount(place.ravel(), minlength=64 * len(place)).reshape(-1, 64)
        below = counts.cumsum(axis=1)
        covered = (below > 0) & (below - counts < len(sample)) | (_INNER < 5)
        p = np.maximum(counts, 0.5)
        p /= np.sum(p * covered, axis=1, keepdims=True)
        values.append(np.sum((p - np.exp(LOG_Q)) * (np.log(p) - LOG_Q) * covered, axis=1))
    return np.concatenate(values)


def _bare_product(X: np.ndarray) -> None:
    """Into one buffer that stays in cache, which is the quickest way to make every score."""
    sample, scores = X[:N_SAMPLES].T.copy(), np.empty((1000, N_SAMPLES), np.float32)
    for start in [*range(0, len(X), len(scores))] * N_COMPONENTS:
        np.matmul(X[start : start + len(scores)], sample, out=scores)
