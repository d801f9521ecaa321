"""Settings of the processes that ppx starts. Importing ppx as a library changes none of them."""

import atexit
import ctypes
import gc
import os
import platform
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from types import ModuleType

from ppx.registry.settings_cache import keep_settings_in
from ppx.runner.locations import cache_folder

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_HEAP = {_M_TRIM_THRESHOLD: 2**27, _M_MMAP_THRESHOLD: 2**25, _M_ARENA_MAX: 1}
"""Blocks of up to 32 MB, glibc's largest setting, come from the heap, which keeps four of them."""


def tune_process() -> None:
    """Call before NumPy and JAX are imported."""
    # Imports and figures make millions of lasting objects, which the default would scan often.
    gc.set_threshold(100_000, 20, 100)
    atexit.register(gc.freeze)  # and once more as the process ends
    # Idle BLAS threads otherwise spin, and take cores from the command's other processes.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    # Or any call to Ray that came after its shutdown would start a cluster on this machine.
    os.environ["RAY_ENABLE_AUTO_CONNECT"] = "0"
    _tune_heap()
    cache_compilations()
    keep_settings_in(cache_folder() / "settings")


def _tune_heap() -> None:
    """Let all threads share one heap, which keeps a few blocks' worth of freed memory.

    glibc's heap for each thread wastes 300 MB on a large scene. And it hands a freed block back
    to the system at once, so that the next one costs as much in page faults as in arithmetic.
    """
    if platform.libc_ver()[0] == "glibc" and "MALLOC_ARENA_MAX" not in os.environ:
        for parameter, value in _HEAP.items():
            ctypes.CDLL(None).mallopt(parameter, value)


def thread_limits(cores: Sequence[int]) -> dict[str, str]:
    """The environment that holds numerical libraries to these cores. None sets no limit."""
    names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
    return dict.fromkeys(names, str(len(cores))) if cores else {}


def keep_to(cores: Sequence[int]) -> None:
    """Hold this process to these cores, both the libraries that it has and those to come."""
    from threadpoolctl import threadpool_limits

    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, cores)  # nothing else caps JAX's threads
    os.environ.update(thread_limits(cores))
    threadpool_limits(len(cores))


def cache_compilations() -> None:
    """Let JAX, if it is not yet imported, reuse the kernels that earlier commands compiled."""
    folder = cache_folder() / "jax"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:  # a read-only home costs only time
        return
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(folder))
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")


def import_estimator_base() -> None:
    """Import scikit-learn's base without `scipy.stats`, which would be half of its time.

    scikit-learn imports that package for one rarely used function, which it reaches as
    `scipy.stats.mode`. SciPy loads its packages on such a first use. So a stand-in answers the
    import, and is gone afterwards. If anything is asked of it meanwhile, it loads the real one.
    """
    name = "scipy.stats"
    stand_in = ModuleType(name)

    def withdraw() -> None:
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]

    def of_the_real_one(attribute: str) -> object:
        if attribute.startswith("__") and attribute != "__path__":  # a mere inspection
            raise AttributeError(attribute)
        withdraw()
        return getattr(import_module(name), attribute)

    vars(stand_in)["__getattr__"] = of_the_real_one
    sys.modules.setdefault(name, stand_in)
    try:
        import_module("sklearn.base")
    finally:
        withdraw()


def mend_compilation_cache(warning: str) -> bool:
    """Whether this is JAX's warning about its cache, which costs only time.

    A full disk leaves an entry cut short, which JAX would never replace, so it is deleted here.
    """
    found = re.search(r"Error \w+ persistent compilation cache entry for '([\w.<>-]*)", warning)
    if found and found[1]:
        for entry in (cache_folder() / "jax").glob(f"{found[1]}-*"):
            with suppress(OSError):
                entry.unlink()
    return found is not None


def out_of_memory(error: MemoryError) -> str:
    """One line for the user. NumPy's error says how much it asked for."""
    asked = re.search(r"allocate ([\d.]+ \w+)", str(error))
    amount = f" for another {asked[1]}" if asked else ""
    return f"There is not enough memory{amount}. Use a part of the data, or allow ppx more memory."
