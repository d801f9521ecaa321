"""`pca` beside scikit-learn and `mnf` beside Spectral Python, on 800,768 x 143."""

import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import spectral
from sklearn.decomposition import PCA

import ppx
from benchmarks.generated_scene import LARGE, generated_scene
from benchmarks.harness import Limit, Row, timed


def rows() -> Iterator[Row | Limit]:
    counts = generated_scene(*LARGE, dtype=np.int16)
    pixels = counts.reshape(-1, LARGE[2])
    exact = np.linalg.eigvalsh(np.cov(pixels, rowvar=False))[::-1][:10]
    for dtype in (np.int16, np.float64, np.float32):
        yield _pca(pixels.astype(dtype, copy=False), exact)
    ours = _allocated(lambda: ppx.make("reducer", "pca").fit(pixels))
    theirs = _allocated(lambda: PCA(10).fit(pixels))
    yield Limit("`pca`, 800,768 x 143 of int16: memory, against scikit-learn's", ours, theirs, "MB")
    yield _mnf(counts.astype(np.float32))


def _pca(pixels: np.ndarray, exact: np.ndarray) -> Row:
    """scikit-learn multiplies float32 in float32; ppx always does so in float64."""
    ours = timed(lambda: ppx.make("reducer", "pca").fit(pixels), repeats=3)
    theirs = timed(lambda: PCA(10, svd_solver="covariance_eigh").fit(pixels), repeats=3)
    own, other = (np.abs(t.value.explained_variance_ / exact - 1).max() for t in (ours, theirs))
    work = f"`pca`, 800,768 x 143 of {pixels.dtype}"
    check = f"variances are off by {own:.0e}, against {other:.0e}"
    return Row(work, "scikit-learn", ours, theirs, 1, check, bool(own <= max(other, 1e-10)))


def _allocated(work: Callable[[], Any]) -> float:
    """The most that `work` held at once beyond its input, in MB."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _mnf(cube: np.ndarray) -> Row:
    def peer() -> np.ndarray:
        found = spectral.mnf(spectral.calc_stats(cube), spectral.noise_from_diffs(cube))
        return found.napc.eigenvalues[:10].real

    ours = timed(lambda: ppx.make("reducer", "mnf").fit(ppx.Dataset.from_array(cube)), repeats=1)
    theirs = timed(peer, repeats=0)
    apart = np.abs((ours.value.signal_to_noise_ + 1) / theirs.value - 1).max()
    check = f"eigenvalues within {apart:.0e}"
    return Row(
        "`mnf`, 256 x 3128 x 143", "Spectral Python", ours, theirs, 2, check, bool(apart < 1e-3)
    )
