"""The actor that runs jobs on a node of a Ray cluster."""

import socket
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ppx.registry.plugins import load_plugin_file
from ppx.runner.launch.data_copies import Copy, copy_here
from ppx.runner.spec import JobSpec
from ppx.writing.atomic import write_bytes

if TYPE_CHECKING:
    from ppx.runner.execute import Executor


class RayWorker:
    """It loads nothing slow until its first job, so that `host` answers as soon as it runs."""

    def __init__(self, sources: Mapping[str, bytes], plugins: Sequence[str]) -> None:
        self._home = tempfile.TemporaryDirectory(prefix="ppx-")
        for name, source in sources.items():
            write_bytes(Path(self._home.name, name), source)
        self._plugins = plugins
        self._loaded: Executor | None = None

    def host(self) -> str:
        return socket.gethostname()

    def data(self, fields: Mapping[str, Any]) -> tuple[str, Copy]:
        """This node's name, and what it finds as the job's data."""
        return self.host(), copy_here(self._executor(), JobSpec(**fields))

    def run(self, fields: Mapping[str, Any]) -> dict[str, bytes]:
        """The files of the job's folder. Its result names the folder that they are going to."""
        spec = JobSpec(**fields)
        with tempfile.TemporaryDirectory(prefix="ppx-") as scratch:
            folder, origin = Path(scratch, "job"), spec.origin | {"dir": spec.folder}
            self._executor().run(replace(spec, folder=str(folder), origin=origin))
            return {file.name: file.read_bytes() for file in folder.iterdir()}

    def _executor(self) -> "Executor":
        from ppx.runner.execute import Executor

        if self._loaded is None:
            for name in self._plugins:
                load_plugin_file(Path(self._home.name, name))
            self._loaded = Executor()
        return self._loaded
