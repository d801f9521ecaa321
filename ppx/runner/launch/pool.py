"""A launcher with long-lived workers, each fed by a thread of its own."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from queue import SimpleQueue

from ppx.runner.launch.launcher import Launcher, batches, record_loss
from ppx.runner.spec import JobSpec


class Pool(Launcher):
    """A worker takes a whole batch at a time, so that its jobs share their fitted reducer."""

    closed = False

    def size(self) -> int:
        raise NotImplementedError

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
        ended: SimpleQueue[tuple[JobSpec, str | None]] = SimpleQueue()
        feeders = [
            threading.Thread(target=self._feed, args=(worker, waiting, ended), daemon=True)
            for worker in range(min(size, len(waiting)))
        ]
        for feeder in feeders:
            feeder.start()
        for _ in specs:
            spec, loss = ended.get()
            if loss:
                record_loss(spec, loss)
            yield spec
        for feeder in feeders:
            feeder.join()

    def _feed(self, worker: int, waiting: deque[list[JobSpec]], ended: SimpleQueue) -> None:
        with suppress(IndexError):  # from the empty queue
            while not self.closed:
                for spec in waiting.popleft():
                    self.activity(worker, spec.label)
                    try:
                        ended.put((spec, self.run_on(worker, spec)))
                    except Exception as error:  # or the sweep would wait for this job for ever
                        ended.put((spec, f"The job could not be launched: {error}."))
        self.activity(worker, "")
        self.idle(worker)
