"""Ten components of 256 x 3128 x 143 by each unsupervised reducer: heap, and the search's time."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import ppx
from benchmarks.generated_scene import LARGE, generated_scene
from benchmarks.harness import Limit, peak_heap

REDUCERS = ("pca", "ccipca", "mnf", "ica", "pipp", "prpp", "atgp_pipp", "pp")
TIMED = ("atgp_pipp", "pp")  # the default of `explore`, and the full pixel search
SETTINGS = {"prpp": {"n_extracted": 12}}  # more climbs take more time, and no more memory


def rows() -> Iterator[Limit]:
    """The heap is the whole process's, with the scene itself (229 MB of int16) in it."""
    scene = ppx.Dataset.from_array(generated_scene(*LARGE, dtype=np.int16))
    for name in REDUCERS:
        start = time.perf_counter()
        heap = peak_heap(partial(_components, name, scene))
        seconds = time.perf_counter() - start
        work = f"`{name}`, 10 components of 256 x 3128 x 143"
        yield Limit(f"{work}: heap", heap, 2000, "MB")
        if name in TIMED:
            yield Limit(f"{work}: time", seconds, 60, "s")


def _components(name: str, scene: ppx.Dataset) -> None:
    reducer = ppx.make("reducer", name, n_components=10, **SETTINGS.get(name, {}))
    scores = reducer.fit_transform(scene)
    if scores.shape != (scene.n_samples, 10) or not np.isfinite(scores).all():
        raise AssertionError(f"{name} did not give 10 finite components")
