"""The index `roc_area`, and the regressor `fusion`."""

import resource
from collections.abc import Iterator

import jax
import jax.numpy as jnp
import numpy as np
from scipy.ndimage import gaussian_filter1d

import ppx
from benchmarks.harness import Limit, Row, timed
from benchmarks.tuned_pls import tuned_pls


def rows() -> Iterator[Row | Limit]:
    yield from _many_samples()  # first, as it reads the process's peak of memory
    yield _roc_area()
    yield _fusion()


def leaves(
    count: int, n_bands: int, seed: int = 0, n_classes: int = 4
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Smooth spectra, their classes, and a trait that depends on three places."""
    shapes = np.random.default_rng(0).normal(size=(30 + n_classes, n_bands))
    shapes = gaussian_filter1d(shapes, n_bands / 60, axis=1)
    rng, labels = np.random.default_rng(seed + 1), np.arange(count) % n_classes
    X = rng.normal(size=(count, 30)) / np.arange(1, 31) @ shapes[:30] + 0.1 * shapes[30:][labels]
    X = 0.4 + 0.05 * X / X.std()
    trait = X[:, n_bands // 4] / X[:, n_bands // 2] + X[:, -9] + 0.01 * rng.normal(size=count)
    X += 0.001 * rng.standard_normal(X.shape, np.float32)
    return X, labels, trait


def _roc_area() -> Row:
    """The one index whose candidates NumPy scores: it needs a sort, which JAX does slowly."""

    @jax.jit
    @jax.vmap
    def on_jax(a: jax.Array, b: jax.Array) -> jax.Array:
        return jnp.searchsorted(jnp.sort(a), b).mean() / len(a)

    a, b = np.random.default_rng(0).normal(size=(2, 2151, 100)).astype(np.float32)
    ours = timed(lambda: ppx.make("index", "roc_area").trait("of_scores")(a, b + 1))
    theirs = timed(lambda: np.asarray(on_jax(a, b + 1)))
    work, agrees = (
        "`roc_area` of 2,151 candidates",
        np.allclose(ours.value, theirs.value, atol=1e-3),
    )
    return Row(work, "the same as a JAX kernel", ours, theirs, 1, "the same areas", agrees)


def _fusion() -> Row:
    (X, _, y), (new, _, truth) = leaves(400, 2000), leaves(1000, 2000, seed=1)
    ours = timed(lambda: ppx.make("regressor", "fusion").fit(X, y).predict, repeats=1)
    theirs = timed(lambda: tuned_pls(X, y), repeats=1)
    own, other = (np.sqrt(np.mean((each.value(new) - truth) ** 2)) for each in (ours, theirs))
    work, check = "regressor `fusion`, 400 x 2,000", f"RMSE {own:.3g} against {other:.3g}"
    return Row(work, "tuning scikit-learn's PLS", ours, theirs, 1, check, own < 1.05 * other)


def _many_samples() -> Iterator[Limit]:
    X, _, y = leaves(20_000, 2000)
    small, large = (
        timed(lambda n=n: ppx.make("regressor", "fusion").fit(X[:n], y[:n]), repeats=0).best
        for n in (2000, 20_000)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    yield Limit("Regressor `fusion` on 20,000 x 2,000: the process's peak", peak, 2, "GB")
    yield Limit(f"Its time ({large:.0f} s) over that on 2,000 samples", large / small, 15, "x")
