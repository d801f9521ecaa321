"""A launcher with long-lived workers, each fed by a thread of its own."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from ppx.runner.launch.launcher import Launcher, batches, record_loss
from ppx.runner.spec import JobSpec

Ended = SimpleQueue[tuple[JobSpec, str | None]]
"""Each job that has ended, and how it was lost if it left no result."""


class Pool(Launcher):
    """A worker takes a whole batch at a time, so that its jobs share their fitted reducer."""

    closed = False
    _feeders: Sequence[threading.Thread] = ()

    def size(self) -> int:
        raise NotImplementedError

    def is_ready(self, worker: int) -> bool:
        """Whether the worker can take a job. It may wait a moment before it says no."""
        return True

    def run_on(self, worker: int, spec: JobSpec) -> str | None:
        """Run a job. If the worker is lost, say how; the next call starts a new one."""
        raise NotImplementedError

    def idle(self, worker: int) -> None:
        """No batch is waiting for this worker."""

    def run(self, specs: Sequence[JobSpec]) -> Iterator[JobSpec]:
        if not specs:
            return
        size = self.size()
        waiting = deque(batches(specs, at_least=size))
        ended: Ended = SimpleQueue()
        self._feeders = [
            threading.Thread(target=self._feed, args=(worker, waiting, ended), daemon=True)
            for worker in range(min(size, len(waiting)))
        ]
        for feeder in self._feeders:
            feeder.start()
        for _ in specs:
            while ended.empty() and self.meanwhile():
                pass
            spec, loss = _next_of(ended)
            if loss:
                record_loss(spec, loss)
            yield spec
        for feeder in self._feeders:
            feeder.join()

    def _feed(self, worker: int, waiting: deque[list[JobSpec]], ended: Ended) -> None:
        while waiting and not self.closed:
            try:
                batch = _first_of(waiting) if self.is_ready(worker) else []
            except Exception as error:  # or the sweep would wait for these jobs for ever
                for spec in _first_of(waiting):
                    ended.put((spec, f"No worker could be started: {error}."))
            else:
                if rest := self._run_batch(worker, batch, ended):
                    waiting.appendleft(rest)
        self.activity(worker, "")
        if not self.closed:
            self.idle(worker)

    def _run_batch(self, worker: int, batch: list[JobSpec], ended: Ended) -> list[JobSpec]:
        """Run jobs until one is lost, and return those after it, for any worker to take."""
        for done, spec in enumerate(batch, start=1):
            if self.closed:
                break
            self.activity(worker, spec.label)
            try:
                loss = self.run_on(worker, spec)
            except Exception as error:  # or the sweep would wait for this job for ever
                loss = f"The job could not be launched: {error}."
            ended.put((spec, loss))
            if loss:
                return batch[done:]
        return []


def _first_of(waiting: deque[list[JobSpec]]) -> list[JobSpec]:
    try:
        return waiting.popleft()
    except IndexError:  # another worker took the last batch
        return []


def _next_of(ended: Ended) -> tuple[JobSpec, str | None]:
    """Wait in short spells, as on Windows a long one would not hear Ctrl-C."""
    while True:
        with suppress(Empty):
            return ended.get(timeout=0.5)
