"""SPPP beside its plain form, and how the supervised methods grow with their data."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np

import ppx
from benchmarks.harness import Limit, Row, timed
from ppx.notes import collect_notes
from tests.reducers.labelled_spectra import smooth_classes
from tests.reducers.literal_sppp import literal_sppp

USUAL = {"samples": 200, "bands": 200, "classes": 2}
METHODS = ("sppp", "sppp_classic", "bsbs", "bwcs", "fusion")
LINEAR, QUADRATIC = 15, 100
"""The most that ten times the size may cost."""


def rows() -> Iterator[Row | Limit]:
    with collect_notes():
        yield _classic_sppp()
        yield from _field_spectra()
        for name in METHODS:
            yield from _growth(name)
        peaks = [_cost("fusion", USUAL | {"samples": n})[1] for n in (4000, 40_000)]
        yield Limit(
            "`fusion` fit, memory from 4,000 to 40,000 samples", peaks[1] / peaks[0], 10, "times"
        )


def _classic_sppp() -> Row:
    X, y = smooth_classes((100, 100), 2151, signal=0.1)
    ours = timed(lambda: ppx.make("reducer", "sppp_classic", group_size=60).fit(X, y))
    theirs = timed(lambda: literal_sppp(X, y, 60)[-1][1], repeats=0)
    groups = zip(ours.value.groups_.tolist(), ours.value.members_, strict=True)
    agrees = [(*ends, member) for ends, member in groups] == theirs.value
    work, peer = "`sppp_classic`, 200 spectra of 2,151 bands", "NumPy, each distance anew"
    check = f"the same {len(theirs.value)} groups and members"
    return Row(work, peer, ours, theirs, 20, check, agrees)


def _field_spectra() -> Iterator[Limit]:
    for n_samples, n_classes, limit in ((200, 2, 2), (506, 22, 10)):
        for name in ("sppp", "bsbs", "bwcs", "fusion"):
            work = f"`{name}` fit, {n_samples} spectra of 2,151 bands in {n_classes} classes"
            yield Limit(work, _seconds(name, *_data(n_samples, 2151, n_classes)), limit, "s")


def _growth(name: str) -> Iterator[Limit]:
    """The kernel of `fusion` has a value for each pair of samples, up to its 1,024 landmarks."""
    usual = np.array(_cost(name, USUAL))
    growths = {size: _cost(name, USUAL | {size: 10 * n}) / usual for size, n in USUAL.items()}
    for size, (time, memory) in growths.items():
        is_paired = (name, size) == ("fusion", "samples")
        work = f"`{name}` fit at 10x the {size}: time ({time:.1f}) or memory ({memory:.1f})"
        yield Limit(work, max(time, memory), QUADRATIC if is_paired else LINEAR, "times")


def _cost(name: str, sizes: dict[str, int]) -> tuple[float, float]:
    """The seconds of a fit, and the most that NumPy held during one."""
    X, y = _data(*sizes.values())
    seconds = _seconds(name, X, y)
    tracemalloc.start()
    _method(name).fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def _seconds(name: str, X: np.ndarray, y: np.ndarray) -> float:
    return timed(lambda: _method(name).fit(X, y), repeats=1).best


def _method(name: str) -> Any:
    return ppx.make("classifier" if name == "fusion" else "reducer", name)


def _data(n_samples: int, n_bands: int, n_classes: int) -> tuple[np.ndarray, np.ndarray]:
    return smooth_classes((n_samples // n_classes,) * n_classes, n_bands, signal=0.3)
