"""How the unsupervised reducers' time and memory grow with ten times the pixels, or the bands."""

import tracemalloc
from collections.abc import Iterator

import ppx
from benchmarks.generated_scene import generated_scene
from benchmarks.harness import Limit, timed

USUAL = (100, 100, 40)
GROWN = {"pixels": (100, 1000, 40), "bands": (100, 100, 400)}
# Every method is linear in the pixels. A covariance is quadratic in the bands; its storage is
# small beside the pixels'. Half as much again allows for caches, and for noise in short timings.
TIME_LIMITS = {"pixels": 15, "bands": 100}
MEMORY_LIMIT = 15


def rows() -> Iterator[Limit]:
    for name in ("pca", "mnf", "pp", "atgp_pipp"):
        seconds, memory = _cost(name, USUAL)
        for what, shape in GROWN.items():
            grown_seconds, grown_memory = _cost(name, shape)
            work = f"`{name}`, 10,000 x 40 with ten times the {what}"
            yield Limit(f"{work}: time", grown_seconds / seconds, TIME_LIMITS[what], "times")
            yield Limit(f"{work}: memory", grown_memory / memory, MEMORY_LIMIT, "times")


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
