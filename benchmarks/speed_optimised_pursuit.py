"""`atgp_pipp` beside FastICA, `pipp` beside direpack, and ATGP beside PySptools."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from unittest.mock import patch

import numpy as np
from sklearn.decomposition import FastICA

import ppx
from benchmarks.generated_scene import generated_scene
from benchmarks.harness import Row, timed

N_PIXELS, N_DIMENSIONS = 400_000, 15


def rows() -> Iterator[Row]:
    warnings.simplefilter("ignore")
    pixels = ppx.make("dataset", "indian_pines").X
    yield _beside_fastica("targets in Gaussian noise", _targets_in_noise())
    yield _beside_fastica("mixed materials", generated_scene(400, 1000, 40).reshape(N_PIXELS, -1))
    yield _beside_direpack(pixels)
    yield _beside_pysptools(pixels)


def _targets_in_noise() -> np.ndarray:
    """Five targets of 40 pixels. The other ten directions hold nothing to converge to."""
    generator = np.random.default_rng(0)
    X = generator.standard_normal((N_PIXELS, N_DIMENSIONS))
    X[:200] += np.repeat(6 * generator.standard_normal((5, N_DIMENSIONS)), 40, axis=0)
    return generator.permutation(X)


def _sphered(X: np.ndarray, count: int) -> np.ndarray:
    pca = ppx.make("reducer", "pca", n_components=count).fit(X)
    return pca.transform(X) / np.sqrt(pca.explained_variance_)


def _kurtoses(scores: np.ndarray) -> np.ndarray:
    z = (scores - scores.mean(axis=0)) / scores.std(axis=0)
    return np.mean(np.square(z * z), axis=0, dtype=float)


def _beside_fastica(name: str, X: np.ndarray) -> Row:
    """FastICA at its quickest: float32, no whitening, and the cube, which is kurtosis too."""
    Z = _sphered(X, N_DIMENSIONS).astype(np.float32)
    ours = timed(lambda: ppx.make("reducer", "atgp_pipp", n_components=N_DIMENSIONS).fit(Z), 3)
    peer = FastICA(algorithm="deflation", fun="cube", whiten=False, random_state=0)
    theirs = timed(lambda: peer.fit(Z), repeats=0)
    own, other = (_kurtoses(each.value.transform(Z)).sum() for each in (ours, theirs))
    work = f"`atgp_pipp`, 15 components of 400,000 sphered pixels: {name}"
    check = f"kurtoses sum to {own:.0f}, against {other:.0f}"
    return Row(work, "FastICA by deflation", ours, theirs, 20, check, bool(own >= 0.99 * other))


def _beside_direpack(pixels: np.ndarray) -> Row:
    """Both get 30 sphered components, as direpack's gradient costs one pass a dimension."""
    from direpack import dicomo, ppdire

    Z = _sphered(pixels, 30)
    peer = ppdire(
        dicomo,
        pi_arguments={"mode": "kurt", "center": "mean"},
        n_components=3,
        optimizer="SLSQP",
        scale_data=False,
        verbose=False,
    )
    ours = timed(lambda: ppx.make("reducer", "pipp", n_components=3, index="kurtosis").fit(Z), 3)
    with contextlib.redirect_stdout(io.StringIO()):
        theirs = timed(lambda: peer.fit(Z), repeats=0)
    own, other = _kurtoses(ours.value.transform(Z)).sum(), _kurtoses(peer.x_scores_).sum()
    work = "`pipp` with `kurtosis`, 3 components of Indian Pines' first 30"
    check = f"kurtoses sum to {own:.0f}, against {other:.0f}"
    return Row(work, "direpack's `ppdire`", ours, theirs, 100, check, bool(own >= 0.99 * other))


def _beside_pysptools(pixels: np.ndarray, count: int = 10) -> Row:
    with patch.object(np, "int", int, create=True):  # PySptools predates its removal
        from pysptools.eea.eea import ATGP

        theirs = timed(lambda: ATGP(pixels, count)[1], repeats=0)
    ours = timed(lambda: ppx.atgp(pixels, count), repeats=3)
    same = int(np.sum(ours.value == theirs.value))
    work, check = f"ATGP, {count} targets of Indian Pines", f"{same} of {count} are the same"
    return Row(work, "PySptools", ours, theirs, 20, check, same == count)
