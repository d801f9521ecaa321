"""Check that a remote node's copy of a job's files is the same as the command's."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ppx.notes import collect_notes
from ppx.runner.config.paths import named_paths
from ppx.runner.spec import JobSpec, digest

if TYPE_CHECKING:
    from ppx.runner.execute import Executor


@dataclass(frozen=True)
class Copy:
    """What one machine finds: a hash of each part of the inputs, or else why it cannot."""

    hashes: dict[str, str] = field(default_factory=dict)
    error: str | None = None


def copy_here(executor: "Executor", spec: JobSpec) -> Copy:
    """Data that no file holds is left out: a simulation may round otherwise on another CPU."""
    from ppx.runner.execute import describe_data

    try:
        with collect_notes():  # the job says them
            job = executor.job(spec)
            found = describe_data(job, spec.config)
    except Exception as error:  # the job's own result would say more
        return Copy(error=str(error))
    hashes = {
        "the signatures": digest(found["signatures"]),
        "a file that a setting names": digest(found["other_files"]),
    }
    if job.data.origin.files:
        hashes[found["name"]] = digest([found["hash"], found["ids"]])
    return Copy(hashes)


class DataCopies:
    """The copy that counts is this machine's. If it has none, it is the first node's."""

    def __init__(self) -> None:
        self._standards: dict[str, tuple[str, Copy]] = {}

    def read_own(self, specs: Sequence[JobSpec]) -> None:
        from ppx.runner.execute import Executor

        executor = Executor()
        for spec in sorted(specs, key=lambda spec: spec.data_key):  # so each is read once
            if _key(spec) not in self._standards and not (own := copy_here(executor, spec)).error:
                self._standards[_key(spec)] = "this machine", own

    def fault(self, spec: JobSpec, node: str, copy: Copy) -> str | None:
        """Why the job must not run on `node`, which found `copy`."""
        if not copy.error:
            self._standards.setdefault(_key(spec), (f"the node {node}", copy))
        if _key(spec) not in self._standards:
            return None
        holder, standard = self._standards[_key(spec)]
        if copy.error:
            return f"The node {node} cannot read the data that {holder} has: {copy.error}"
        for part, expected in standard.hashes.items():
            if copy.hashes.get(part) != expected:
                return (
                    f"The node {node} has another copy of {part} than {holder} has. "
                    "Copy it there again."
                )
        return None


def _key(spec: JobSpec) -> str:
    return digest([spec.data_key, named_paths(spec.config)])
