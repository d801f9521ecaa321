"""Child processes that talk to their parent in lines of JSON.

A child is a fresh interpreter, as forking after JAX has started is unsafe. It has a session of its
own, so that Ctrl-C reaches only the parent, and it learns of the parent's death when its input
ends.
"""

import faulthandler
import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ppx.runner.process import tune_process


class Child:
    """The parent's end."""

    def __init__(self, module: str, environment: Mapping[str, str] | None = None) -> None:
        path = {"PYTHONPATH": os.pathsep.join(each or str(Path.cwd()) for each in sys.path)}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, **path, **(environment or {})},
            errors="replace",
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # Windows' own way
        )
        self.last_words: list[str] = []
        """The lines that it wrote as it crashed."""

    def send(self, message: Any) -> None:
        """A dead child is no error here: its replies end, which tells the reader."""
        assert self.process.stdin is not None
        with suppress(OSError, ValueError):
            print(json.dumps(message), file=self.process.stdin, flush=True)

    def replies(self) -> Iterator[Any]:
        assert self.process.stdout is not None
        while (line := self.process.stdout.readline()).endswith("\n"):
            try:
                yield json.loads(line)
            except json.JSONDecodeError:
                self.last_words.append(line)

    def close_input(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError):
            self.process.stdin.close()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self.close_input()


def connect() -> tuple[Iterator[Any], Callable[[Any], None]]:
    """The child's end: the parent's messages, and a function to reply with.

    From here on, whatever the child prints goes to standard error.
    """
    tune_process()
    incoming, outgoing = os.fdopen(os.dup(0)), os.dup(1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    faulthandler.enable(outgoing)

    def reply(message: Any) -> None:
        with suppress(OSError):
            os.write(outgoing, f"{json.dumps(message)}\n".encode())

    return (json.loads(line) for line in incoming if line.endswith("\n")), reply
