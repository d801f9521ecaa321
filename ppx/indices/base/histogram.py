"""Histograms of standardised scores, with edges at whole multiples of the bin width.

Bins cover -5 to 5 and reach on to the smallest and largest score. An index is a sum over bins, so
each of the three forms here hands its bins to the index's `terms` and returns their sums.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from ppx.deferred_jax import Array, jax, jnp
from ppx.errors import PpxError

CORE = 5.0
"""Standard deviations that every histogram covers. Gaussian scores pass them once in a million."""
RUN = 15 * 17
"""Rows that `packed` counts together: 15 fit a 4-bit counter, and 17 of those an 8-bit one."""
_NO_BIN = 2**30
_FARTHEST = 2**14  # standard deviations; it takes 268 million samples to lie further out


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


def log_gaussian_mass(bins: np.ndarray, width: float) -> Array:
    """`ln (Phi((i + 1) width) - Phi(i width))`, from the tail's log, which cannot underflow."""
    inner = np.where(bins < 0, -bins - 1, bins)
    near, far = log_ndtr(-width * inner), log_ndtr(-width * (inner + 1))
    return jnp.asarray(near + np.log(-np.expm1(far - near)))


def exact(z: Array, width: float, terms: Terms) -> Array:
    """The histogram of one score vector."""
    bins = _every_bin(len(z), width)
    place = jnp.floor(z / width).astype(int)
    counts = jnp.zeros(len(bins), z.dtype).at[place - bins[0]].add(1)
    low, high = _range(z.min(), z.max(), width)
    covered = ((low <= bins) & (high >= bins)).astype(z.dtype)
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
    folded = z.reshape(15, -1, z.shape[1])  # two short reductions beat a long one
    low, high = _range(folded.min(axis=0).min(axis=0), folded.max(axis=0).max(axis=0), width)
    first = low.min()
    table = log_gaussian_mass(np.arange(math.ceil(_FARTHEST / width)), width).astype(z.dtype)
    shifts = jnp.where(weights[:, None] > 0, 4 * jnp.floor(z / width).astype(jnp.int32), _NO_BIN)

    def add_window(window: Array, sums: Array) -> Array:
        start = first + 8 * window
        bins = start + jnp.arange(8, dtype=jnp.int32)[:, None]
        log_gaussian = table[jnp.where(bins < 0, -bins - 1, bins)]
        counts = _count_eight(shifts - 4 * start, weights[::RUN])
        covered = ((bins >= low) & (bins <= high)).astype(z.dtype)
        return sums + terms(Bins(counts, covered, total, log_gaussian)).sum(axis=1)

    total, one_bin = weights.sum(), jnp.ones_like(z[:1])
    nothing = jnp.zeros_like(terms(Bins(one_bin, one_bin, total, one_bin))[:, 0])
    return jax.lax.fori_loop(0, (high.max() - first) // 8 + 1, add_window, nothing)


def _count_eight(shifts: Array, run_weights: Array) -> Array:
    """Weighted counts (8 x candidates) of eight bins, with no scatter.

    A score in bin `b` of the eight has the shift `4 b`, and becomes the word `1 << 4 b`. Any other
    is shifted by 32 or more, which XLA defines as 0. Adding 15 words fills eight 4-bit counters at
    once without a carry. Odd and even counters are then parted into bytes, where 17 such sums fit.
    """
    words = jnp.uint32(1) << shifts.astype(jnp.uint32)
    nibbles = words.reshape(-1, 15, 17, shifts.shape[1]).sum(axis=1, dtype=jnp.uint32)
    halves = jnp.stack([nibbles & 0x0F0F0F0F, (nibbles >> 4) & 0x0F0F0F0F])
    octets = halves.sum(axis=2, dtype=jnp.uint32)
    counts = (octets[None] >> 8 * jnp.arange(4, dtype=jnp.uint32)[:, None, None, None]) & 0xFF
    return (counts.reshape(8, -1, shifts.shape[1]) * run_weights[None, :, None]).sum(axis=1)


def _range(lowest: Array, highest: Array, width: float) -> tuple[Array, Array]:
    """The first and the last bin of histograms with these extreme scores."""
    core = math.ceil(CORE / width - 1e-9)
    low, high = (jnp.floor(end / width).astype(jnp.int32) for end in (lowest, highest))
    return jnp.minimum(low, -core), jnp.maximum(high, core - 1)


def _every_bin(n_samples: int, width: float) -> np.ndarray:
    """No standardised score lies further out than `sqrt(n - 1)`."""
    _check(width)
    half_count = math.ceil(max(math.sqrt(n_samples), CORE) / width) + 2
    return np.arange(-half_count, half_count)


def _check(width: float) -> None:
    if not 0.01 <= width <= CORE:
        raise PpxError(f"index.bin_width must be from 0.01 to 5 standard deviations, not {width}.")
