"""An index of separation with its settings: how far two classes lie apart.

The index itself is a JAX function of two classes' samples. A built-in one also tells the searches
of a shorter way, by these traits:

- `of_terms(terms, **settings)`: the index from the `PairTerms` of the two classes' Gaussians;
- `share(**settings)`: the first class's share of the mixed covariance, which without it is pooled;
- `of_scores(a, b)`: the index from the Fisher projections, as candidates x samples;
- `softness`: the unit in which pairs of classes enter the soft minimum;
- `by_priors`: in a search for a budget, a pair counts by the size of its classes.
"""

import math
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppx.deferred_jax import Array, jax, jit, jnp
from ppx.errors import PpxError
from ppx.notes import note
from ppx.registry import Bound
from ppx.stats.classes import RIDGE
from ppx.stats.distances import PairTerms, pooled_share, soft_minimum

BLOCK = 16
"""Candidates in one call of a kernel, so that their number is no part of the compiled shape."""
WIDE_BLOCK = 256
"""The same for the kernel that scores terms, which costs far less a candidate."""
MOST_PAIRS_IN_NUMPY = 3
"""Up to three classes, a whole search scores its candidates in less time than JAX takes to load."""


class SeparationIndex(Bound):
    def __call__(self, a: ArrayLike, b: ArrayLike) -> float:
        """The index of two classes, each as samples x features."""
        first, second = (_as_table(samples) for samples in (a, b))
        if first.shape[1] != second.shape[1]:
            raise PpxError(f"The classes have {first.shape[1]} and {second.shape[1]} features.")
        return float(self._run(first[None], second[None])[0])

    @property
    def traceable(self) -> bool:
        """False for a plugin in plain NumPy, or with an `if` on its samples."""
        return self.entry.built_in or _can_be_traced(self)

    def many(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """The index of each candidate, from two arrays of candidates x samples x features."""
        if not self.traceable:
            return self._run(a, b)
        padded = np.resize(np.arange(len(a)), (-(-len(a) // BLOCK), BLOCK))
        return np.concatenate([self._run(a[block], b[block]) for block in padded])[: len(a)]

    def trait(self, name: str) -> Any:
        return self.entry.traits.get(name)

    def share(self, n_first: np.ndarray, n_second: np.ndarray) -> np.ndarray:
        """The first class's share of each pair's mixed covariance."""
        if self.trait("share") is None:
            return pooled_share(n_first, n_second)
        return np.full(len(n_first), self.trait("share")(**self.settings))

    def scored(self, terms: PairTerms, offsets: np.ndarray | None = None) -> np.ndarray:
        """One value a candidate, from terms of pairs x candidates, in the terms' own precision.

        Every search scores its candidates here, so this is the one kernel that they share.
        `offsets` (pairs x 1) are added before the pairs are joined.
        """
        shape = terms.mahalanobis.shape[1:]
        if self.entry.built_in and len(terms.mahalanobis) <= MOST_PAIRS_IN_NUMPY:
            with np.errstate(all="ignore"):  # a candidate without a finite value comes last
                return _of_all_pairs(self, _flattened(terms), offsets).reshape(shape)
        padded = PairTerms(*(None if term is None else _padded(term) for term in terms))
        with jax.enable_x64(True):
            values = np.asarray(_scoring_kernel(self, padded, offsets))
        return values[: math.prod(shape)].reshape(shape)

    def combined(self, by_pair: Any) -> Any:
        """One value from pairs x candidates. A candidate without a finite value comes last."""
        xp, softness = by_pair.__array_namespace__(), self.trait("softness") or 1.0
        with np.errstate(invalid="ignore"):
            values = soft_minimum(by_pair / softness) * softness
        return xp.where(xp.isfinite(values), values, -xp.inf)

    def _run(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        with jax.enable_x64(True):
            if self.traceable:
                values = np.asarray(_kernel(self, a, b))
            else:
                note(f"JAX cannot compile the index '{self.name}', so it runs slowly, in a loop.")
                values = np.array([Bound.__call__(self, *pair) for pair in zip(a, b, strict=True)])
        if values.size != len(a):
            raise PpxError(f"The index '{self.name}' must return one number for two classes.")
        return values.ravel()


def pair_terms(a: Array, b: Array, share: float | None = None) -> PairTerms:
    """The terms of two classes' samples x features; `share` None pools their covariances."""
    first, second, apart, _ = _standard_moments(a, b)
    s = pooled_share(len(a), len(b)) if share is None else share
    factors = jnp.linalg.cholesky(jnp.stack([s * first + (1 - s) * second, first, second]))
    whitened = jax.scipy.linalg.solve_triangular(factors[0], apart, lower=True)
    logs = 2 * jnp.log(jnp.diagonal(factors, axis1=1, axis2=2)).sum(axis=1)
    return PairTerms(whitened @ whitened, *logs)


def fisher_direction(a: Array, b: Array) -> Array:
    """`S_pooled^-1 d`, which points from the first class to the second."""
    first, second, apart, spread = _standard_moments(a, b)
    s = pooled_share(len(a), len(b))
    return jnp.linalg.solve(s * first + (1 - s) * second, apart) / spread


def _standard_moments(a: Array, b: Array) -> tuple[Array, ...]:
    """Both covariances with the ridge, and `d`, in units of each feature's spread; the spread."""
    apart, residuals = b.mean(axis=0) - a.mean(axis=0), [x - x.mean(axis=0) for x in (a, b)]
    spread = jnp.sqrt(jnp.concatenate(residuals).var(axis=0) + 1e-12 * apart**2)
    spread = jnp.where(spread > 1e-13 * jnp.abs(a.mean(axis=0)), spread, jnp.inf)
    scaled = [r / spread[None] for r in residuals]
    first, second = (r.T @ r / max(len(r) - 1, 1) + RIDGE * jnp.eye(len(apart)) for r in scaled)
    return first, second, apart / spread, spread


@jit(static_argnums=0)
def _kernel(index: Bound, a: Array, b: Array) -> Array:
    return jax.vmap(partial(index.entry.target, **index.settings))(a, b)


def _of_all_pairs(index: SeparationIndex, terms: PairTerms, offsets: Any) -> Any:
    """For NumPy's arrays or JAX's, of pairs x candidates."""
    by_pair = index.trait("of_terms")(terms, **index.settings)
    return index.combined(by_pair if offsets is None else by_pair + offsets)


_scoring_kernel = jit(static_argnums=0)(_of_all_pairs)


def _flattened(terms: PairTerms) -> PairTerms:
    return PairTerms(*(None if term is None else term.reshape(len(term), -1) for term in terms))


def _padded(term: np.ndarray) -> np.ndarray:
    """Pairs x candidates, in one of a few widths, since each new width is compiled anew."""
    flat = term.reshape(len(term), -1)
    count = flat.shape[1]
    width = BLOCK if count <= BLOCK else -(-count // WIDE_BLOCK) * WIDE_BLOCK
    padded = np.ones((len(flat), width), flat.dtype)
    padded[:, :count] = flat
    return padded


@cache
def _can_be_traced(index: Bound) -> bool:
    samples = jax.ShapeDtypeStruct((1, 8, 1), np.float64)
    try:
        with jax.enable_x64(True):
            jax.eval_shape(partial(_kernel, index), samples, samples)
    except (TypeError, IndexError):  # JAX's own errors are among these; a real fault recurs
        return False
    return True


def _as_table(samples: ArrayLike) -> np.ndarray:
    table = np.asarray(samples, dtype=float)
    if table.ndim not in (1, 2) or len(table) < 2:
        raise PpxError(f"A class must be two or more samples x features, not {table.shape}.")
    return table.reshape(len(table), -1)
