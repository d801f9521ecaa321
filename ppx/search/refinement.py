"""Climb the centres and widths of a few filters by gradient, on JAX.

A filter's response is a stack of flat windows around its centre, on a lightly smoothed spectrum,
so that its reading changes smoothly with both. The criterion is that of the search, with the
ridge and the instrument's errors in it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ppx.data.channels import HALF_SUPPORT, Channels, Shape, as_light, band_edges, windows
from ppx.deferred_jax import Array, jax, jit, jnp
from ppx.instruments.base.units import ABSORBANCE_PER_SHARE, Units
from ppx.search.training import Training
from ppx.search.windows import LEAST_OUTSIDE
from ppx.stats.folds import at_most

N_STEPS, FIRST_STEP = 60, 0.1
"""Of Adam, in a filter's own widths. The steps shrink to 0, and add up to three widths."""
SOFTNESS = 0.6
"""Bands: the deviation of the smoothing, just enough to round the steps between them."""
MOST_SAMPLES = 1024
"""They settle the covariance of a few channels to a few percent."""
_NESTING_COST, _CLEARANCE = 0.05, 1.5
"""For each nm by which a filter comes within `_CLEARANCE` nm of lying inside another, the log of
the criterion is raised by this. The clearance outlasts the rounding."""
_SAMPLE_LANES, _FILTER_LANES = 256, 8  # arrays are filled up to multiples, to compile seldom
_SLIVER = 1e-3  # nm that a window keeps of the last band, when it has moved off the end

Values = Any
"""An array of NumPy's on the way into a kernel, and of JAX's within it."""


class Freedom(NamedTuple):
    """Each filter stays within its one of `runs`, and the first `n_fixed` do not move at all."""

    runs: list[slice]
    least_width: float
    most_width: float
    shape: Shape
    may_nest: bool
    n_fixed: int


class _Samples(NamedTuple):
    """Integrals along the line of bands, each sample's class as an indicator, and the trait."""

    edges: Values
    integral: Values
    ridge_integral: Values
    members: Values
    trait: Values


class _Filters(NamedTuple):
    """An entry a filter, on the line of bands. Those that only fill the arrays are not used."""

    centres: Values
    widths: Values
    lowest: Values
    highest: Values
    noise: Values
    is_used: Values
    is_free: Values


class _Rules(NamedTuple):
    """The stack's widths, as multiples of the filter's, and their shares; and the other limits."""

    stack: Values
    shares: Values
    half_support: float
    least_width: float
    most_width: float
    nesting_cost: float
    centre_sd: float
    gain_sd: float


def refined(
    training: Training, starts: list[Channels], ridge: np.ndarray, limits: Freedom
) -> Iterator[Channels]:
    """Where the climb from each of `starts` ends, rounded to what one would order."""
    samples, rules = _samples(training, ridge), _rules(training, limits)
    wavelengths = training.axis.wavelengths
    for start in starts:
        first_bands = start.responses.indices[start.responses.indptr[:-1]]
        runs = [next(r for r in limits.runs if r.start <= band < r.stop) for band in first_bands]
        ends = np.array([band_edges(np.sort(wavelengths[run]))[[0, -1]] for run in runs])
        offsets = training.line.offsets[first_bands]
        is_free = np.arange(len(start)) >= limits.n_fixed
        own = [start.centres + offsets, start.widths, *(ends.T + offsets), _noise(training, start)]
        filters = _Filters(*_filled(own, is_free))
        with jax.enable_x64(True):
            found = _climb(samples, filters, rules, training.in_absorbance)
        centres, widths = np.asarray(found)[:, : len(start)]
        centres, widths = _rounded(centres - offsets, widths, ends, limits)
        places = np.where(is_free, [centres, widths], [start.centres, start.widths]).T
        parts = zip(runs, places, strict=True)
        yield Channels.joined(
            [windows(wavelengths, r, at[:1], at[1:], limits.shape) for r, at in parts]
        )


