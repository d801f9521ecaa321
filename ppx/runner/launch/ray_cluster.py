"""Jobs on a running Ray cluster.

Ray is used directly: `hydra-ray-launcher` needs cloudpickle 2, and scikit-learn's joblib needs 3.
Plugins travel to the workers as source and job folders come back as bytes, so the workers need
ppx and the data, but not the `--out` folder.
"""

import os
import shutil
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, Self

from ppx.errors import PpxError
from ppx.notes import note
from ppx.runner.launch.data_copies import DataCopies
from ppx.runner.launch.launcher import import_extra
from ppx.runner.launch.pool import Pool
from ppx.runner.launch.ray_worker import RayWorker
from ppx.runner.provenance import plugin_sources
from ppx.runner.spec import JobSpec
from ppx.writing.atomic import WriteError, write_bytes

_POLL_SECONDS = 0.2
"""How soon a thread that waits for the cluster notices that the command is ending."""
_QUIET_SECONDS = 10.0
"""A free node starts a worker well within this, so a longer wait is worth a word."""
_STOPPING_SECONDS = 1.0
"""How long the command waits for those threads. Ctrl-C must end it within three seconds."""


class _ClosedError(Exception):
    """The command ended while a thread was waiting for the cluster."""


class RayCluster(Pool):
    """No thread may call Ray after its shutdown, as any call would then start a cluster here.

    So the threads wait in short spells, and the shutdown comes only once all of them have ended.
    """

    def __enter__(self) -> Self:
        self._ray = import_extra("ray", "ray")
        self._sources: tuple[dict[str, bytes], list[str]] | None = None
        self._has_connected = self._has_given_up = False
        self._actors: dict[int, Any] = {}
        self._starting: dict[int, Any] = {}
        """For each actor that no node runs yet, the answer that will show that one does."""
        self._guard = threading.Lock()
        self._copies = DataCopies()
        return self

    def __exit__(self, *exception: object) -> None:
        self.closed = True
        deadline = time.monotonic() + _STOPPING_SECONDS
        for feeder in self._feeders:
            feeder.join(max(0, deadline - time.monotonic()))
        if any(feeder.is_alive() for feeder in self._feeders):
            return  # stuck in a call to Ray; the end of this process ends its actors
        if self._has_connected:
            self._has_connected = False
            self._actors.clear()
            self._ray.shutdown()
        for worker in list(self._actors):  # the connection is the caller's, and stays
            self._dismiss(worker)

    def size(self) -> int:
        if self._sources is None:
            self._connect()
            self._sources = _plugin_bundle(self.plugins)
        cores = self._ray.cluster_resources().get("CPU", 0)
        return self.workers or max(1, int(cores // self.settings["cpus_per_task"]))

    def run(self, specs: Sequence[JobSpec]) -> Iterator[JobSpec]:
        if specs:
            self.size()  # a wrong address is told before any data is read
            self._copies.read_own(specs)
        self._last_served, self._has_warned = time.monotonic(), False
        yield from super().run(specs)

    def is_ready(self, worker: int) -> bool:
        if self._has_given_up:
            return True  # to fail each job that is left
        if worker not in self._actors:
            remote = self._ray.remote(num_cpus=self.settings["cpus_per_task"])(RayWorker)
            actor = remote.remote(*self._sources or ())
            self._starting[worker] = actor.host.remote()
            self._actors[worker] = actor
        if worker in self._starting and self._has_arrived(self._starting[worker]):
            del self._starting[worker]
        if worker in self._starting:
            self._mind_the_wait(worker)
        return worker not in self._starting

    def run_on(self, worker: int, spec: JobSpec) -> str | None:
        if self._has_given_up:
            return (
                f"No node of the Ray cluster took a job for {self.settings['wait_seconds']:g} s. "
                f"{self._obstacle()} Add a node, or change launcher.cpus_per_task or "
                "launcher.wait_seconds."
            )
        actor = self._actors[worker]
        try:
            if fault := self._copies.fault(spec, *self._get(actor.data.remote(asdict(spec)))):
                return fault
            files = self._get(actor.run.remote(asdict(spec)))
        except self._ray.exceptions.RayError as error:
            self._dismiss(worker)
            return f"The Ray worker was lost: {str(error).strip().splitlines()[-1][:300]}"
        finally:
            self._last_served = time.monotonic()
        return _written(Path(spec.folder), files)

    def idle(self, worker: int) -> None:
        """Free its cores for a worker that still waits for some. A search keeps its only one."""
        if len(self._feeders) > 1 and worker in self._actors:
            self._dismiss(worker)

    def _connect(self) -> None:
        if self._ray.is_initialized():
            return
        address = _checked_address(self.settings["address"])
        try:
            self._ray.init(address, logging_level="error", log_to_driver=False)
        except (ConnectionError, RuntimeError, ValueError) as error:
            cause = " ".join(str(error).split())[:200]
            raise PpxError(f"The Ray cluster {address} cannot be joined: {cause}") from None
        self._has_connected = True

    def _has_arrived(self, answer: Any) -> bool:
        return bool(self._ray.wait([answer], timeout=_POLL_SECONDS)[0])

    def _get(self, answer: Any) -> Any:
        while not self._has_arrived(answer):
            if self.closed:
                raise _ClosedError
        return self._ray.get(answer)

    def _dismiss(self, worker: int) -> None:
        self._ray.kill(self._actors.pop(worker))
        self._starting.pop(worker, None)

    def _mind_the_wait(self, worker: int) -> None:
        """While any worker runs, the jobs get done. If none does, say so, and at last give up."""
        with self._guard:
            if self._actors.copy().keys() - self._starting.copy().keys():
                self._last_served = time.monotonic()
                return
            waited, limit = time.monotonic() - self._last_served, self.settings["wait_seconds"]
            self.activity(worker, "Waiting for a node")
            if waited > min(_QUIET_SECONDS, limit / 2) and not self._has_warned:
                self._has_warned = True
                note(
                    f"No node of the Ray cluster is taking jobs. {self._obstacle()} ppx gives up "
                    f"after {limit:g} s (launcher.wait_seconds)."
                )
            self._has_given_up |= waited > limit

    def _obstacle(self) -> str:
        needed = self.settings["cpus_per_task"]
        cores = [node["Resources"].get("CPU", 0) for node in self._ray.nodes() if node["Alive"]]
        if (most := max(cores, default=0)) < needed:
            return f"A job needs {needed:g} CPU, and the largest live node has {most:g}."
        return "Its CPUs are in use."


def _written(folder: Path, files: dict[str, bytes]) -> str | None:
    """Put a job's files in its folder, `result.json` last. Returns what went wrong, if anything."""
    shutil.rmtree(folder, ignore_errors=True)
    try:
        for name in sorted(files, key=lambda name: name == "result.json"):
            write_bytes(folder / name, files[name])
    except WriteError as error:
        return str(error)
    return None


def _plugin_bundle(plugins: Sequence[Path]) -> tuple[dict[str, bytes], list[str]]:
    """The sources by relative path, and which of them to load."""
    sources = plugin_sources(plugins)
    root = os.path.commonpath([file.parent for file in sources] or [Path()])
    names = {file: file.relative_to(root).as_posix() for file in sources}
    return {names[file]: file.read_bytes() for file in sources}, [names[file] for file in plugins]


def _checked_address(given: str | None) -> str:
    """ppx starts no cluster itself: a Ray head asks cloud metadata services where it runs."""
    address = given
    if not given or given == "auto":  # for which Ray, too, looks here first
        address = os.environ.get("RAY_ADDRESS") or given
    remedy = "Name a running Ray cluster: launcher.address=HOST:PORT, or RAY_ADDRESS."
    if not address:
        raise PpxError(remedy)
    if str(address).partition("://")[0] == "local":
        raise PpxError(f"The address '{address}' would start a cluster; ppx never does. {remedy}")
    host, _, port = str(address).removeprefix("ray://").rpartition(":")
    if host and port.isdigit():
        try:  # Ray itself would retry for many minutes
            socket.create_connection((host.strip("[]"), int(port)), timeout=5).close()
        except OSError as error:
            raise PpxError(f"The Ray cluster {address} cannot be reached ({error}).") from None
    return str(address)
