"""The tasks that were submitted for a sweep: the jobs of each, and which are still to end.

The list lies in the sweep's folder, as tasks outlive the command that submitted them.
"""

import getpass
import json
import os
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ppx.notes import note
from ppx.verdicts.record import FORMAT_VERSION, DamagedFileError, read_stored
from ppx.writing.atomic import write_text

_PROCESSES = Path("/proc")


class TaskList:
    """`tasks` has, by the scheduler's id, each task's `jobs`, `launcher` and Slurm `cluster`."""

    def __init__(self, sweep: Path) -> None:
        self.folder = sweep / "submitit"
        self._file = self.folder / "tasks.json"
        self.tasks: dict[str, dict[str, Any]] = {}
        try:
            self.tasks = read_stored(self._file, ["tasks"])["tasks"]
        except FileNotFoundError:
            pass
        except DamagedFileError as error:
            note(f"{error} Tasks that were submitted earlier are taken to have ended.")

    def add(self, jobs_by_task: Mapping[str, Sequence[str]], **where: str | None) -> None:
        self.tasks |= {task: {"jobs": list(jobs), **where} for task, jobs in jobs_by_task.items()}
        write_text(self._file, json.dumps({"format_version": FORMAT_VERSION, "tasks": self.tasks}))

    def clear(self) -> None:
        self.tasks = {}
        self._file.unlink(missing_ok=True)

    def alive(self) -> set[str]:
        """The tasks that wait or run. While Slurm gives no answer, all of its tasks count."""
        on_slurm = {
            task: about["cluster"]
            for task, about in self.tasks.items()
            if about["launcher"] == "submitit_slurm"
        }
        found = {task for task in self.tasks.keys() - on_slurm.keys() if _runs_here(task)}
        for cluster in set(on_slurm.values()):
            own = {task for task in on_slurm if on_slurm[task] == cluster}
            found |= _in_queue(own, cluster, self.folder)
        return found


def _in_queue(tasks: set[str], cluster: str | None, folder: Path) -> set[str]:
    """submitit asks `sacct`, which knows nothing on a cluster that keeps no accounts."""
    command = ["squeue", "--noheader", "--all", "--array", "--format=%i"]
    command += [f"--user={getpass.getuser()}", *([f"--clusters={cluster}"] if cluster else [])]
    unfiltered = {key: value for key, value in os.environ.items() if not key.startswith("SQUEUE_")}
    with suppress(OSError, subprocess.SubprocessError):
        listing = subprocess.run(
            command, env=unfiltered, capture_output=True, text=True, timeout=60, check=True
        )
        return tasks & set(listing.stdout.split())

    from submitit import SlurmJob

    note("squeue gives no answer, so a task that is lost may be noticed late.")
    return {task for task in tasks if not SlurmJob(folder / ".submitit/%j", task).done()}


def _runs_here(task: str) -> bool:
    """A local task's id is that of its process, which another program may have since."""
    return b"submitit" in _command_line(task)


def _command_line(process: str) -> bytes:
    """Empty if there is no such process. Only Linux has `/proc`, and not every Linux has `ps`."""
    with suppress(OSError, subprocess.SubprocessError):
        if _PROCESSES.is_dir():
            return (_PROCESSES / process / "cmdline").read_bytes()
        command = ["ps", "-ww", "-o", "args=", "-p", process]
        return subprocess.run(command, capture_output=True, timeout=60).stdout
    return b""
