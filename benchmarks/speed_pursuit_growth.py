"""How the unsupervised reducers' time and memory grow with ten times the pixels, or the bands."""

import tracemalloc
from collections.abc import Iterator

import ppx
from benchmarks.generated_scene import generated_scene
from benchmarks.harness import Limit, timed

USUAL = (100, 100, 40)
GROWN = {"pixels": (100, 1000, 40), "bands": (100, 100, 400)}
# Linear growth, and half as much again for caches and for noise in short timings.
LINEAR, QUADRATIC = 15, 100


def rows() -> Iterator[Limit]:
    for name in ("pca", "mnf", "pp", "atgp_pipp"):
        seconds, memory = _cost(name, USUAL)
        for what, shape in GROWN.items():
            grown_seconds, grown_memory = _cost(name, shape)
            work = f"`{name}`, 10,000 x 40 with ten times the {what}"
            # A covariance is quadratic in the bands, and is nearly all that `pca` holds.
            in_time = QUADRATIC if what == "bands" else LINEAR
            in_memory = in_time if name == "pca" else LINEAR
            yield Limit(f"{work}: time", grown_seconds / seconds, in_time, "times")
            yield Limit(f"{work}: memory", grown_memory / memory, in_memory, "times")


def _cost(name: str, shape: tuple[int, int, int]) -> tuple[float, int]:
    """Seconds once compiled, and the peak of NumPy's allocations; JAX's are of a fixed size."""
    scene = ppx.Dataset.from_array(generated_scene(*shape))
    reducer = ppx.make("reducer", name, n_components=3)
    seconds = timed(lambda: reducer.fit(scene), repeats=1).best
    tracemalloc.start()
    try:
        reducer.fit(scene)
        return seconds, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