def _samples(training: Training, ridge: np.ndarray) -> _Samples:
    from scipy.ndimage import gaussian_filter1d

    line, rows = training.line, at_most(training.stats.labels, MOST_SAMPLES)
    spectra = as_light(training.X[rows]) if training.in_absorbance else training.X[rows]
    smooth = np.hstack([gaussian_filter1d(spectra[:, run], SOFTNESS) for run in training.runs])
    members = np.eye(len(training.stats.means))[training.stats.labels[rows]]
    trait = training.targets[rows, 0] - training.targets[rows, 0].mean()
    spacings = np.diff(line.edges)[np.argsort(line.order)]
    filler = -len(rows) % _SAMPLE_LANES
    return _Samples(
        line.edges,
        np.pad(line.integral(smooth), ((0, 0), (0, filler)), mode="edge"),
        line.integral((ridge * spacings)[None]),
        np.pad(members, ((0, filler), (0, 0))),
        np.pad(trait / (trait.std(ddof=1) or 1.0), (0, filler)),
    )


def _rules(training: Training, limits: Freedom) -> _Rules:
    stack = np.ones(1)
    if limits.shape == "gaussian":  # its width at each of eight heights
        stack = np.sqrt(-np.log2((np.arange(8) + 0.5) / 8))
    instrument, errors = training.instrument, (0.0, 0.0)
    if instrument is not None and instrument.calibration == "shared":
        errors = float(instrument.centre_sd), float(instrument.gain_sd)
    widths = float(limits.least_width), float(limits.most_width)
    cost = 0.0 if limits.may_nest else _NESTING_COST
    return _Rules(stack, stack / stack.sum(), HALF_SUPPORT[limits.shape], *widths, cost, *errors)


def _noise(training: Training, start: Channels) -> np.ndarray:
    if training.instrument is None:
        return np.zeros(len(start))
    return Units.of(training.instrument, start, training.line, training.level).noise


def _filled(values: list[np.ndarray], is_free: np.ndarray) -> list[np.ndarray]:
    filler = (0, -len(is_free) % _FILTER_LANES)
    masks = np.pad(np.ones_like(is_free), filler), np.pad(is_free, filler)
    return [*(np.pad(each, filler, mode="edge") for each in values), *masks]


def _rounded(
    centres: np.ndarray, widths: np.ndarray, ends: np.ndarray, limits: Freedom
) -> tuple[np.ndarray, np.ndarray]:
    """To whole nm, or to tenths for filters under 10 nm, and still within their limits."""
    decimals = int(limits.least_width < 10)
    widths = np.clip(widths.round(decimals), limits.least_width, limits.most_width)
    half = HALF_SUPPORT[limits.shape] * widths
    return np.clip(centres.round(decimals), ends[:, 0] + half, ends[:, 1] - half), widths


