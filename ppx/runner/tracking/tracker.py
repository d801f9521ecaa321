"""The command's link to the process that writes to MLflow.

One process a command does all the writing, so workers need no access to the store. A slow server
holds up no job, and if the command is killed, that process is still there to close the sweep's run.
"""

import shlex
import subprocess
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ppx.runner.child import Child
from ppx.runner.sweep_folder import SweepFolder
from ppx.runner.tracking.address import shown, tracking_uri
from ppx.verdicts.record import Record

_GRACE_SECONDS = 20
_GRACE_AFTER_CTRL_C = 1.5
"""How long a command that stops early waits for its runs to be closed."""


class Tracker(AbstractContextManager["Tracker"]):
    location: str | None = None
    """The store, once it holds every run."""

    def __init__(self, out: Path, say: Callable[[str], None]) -> None:
        self._out, self._say, self._uri = out, say, tracking_uri(out)
        self._child: Child | None = None
        self._outbox: SimpleQueue[Any] = SimpleQueue()
        self._has_sent = False

    def open(self, folder: SweepFolder, connect_seconds: float) -> None:
        child = self._child = Child("ppx.runner.tracking.courier")
        child.send({"uri": self._uri, "sweep": str(folder.path), "seconds": connect_seconds})
        self._listener = threading.Thread(target=self._listen, args=(child,), daemon=True)
        self._listener.start()
        threading.Thread(target=self._forward, args=(child,), daemon=True).start()

    def send(self, record: Record) -> None:
        self._has_sent = True
        self._outbox.put(["job", str(record.folder)])

    def send_figures(self, record: Record) -> None:
        self._outbox.put(["figures", str(record.folder)])

    def finish(self) -> None:
        """Wait until all is sent."""
        self._outbox.put(None)
        self._listener.join()

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        if self._child is None:
            return
        self._outbox.put(None)
        if not self._has_sent and self._child.process.poll() is None:
            self._say = lambda text: None
            self._child.process.terminate()
        with suppress(subprocess.TimeoutExpired):  # it goes on alone
            self._child.process.wait(
                _GRACE_AFTER_CTRL_C if kind is KeyboardInterrupt else _GRACE_SECONDS
            )

    def _forward(self, child: Child) -> None:
        """A full pipe blocks this thread and not the sweep."""
        while (message := self._outbox.get()) is not None:
            child.send(message)
        child.close_input()

    def _listen(self, child: Child) -> None:
        fault = next(child.replies(), "The process that writes to MLflow ended early.")
        if fault is None:
            self.location = shown(self._uri)
        else:
            again = f"ppx sync --out {shlex.quote(str(self._out))}"
            self._say(f"{fault} Results are kept on disk; send them later with: {again}")
