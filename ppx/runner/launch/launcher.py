"""What all launchers share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from ppx.errors import PpxError
from ppx.runner.spec import JobSpec

Activity = Callable[[int, str], None]
"""Called with a worker's number and a few words on what it is doing."""


@dataclass
class Launcher(AbstractContextManager["Launcher"]):
    """Runs jobs somewhere. Leaving the context stops its workers, but no queued task."""

    settings: Mapping[str, Any]
    workers: int | None
    """From `-j`."""
    plugins: Sequence[Path]
    activity: Activity
    meanwhile: Callable[[], bool] = lambda: False
    """Called while no result waits. It does some of the command's own work, or returns False."""
    command_is_busy: bool = False
    """Whether that work needs a core for as long as the jobs run."""

    def run(self, specs: Sequence[JobSpec]) -> Iterator[JobSpec]:
        """Yield each job once its folder on this machine has a `result.json`."""
        raise NotImplementedError

    def cancel(self) -> None:
        """Stop also the work that would outlive this command."""

    def __exit__(self, *exception: object) -> None:
        return None


def batches(specs: Sequence[JobSpec], at_least: int) -> list[list[JobSpec]]:
    """Jobs that can share a fitted reducer, together, and those on the same data in a row.

    Batches are halved only while there are fewer than `at_least`, as each half fits anew.
    """
    by_data: dict[str, dict[str, list[JobSpec]]] = {}
    for spec in specs:
        by_data.setdefault(spec.data_key, {}).setdefault(spec.reducer_key, []).append(spec)
    found = [batch for by_reducer in by_data.values() for batch in by_reducer.values()]
    while len(found) < min(at_least, len(specs)):
        largest = max(found, key=len)
        found.append(largest[len(largest) // 2 :])
        del largest[len(largest) // 2 :]
    return found


def record_loss(spec: JobSpec, cause: str) -> None:
    """Record a job as failed that was left without a result, as when its worker ended first."""
    from ppx.runner import job_folder

    if not Path(spec.folder, "result.json").exists():
        job_folder.begin(spec)
        job_folder.finish(spec, "failed", error=f"{cause} Add --resume to try this job again.")


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError:
        raise PpxError(
            f"This needs ppx's extra '{extra}'. In ppx's checkout: pip install '.[{extra}]'"
        ) from None
