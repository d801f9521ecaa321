"""Timing and memory measurement, and the row that every speed benchmark yields.

A speed benchmark is a module `speed_*.py` with `rows() -> Iterator[Row | Limit]`. Each runs in a
process of its own.
"""

import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Timing:
    """Seconds of the first call, which compiles, and of the best later one; and the answer."""

    first: float
    best: float
    value: Any


@dataclass(frozen=True)
class Row:
    """ppx beside a peer on one piece of work.

    `target` is the least wanted ratio of the peer's time to ppx's. `check` says how the two
    answers compare, and `agrees` whether ppx's is as good.
    """

    work: str
    peer: str
    ours: Timing
    theirs: Timing
    target: float
    check: str
    agrees: bool

    @property
    def ratio(self) -> float:
        return self.theirs.best / self.ours.best


@dataclass(frozen=True)
class Limit:
    """A measured `value` that should be at most `limit`: a peak of memory, a growth, a time."""

    work: str
    value: float
    limit: float
    unit: str

    @property
    def is_growth(self) -> bool:
        return bool(re.search(r"(10x|(ten|\d+) times) the ", self.work))


def timed(work: Callable[[], Any], repeats: int = 2) -> Timing:
    """Call `work` once, then `repeats` times more. Give a slow peer `repeats=0`."""
    seconds, value = [], None
    for _ in range(1 + repeats):
        start = time.perf_counter()
        value = work()
        seconds.append(time.perf_counter() - start)
    return Timing(seconds[0], min(seconds[1:] or seconds), value)


def peak_heap(work: Callable[[], Any], pid: int | str = "self", seconds: float = 0.005) -> float:
    """The largest heap of a process and its children together, in MB, during `work`. Linux only.

    It is sampled every `seconds`. The heap is resident anonymous memory: it counts JAX's buffers,
    and no mapped file.
    """
    peak, finished = _heap(pid), threading.Event()

    def watch() -> None:
        nonlocal peak
        while not finished.wait(seconds):
            peak = max(peak, _heap(pid))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        work()
    finally:
        finished.set()
        watcher.join()
    return peak


def _heap(pid: int | str) -> float:
    """0 once the process has ended."""
    with suppress(OSError):
        _, is_alive, rest = Path(f"/proc/{pid}/status").read_text().partition("RssAnon:")
        own = int(rest.split()[0]) * 1024 / 1e6 if is_alive else 0.0
        return own + sum(map(_heap, _children(pid)))
    return 0.0


def _children(pid: int | str) -> list[str]:
    found = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):  # its thread has ended
            found += listing.read_text().split()
    return found
