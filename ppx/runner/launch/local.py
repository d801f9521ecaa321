"""Jobs on this machine: in the command's own process, or in workers that share out the cores."""

import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Self

from ppx.notes import note
from ppx.progress import listen
from ppx.registry import lookup
from ppx.runner.child import Child
from ppx.runner.launch.crashes import cause_of_end, memory_kills
from ppx.runner.launch.launcher import Launcher, batches, record_loss
from ppx.runner.launch.pool import Pool
from ppx.runner.process import thread_limits
from ppx.runner.spec import JobSpec
from ppx.writing.atomic import WriteError

MANY_JOBS = 12
"""Even the smallest jobs, of a tenth of a second, then last as long as a worker takes to start."""
_MOST_UNASKED_WORKERS = 4
_TABLES = (".csv", ".tsv", ".txt", ".xlsx")
_SMALL_BYTES = 50_000_000
"""A job on such a file keeps about one core busy, and four of them fit a laptop's memory."""


def usable_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def _shares_of_cores(workers: int) -> list[list[int]]:
    """The cores of each worker. A single one is held to none."""
    cores = usable_cores()
    count = min(workers, len(cores))
    return [cores[number::count] if count > 1 else [] for number in range(count)]


def _has_small_data(spec: JobSpec) -> bool:
    """A built-in data set, or small tables. A scene's header says nothing of its size."""
    dataset = spec.config["dataset"]
    named = [dataset.get(key) or [] for key in ("path", "test")]
    texts = [text for each in named for text in (each if isinstance(each, list) else [each])]
    files = [Path(text) for text in texts]
    if not all(file.suffix.lower() in _TABLES and file.is_file() for file in files):
        return False
    is_ours = lookup("dataset", dataset["name"]).built_in
    return is_ours and sum(file.stat().st_size for file in files) <= _SMALL_BYTES


class InProcess(Launcher):
    """No process to start, and a debugger reaches a plugin."""

    def run(self, specs: Sequence[JobSpec]) -> Iterator[JobSpec]:
        from ppx.runner.execute import Executor

        executor = Executor()
        for spec in specs:
            self.activity(0, spec.label)
            try:
                with listen(lambda what, done, total: self.activity(0, f"{what} {done}/{total}")):
                    executor.run(spec)
            except WriteError as error:
                record_loss(spec, str(error))
            yield spec


class Workers(Pool):
    """Used even with `-j 1`: a job that crashes its process then harms no other."""

    def __enter__(self) -> Self:
        if (self.workers or 1) > (cores := len(usable_cores())):
            note(f"-j {self.workers} is more than the {cores} cores here; running {cores} at once.")
        self._lock = threading.Lock()
        self._cores = _shares_of_cores(self.workers or 1)
        self._children = {0: self._start(0)}  # it imports while the command plans
        return self

    def run(self, specs: Sequence[JobSpec]) -> Iterator[JobSpec]:
        if self.size() == 1 and (count := self._unasked_workers(specs)) > 1:
            self._cores = _shares_of_cores(count)
            self._children[0].send({"cores": self._cores[0]})
        yield from super().run(specs)

    def _unasked_workers(self, specs: Sequence[JobSpec]) -> int:
        """Without `-j`, many small jobs take the cores that they would otherwise leave idle."""
        if self.workers or self.plugins or len(specs) < MANY_JOBS:
            return 1
        if not all(map(_has_small_data, specs)):
            return 1
        idle_cores = len(usable_cores()) - self.command_is_busy
        return min(idle_cores, len(batches(specs, at_least=1)), _MOST_UNASKED_WORKERS)

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self.closed = True
            for child in self._children.values():
                child.kill()
        if self._feeders:  # imported only now, as NumPy would have delayed the worker's start
            from ppx.reading.base.unzipping import remove_abandoned

            remove_abandoned()

    def size(self) -> int:
        return len(self._cores)

    def run_on(self, worker: int, spec: JobSpec) -> str | None:
        with self._lock:
            if self.closed:
                return None
            if worker not in self._children or self._children[worker].process.poll() is not None:
                self._children[worker] = self._start(worker)
        child, kills_before = self._children[worker], memory_kills()
        child.send(asdict(spec))
        for reply in child.replies():
            if isinstance(reply, dict):
                return reply["loss"]
            self.activity(worker, f"{spec.label}: {reply}")
        return cause_of_end(child.process.wait(), child.last_words, kills_before)

    def _start(self, worker: int) -> Child:
        cores = self._cores[worker]
        child = Child("ppx.runner.launch.worker", thread_limits(cores))
        child.send({"cores": cores, "plugins": [str(path) for path in self.plugins]})
        return child
