"""RX beside Spectral Python, and fully constrained abundances beside PySptools."""

from collections.abc import Iterator

import numpy as np

import ppx
from benchmarks.generated_scene import LARGE, generated_scene
from benchmarks.harness import Row, timed


def rows() -> Iterator[Row]:
    yield from _rx()
    yield from _abundances()


def _rx() -> Iterator[Row]:
    """Both get float64, which Spectral Python needs for a right mean and need not convert."""
    import spectral

    cube = generated_scene(*LARGE, dtype=np.float64)
    ours = timed(lambda: ppx.make("detector", "rx").fit(cube).decision_function(cube))
    theirs = timed(lambda: spectral.rx(cube), repeats=1)
    error = np.abs(ours.value / theirs.value.ravel() - 1).max()
    check = f"scores differ by at most {error:.0e} of their size"
    yield Row("`rx`, 800,768 x 143", "Spectral Python", ours, theirs, 2, check, error < 1e-4)


def _abundances() -> Iterator[Row]:
    """Values near 1 suit the peer's solver best."""
    from pysptools.abundance_maps.amaps import FCLS

    X = ppx.make("dataset", "indian_pines").X[::2] / 10_000
    for count in (4, 16):
        E = ppx.make("endmembers", "nfindr").fit(X, n_endmembers=count).endmembers_
        estimator = ppx.make("abundances", "fully_constrained").fit(E)
        ours = timed(lambda estimator=estimator: estimator.transform(X))
        theirs = timed(lambda E=E: FCLS(X, E), repeats=0)
        a, b = (np.sqrt(np.mean((each.value @ E - X) ** 2)) for each in (ours, theirs))
        is_allowed = ours.value.min() >= 0 and np.allclose(ours.value.sum(axis=1), 1)
        work = f"fully constrained abundances, {len(X):,} pixels, {count} endmembers"
        check = f"residual {a:.7f} against {b:.7f}"
        yield Row(work, "PySptools", ours, theirs, 20, check, is_allowed and a <= b * (1 + 1e-6))
