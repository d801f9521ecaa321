"""Whole commands on a flight line in every layout, beside bare NumPy passes over its file.

Each command is timed inside a process that has run it before, so starting up is no part of it.
NumPy chooses its own BLAS kernel and its threads, whatever the environment says. Linux only.
"""

import argparse
import io
import os
import resource
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple, TypeVar
from unittest.mock import DEFAULT, patch

from threadpoolctl import threadpool_info, threadpool_limits

from benchmarks import generated_flight_line as line
from benchmarks.harness import peak_heap
from benchmarks.record import record, table

T = TypeVar("T")

_SMALL_SIDE = 100
_OVERRIDES = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")
_TITLES = {
    "bil": "BIL",
    "bip": "BIP",
    "bsq": "BSQ",
    "tiff": "Tiled GeoTIFF",
    "bordered": "Bordered",
}
_METHOD = """Whole commands with their default outputs, on {rows:,} x 1,450 x 200 of int16 in the
page cache. A command is timed inside its process, without MLflow, and its time on 100 x 100 pixels
is taken off. `ppx apply`, with 16 classes and its `confidence` and `unfamiliar` layers, is set
beside a bare NumPy loop over BIL that reads, multiplies and takes the largest. The tasks are set
beside a bare covariance in float64. Each cell has the wall time in such passes, which the target is
for, and then the CPU time in passes on one thread. The memory is the largest of any layout. The
peak counts mapped pages of the file, which in BSQ may be several MB of every band.

With {kernel}, the loop takes {loop.wall:.2f} s ({loop.cpu:.2f} CPU s) and the covariance
{covariance.wall:.2f} s ({covariance.cpu:.2f} CPU s)."""


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak_mb: float = 0.0
    heap_mb: float = 0.0


class Work(NamedTuple):
    """`words` are those of the run itself, or of the run that fits the model to apply."""

    title: str
    words: str
    target: float
    is_applied: bool = False


_LDA, _NO_NOVELTY = "reducer=none classifier=lda", " task.notice_new_classes=false"
WORKS = {
    "apply": Work("`ppx apply`, `lda`", _LDA, 4, True),
    "plain": Work("The same with `task.notice_new_classes=false`", _LDA + _NO_NOVELTY, 4, True),
    "explore": Work("`task=explore`", "task=explore", 4),
    "rx": Work("`task=detect detector=rx`", "task=detect detector=rx", 3),
    "unmix": Work("`task=unmix`, six endmembers", "task=unmix task.n_endmembers=6", 4),
    "five_bands": Work("`ppx apply`, five bands", "reducer=best_bands reducer.n_bands=5", 4, True),
    "fusion": Work("`ppx apply`, `fusion`", "reducer=none classifier=fusion", 20, True),
}
_RECORDED = ("apply", "plain", "explore", "rx", "unmix")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", nargs="+", choices=line.LAYOUTS)
    parser.add_argument("--works", nargs="+", choices=WORKS)
    parser.add_argument("--length", type=int, default=1, help="times as many rows")
    parser.add_argument("--repeats", type=int, default=2, help="of each command; the best counts")
    args = parser.parse_args()
    for name in _OVERRIDES:  # for the processes that do the work
        os.environ.pop(name, None)
    layouts = args.layouts or ["bil", "bip", "bsq", "tiff"]
    works = [WORKS[name] for name in args.works or _RECORDED]
    with tempfile.TemporaryDirectory() as scratch:
        method, text = _measured(Path(scratch), layouts, works, args.length, args.repeats)
    if args.layouts or args.works or args.length > 1:
        print(method, text, sep="\n\n")
        return
    command, title = "python -m benchmarks.flight_line", "A flight line"
    record(
        "speed_flight_line", title=title, method=method, tables=[text], command=command, timed=True
    )


