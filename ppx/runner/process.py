"""Settings of the processes that ppx starts. Importing ppx as a library changes none of them."""

import gc
import os

from ppx.runner.locations import cache_folder


def tune_process() -> None:
    """Call before NumPy and JAX are imported."""
    # Imports and figures make millions of lasting objects, which the default would scan often.
    gc.set_threshold(100_000, 20, 100)
    # Idle BLAS threads otherwise spin, and take cores from the command's other processes.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    cache_compilations()


def cache_compilations() -> None:
    """Let JAX, if it is not yet imported, reuse the kernels that earlier commands compiled."""
    folder = cache_folder() / "jax"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:  # a read-only home costs only time
        return
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(folder))
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0")