@jit(static_argnums=3)
def _climb(samples: _Samples, filters: _Filters, rules: _Rules, in_absorbance: bool) -> Array:
    """Adam, on each centre's move in widths and the log of each width. It keeps the best seen."""
    most_width = jnp.minimum(
        rules.most_width, (filters.highest - filters.lowest) / (2 * rules.half_support)
    )
    growth = jnp.log(rules.least_width / filters.widths), jnp.log(most_width / filters.widths)

    def placed(moves: Array) -> Array:
        widths = filters.widths * jnp.exp(moves[1])
        half, centres = rules.half_support * widths, filters.centres + moves[0] * filters.widths
        return jnp.stack([jnp.clip(centres, filters.lowest + half, filters.highest - half), widths])

    def loss(moves: Array) -> Array:
        centres, widths = placed(moves)
        moved = filters._replace(centres=centres, widths=widths)
        return _log_error(samples, moved, rules, in_absorbance) + _nesting(moved, rules)

    def step(number: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        moves, mean, square, best, least = state
        value, slope = jax.value_and_grad(loss)(moves)
        best, least = jnp.where(value < least, moves, best), jnp.fmin(value, least)
        mean, square = 0.8 * mean + 0.2 * slope, 0.95 * square + 0.05 * slope**2
        size = jnp.sqrt(square / (1 - 0.95 ** (number + 1))) + 1e-9
        downhill = -mean / (1 - 0.8 ** (number + 1)) / size
        moves += FIRST_STEP * (1 - number / N_STEPS) * downhill
        moves = moves.at[1].set(jnp.clip(moves[1], *growth)) * filters.is_free[None]
        return moves, mean, square, best, least

    still = jnp.zeros((2, len(filters.centres)))
    return placed(jax.lax.fori_loop(0, N_STEPS, step, (still, still, still, still, jnp.inf))[3])


def _log_error(samples: _Samples, filters: _Filters, rules: _Rules, in_absorbance: bool) -> Array:
    """The log of the share of the trait that is left, or of the pairs' summed normal errors."""
    counts, is_sample = samples.members.sum(axis=0), samples.members.sum(axis=1)
    shifts = 3**0.5 * rules.centre_sd * jnp.array([-1.0, 0.0, 1.0])
    moved = jax.vmap(lambda shift: _readings(samples, filters, rules, shift))(shifts)
    below, nominal, above = -jnp.log10(moved) if in_absorbance else moved
    gained = jnp.full_like(nominal, ABSORBANCE_PER_SHARE) if in_absorbance else nominal
    squares = ((below - nominal) ** 2 + (above - nominal) ** 2) / 6 + (rules.gain_sd * gained) ** 2
    errors = filters.noise**2 + squares @ is_sample / counts.sum()

    nominal = nominal * filters.is_used[:, None] * is_sample[None]
    means = nominal @ samples.members / counts[None]
    residuals, freedom = nominal - means @ samples.members.T, counts.sum() - len(counts)
    covariance = residuals @ residuals.T / freedom + _shared_ridge(samples, filters)
    covariance += jnp.diag(jnp.where(filters.is_used, errors + 1e-10 * jnp.diag(covariance), 1))
    if len(counts) == 1:
        with_trait = residuals @ samples.trait / freedom
        return jnp.log(1 + 1e-9 - with_trait @ jnp.linalg.solve(covariance, with_trait))
    first, second = np.triu_indices(len(counts), 1)
    apart = means[:, first] - means[:, second]
    distances = jnp.sqrt((apart * jnp.linalg.solve(covariance, apart)).sum(axis=0) + 1e-12)
    sizes = jnp.log(counts[first] * counts[second]) / 2
    return jax.nn.logsumexp(jax.scipy.special.log_ndtr(-distances / 2) + sizes)


def _readings(samples: _Samples, filters: _Filters, rules: _Rules, shift: Array) -> Array:
    """Filters x samples."""
    centres, halves = filters.centres[:, None] + shift, jnp.outer(filters.widths, rules.stack) / 2
    lowest, highest = filters.lowest[:, None], filters.highest[:, None]
    starts = jnp.clip(centres - halves, lowest, highest - _SLIVER)
    ends = jnp.clip(centres + halves, lowest + _SLIVER, highest)
    areas = _up_to(ends, samples.edges, samples.integral)
    areas -= _up_to(starts, samples.edges, samples.integral)
    return jnp.einsum("fws,fw->fs", areas, rules.shares[None] / (ends - starts))


def _shared_ridge(samples: _Samples, filters: _Filters) -> Array:
    """Filters x filters: the bands' ridge where two windows overlap."""
    starts, ends = filters.centres - filters.widths / 2, filters.centres + filters.widths / 2
    overlap = jnp.stack(
        [jnp.maximum(starts[:, None], starts[None]), jnp.minimum(ends[:, None], ends[None])]
    )
    before, through = _up_to(overlap, samples.edges, samples.ridge_integral)[..., 0]
    weights = filters.is_used / filters.widths
    return jnp.maximum(through - before, 0) * jnp.outer(weights, weights)


def _up_to(places: Array, edges: Array, integral: Array) -> Array:
    """The `integral` (edges x samples) at any `places`, with the samples as a last axis."""
    bands = jnp.clip(jnp.searchsorted(edges, places) - 1, 0, len(edges) - 2)
    inside = ((places - edges[bands]) / (edges[bands + 1] - edges[bands]))[..., None]
    return integral[bands] * (1 - inside) + integral[bands + 1] * inside


def _nesting(filters: _Filters, rules: _Rules) -> Array:
    centres, widths = filters.centres, filters.widths
    clear = jnp.abs(centres[:, None] - centres[None]) - jnp.abs(widths[:, None] - widths[None]) / 2
    clear -= LEAST_OUTSIDE * jnp.minimum(widths[:, None], widths[None])
    counted = jnp.triu(jnp.outer(filters.is_used, filters.is_used), 1)
    return rules.nesting_cost * jnp.sum(counted * jnp.maximum(_CLEARANCE - clear, 0))
