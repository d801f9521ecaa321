"""Histograms of standardised scores, with edges at whole multiples of the bin width.

Bins cover -5 to 5 and reach on to the smallest and largest score. An index is a sum over bins, so
each of the three forms here hands its bins to the index's `terms` and returns their sums.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.scipy.special import log_ndtr

from ppx.errors import PpxError

CORE = 5.0
RUN = 15 * 17
"""Rows that `packed` counts together: 15 fit a 4-bit counter, and 17 of those an 8-bit one."""


class Bins(NamedTuple):
    """Some bins (first axis) of one histogram or of several."""

    counts: Array
    covered: Array
    """1 for a bin within the histogram's range, else 0."""
    total: Any
    """The count of the whole histogram."""
    log_gaussian: Array
    """The log of the mass that Gaussian scores would put in each bin."""


Terms = Callable[[Bins], Array]
"""Gives terms x bins (x histograms)."""
Histogram = Callable[[float, Terms], Array]


def log_gaussian_mass(bins: Array, width: float) -> Array:
    """`ln (Phi((i + 1) width) - Phi(i width))`, from the tail's log, which cannot underflow."""
    inner = jnp.where(bins < 0, -bins - 1, bins).astype(float)
    near, far = log_ndtr(-width * jnp.stack([inner, inner + 1]))
    return near + jnp.log(-jnp.expm1(far - near))


def exact(z: Array, width: float, terms: Terms) -> Array:
    """The histogram of one score vector."""
    bins = _every_bin(len(z), width)
    place = jnp.floor(z / width).astype(int)
    counts = jnp.zeros(len(bins), z.dtype).at[place - bins[0]].add(1)
    low, high = _range(z, width)
    covered = ((bins >= low) & (bins <= high)).astype(z.dtype)
    return terms(Bins(counts, covered, len(z), log_gaussian_mass(bins, width))).sum(axis=1)


def smoothed(z: Array, width: float, terms: Terms) -> Array:
    """A histogram with a gradient: a quadratic spline shares each score among three bins.

    That adds `width^2 / 6` to the scores' variance, so the Gaussian is widened to match.
    """
    bins = _every_bin(len(z), width)
    place = jnp.floor(z / width)
    offset = z / width - place - 0.5
    shares = jnp.stack([(0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2])
    slots = place.astype(int) - bins[0] + jnp.arange(-1, 2)[:, None]
    counts = jnp.zeros(len(bins), z.dtype).at[slots].add(shares)
    low, high = jnp.minimum(z.min(), -CORE) / width, jnp.maximum(z.max(), CORE) / width
    covered = jnp.clip(jnp.minimum(bins + 1.5 - low, high + 0.5 - bins), 0, 1)
    log_gaussian = log_gaussian_mass(bins, width / math.sqrt(1 + width**2 / 6))
    return terms(Bins(counts, covered, len(z), log_gaussian)).sum(axis=1)


def packed(z: Array, weights: Array, width: float, terms: Terms) -> Array:
    """The exact histograms of the columns of `z` (rows x candidates), eight bins at a time.

    The rows come in whole runs of `RUN`. A run's rows share one weight, but for padding at its end,
    which has weight 0 and score 0.
    """
    _check(width)
    low, high = _range(z, width)
    first = low.min()

    def window_sums(window: Array) -> Array:
        bins = first + 8 * window + jnp.arange(8, dtype=jnp.int32)[:, None]
        counts = _count_eight(z, weights, width, first + 8 * window)
        covered = ((bins >= low) & (bins <= high)).astype(z.dtype)
        log_gaussian = log_gaussian_mass(bins, width).astype(z.dtype)
        return terms(Bins(counts, covered, weights.sum(), log_gaussian)).sum(axis=1)

    one_bin = jnp.ones((1, z.shape[1]), z.dtype)
    nothing = jnp.zeros_like(terms(Bins(one_bin, one_bin, 1, one_bin))[:, 0])
    n_windows = (high.max() - first) // 8 + 1
    return jax.lax.fori_loop(0, n_windows, lambda i, sums: sums + window_sums(i), nothing)


def _count_eight(z: Array, weights: Array, width: float, first: Array) -> Array:
    """Weighted counts (8 x candidates) of bins `first` to `first + 7`, with no scatter.

    A score in the window's bin `b` becomes the word `1 << 4 b`. Any other is shifted by 32 or more,
    which XLA defines as 0. Adding 15 words fills eight 4-bit counters at once without a carry. Odd
    and even counters are then parted into bytes, where 17 such sums fit.
    """
    place = jnp.floor(z / width).astype(jnp.int32) - first
    words = (weights > 0).astype(jnp.uint32)[:, None] << (4 * place).astype(jnp.uint32)
    nibbles = words.reshape(-1, 15, 17, z.shape[1]).sum(axis=1, dtype=jnp.uint32)
    halves = jnp.stack([nibbles & 0x0F0F0F0F, (nibbles >> 4) & 0x0F0F0F0F])
    octets = halves.sum(axis=2, dtype=jnp.uint32)
    counts = (octets[None] >> 8 * jnp.arange(4, dtype=jnp.uint32)[:, None, None, None]) & 0xFF
    return (counts.reshape(8, -1, z.shape[1]) * weights[None, ::RUN, None]).sum(axis=1)


def _range(z: Array, width: float) -> tuple[Array, Array]:
    """The first and the last bin of each histogram."""
    core = math.ceil(CORE / width - 1e-9)
    low, high = (jnp.floor(end / width).astype(jnp.int32) for end in (z.min(0), z.max(0)))
    return jnp.minimum(low, -core), jnp.maximum(high, core - 1)


def _every_bin(n_samples: int, width: float) -> Array:
    """No standardised score lies further out than `sqrt(n - 1)`."""
    _check(width)
    reach = math.ceil(max(math.sqrt(n_samples), CORE) / width) + 2
    return jnp.arange(-reach, reach)


def _check(width: float) -> None:
    if not 0.01 <= width <= CORE:
        raise PpxError(f"index.bin_width must be from 0.01 to 5 standard deviations, not {width}.")