def _measured(
    folder: Path, layouts: Sequence[str], works: Sequence[Work], length: int, repeats: int
) -> tuple[str, str]:
    plain = _apart(line.write_scene, folder, "bil", line.SIDE)
    loop, covariance = (_apart(_bare, f, plain) for f in (line.bare_rule, line.bare_covariance))
    labels, costs = _apart(line.write_labels, folder, _SMALL_SIDE), []
    for layout in layouts:
        small = _apart(line.write_scene, folder, layout, _SMALL_SIDE)
        large = plain
        if (layout, length) != ("bil", 1):
            large = _apart(line.write_scene, folder, layout, line.SIDE, length)
        costs.append([_apart(_extra_cost, w, labels, small, large, repeats) for w in works])
    rows = []
    for work, own in zip(works, zip(*costs, strict=True), strict=True):
        bare = loop if work.is_applied else covariance
        cells = [_in_passes(cost, bare, length, work.target) for cost in own]
        memory = [f"{max(sizes):,.0f}" for sizes in list(zip(*own, strict=True))[2:]]
        rows.append([work.title, work.target, *cells, *memory])
    heading = ["Command", "Target", *(_TITLES[layout] for layout in layouts), "Peak MB", "Heap MB"]
    facts = {"rows": line.SIDE * length, "loop": loop, "covariance": covariance}
    return _METHOD.format(kernel=_apart(_kernel), **facts), table(heading, rows)


def _in_passes(cost: Cost, bare: Cost, length: int, target: float) -> str:
    wall, cpu = cost.wall / bare.wall / length, cost.cpu / bare.cpu / length
    return f"{wall:.1f}{', **missed**' * (wall > target)} ({cpu:.1f})"


def _extra_cost(work: Work, labels: Path, small: Path, large: Path, repeats: int) -> Cost:
    """The peak is the resident memory of the process, mapped files included."""
    with tempfile.TemporaryDirectory() as scratch:
        command = ["run", *work.words.split(), "launcher=in_process", "--out", scratch, "--data"]
        if work.is_applied:
            _ppx([*command, small, "--labels", labels, "figures=none", "protocol.repeats=1"])
            model = next(Path(scratch).glob("*/*/*/model.ppx"))
            command = ["apply", "--out", f"{scratch}/map.tif", model]
        _ppx([*command, small])  # imports and compiles
        fixed, whole = (
            _best(partial(_ppx, [*command, scene]), repeats + work.is_applied)
            for scene in (small, large)
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return Cost(whole.wall - fixed.wall, whole.cpu - fixed.cpu, peak, whole.heap_mb)


def _ppx(words: Sequence[object]) -> None:
    """All in this process. MLflow is written by one of its own, and is left out."""
    from ppx.cli.main import main
    from ppx.runner.tracking.tracker import Tracker

    untracked = patch.multiple(Tracker, open=DEFAULT, finish=DEFAULT)
    with untracked, redirect_stdout(io.StringIO()) as said, redirect_stderr(said):
        status = main([str(word) for word in words])
    assert status == 0, said.getvalue()


def _best(work: Callable[[], None], repeats: int) -> Cost:
    costs = []
    for _ in range(repeats):
        wall, cpu = time.perf_counter(), time.process_time()
        heap = peak_heap(work, seconds=0.05)
        costs.append(Cost(time.perf_counter() - wall, time.process_time() - cpu, 0, heap))
    return Cost(*map(min, zip(*costs, strict=True)))


def _bare(work: Callable[[Path], None], header: Path) -> Cost:
    """The best wall time on all cores or one, and the best CPU time, where no thread idles."""
    on_all = _best(partial(work, header), 3)
    with threadpool_limits(1):
        on_one = _best(partial(work, header), 2)
    return Cost(*map(min, on_all, on_one))


def _kernel() -> str:
    """NumPy's, as SciPy brings a BLAS of its own."""
    loaded = [each for each in threadpool_info() if each["user_api"] == "blas"]
    blas = max(loaded, key=lambda each: "numpy" in each["filepath"])
    return f"the {blas.get('architecture')} kernel of {blas['internal_api']} {blas['version']}"


def _apart(function: Callable[..., T], *arguments: object) -> T:
    """In a process of its own, or each command would inherit this one's peak of memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    main()
