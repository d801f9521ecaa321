"""Jobs on Slurm, or on submitit's local executor, with the settings of Hydra's submitit launcher.

Each array task runs a share of the jobs and writes their folders, so `--out`, the data and the
plugins must be on a file system that the nodes share. No task touches the MLflow store. submitit
is called directly, as Hydra's launcher hides the tasks, and gives up on all at the first loss.
"""

import io
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import redirect_stderr
from dataclasses import fields
from pathlib import Path
from typing import Any, Self

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.runner.config.text import escaped
from ppx.runner.launch.launcher import Launcher, batches, import_extra, record_loss
from ppx.runner.launch.task_list import TaskList
from ppx.runner.spec import JobSpec
from ppx.wording import counted

MOST_TASKS = 1000
"""Slurm's usual `MaxArraySize` is 1,001. Where a cluster allows fewer, ppx tries with fewer."""
LATE_FILE_SECONDS = 15.0
"""How long after a task's end a network file system may still hide what it wrote."""

_POLL_SECONDS = 0.5
"""Between looks at the job folders, which is light work for a file server."""
_TOO_MANY = re.compile(r"job array spec|MaxSubmit|job submit limit", re.IGNORECASE)


class Submitit(Launcher):
    def __enter__(self) -> Self:
        self._schemas = import_extra("hydra_plugins.hydra_submitit_launcher.config", "slurm")
        self._submitit = import_extra("submitit", "slurm")
        self._submitted: dict[str, Any] = {}
        self._list: TaskList | None = None
        return self

    def run(self, specs: Sequence[JobSpec]) -> Iterator[JobSpec]:
        if not specs:
            return
        tasks = self._list = TaskList(Path(specs[0].folder).parent)
        waiting = {Path(spec.folder).name: spec for spec in specs}
        alive = self._alive(tasks)
        task_of = {job: task for task in alive for job in tasks.tasks[task]["jobs"]}
        if taken := task_of.keys() & waiting.keys():
            note(f"Waiting for {counted(len(taken), 'job')} that the earlier command submitted.")
        self._submit([spec for job, spec in waiting.items() if job not in task_of], tasks, task_of)

        for ended in self._watch(tasks):
            orphans = []
            for job, spec in list(waiting.items()):
                if not Path(spec.folder, "result.json").exists():
                    if task_of[job] not in ended:
                        continue
                    if task_of[job] not in self._submitted:  # this command has yet to try it
                        orphans.append(spec)
                        continue
                    record_loss(spec, f"Its task {task_of[job]} ended early; see {tasks.folder}.")
                yield waiting.pop(job)
            if not waiting:
                return
            self._submit(orphans, tasks, task_of)
            left = {task_of[job] for job in waiting}
            self.activity(0, f"Waiting for {counted(len(left), 'task')}")

    def cancel(self) -> None:
        if self._list is not None:
            for task in self._alive(self._list) & self._submitted.keys():
                self._submitted[task].cancel(check=False)
            self._list.clear()

    @property
    def _is_slurm(self) -> bool:
        return self.settings["name"] == "submitit_slurm"

    def _alive(self, tasks: TaskList) -> set[str]:
        own_processes = {} if self._is_slurm else self._submitted
        return tasks.alive() | {task for task, job in own_processes.items() if not job.done()}

    def _watch(self, tasks: TaskList) -> Iterator[set[str]]:
        """Yield the tasks that have ended, time and again. The queue is asked ever less often."""
        start = next_look = time.monotonic()
        patience = LATE_FILE_SECONDS if self._is_slurm else 0
        gone_since: dict[str, float] = {}
        while True:
            if (now := time.monotonic()) >= next_look:
                gone = tasks.tasks.keys() - self._alive(tasks)
                gone_since = {task: gone_since.get(task, now) for task in gone}
                next_look = now + (min(2 + (now - start) / 20, 60) if self._is_slurm else 0)
            yield {task for task, since in gone_since.items() if now - since >= patience}
            if not self.meanwhile():
                time.sleep(_POLL_SECONDS)

    def _submit(self, specs: Sequence[JobSpec], tasks: TaskList, task_of: dict[str, str]) -> None:
        """Submit `specs`, and enter their tasks in `tasks` and in `task_of`."""
        if not specs:
            return
        parameters = self._parameters(tasks.folder)
        shares, submitted = self._accepted(specs, parameters)
        self._submitted |= {task.job_id: task for task in submitted}
        jobs_by_task = {
            task.job_id: [Path(spec.folder).name for spec in share]
            for task, share in zip(submitted, shares, strict=True)
        }
        task_of |= {job: task for task, jobs in jobs_by_task.items() for job in jobs}
        cluster = parameters.get("additional_parameters", {}).get("clusters")
        try:
            tasks.add(jobs_by_task, launcher=self.settings["name"], cluster=cluster)
        except BaseException:  # no later command would know of them
            for task in submitted:
                task.cancel(check=False)
            raise

    def _accepted(
        self, specs: Sequence[JobSpec], parameters: Mapping[str, Any]
    ) -> tuple[list[list[JobSpec]], list[Any]]:
        """The shares and their tasks, in an array that is halved until the cluster takes it."""
        from ppx.runner.launch.share import Share

        shares = self._shares(specs, MOST_TASKS)
        while True:
            try:
                with redirect_stderr(io.StringIO()):  # submitit prints what it also raises
                    work = [Share(share, self.plugins) for share in shares]
                    return shares, self._executor(parameters).submit_array(work)
            except (RuntimeError, ValueError, OSError) as error:
                if len(shares) == 1 or not _TOO_MANY.search(str(error)):
                    cause = " ".join(str(error).split())[:300]
                    raise PpxError(f"The jobs could not be submitted: {cause}") from None
            shares = self._shares(specs, len(shares) // 2)

    def _shares(self, specs: Sequence[JobSpec], most: int) -> list[list[JobSpec]]:
        """`-j` shares; by default one a batch on Slurm, which queues them, and one in all here."""
        found = batches(specs, at_least=min(self.workers or 1, most))
        usual = len(found) if self._is_slurm else 1
        count = min(self.workers or usual, len(found), most)
        return [[spec for batch in found[n::count] for spec in batch] for n in range(count)]

    def _parameters(self, folder: Path) -> dict[str, Any]:
        """The settings, checked against the schema of Hydra's launcher, and with its defaults."""
        schema = self._schemas.SlurmQueueConf if self._is_slurm else self._schemas.LocalQueueConf
        node = OmegaConf.structured(schema)
        node.name, node.submitit_folder = "ppx", escaped(str(folder / ".submitit/%j"))
        known = [str(key) for key in node if key not in ("_target_", "name")]
        for key, value in self.settings.items():
            if key == "name":
                continue
            if key.split(".")[0] not in known:
                raise PpxError(f"launcher has no setting '{key}'. {suggest(key, known)}")
            try:
                OmegaConf.update(node, key, escaped(value), force_add=True)
            except OmegaConfBaseException:
                raise PpxError(f"launcher.{key} cannot be {value!r}.") from None
        resolved: Any = OmegaConf.to_container(node, resolve=True)
        return {key: resolved[key] for key in ("name", *known)}

    def _executor(self, parameters: Mapping[str, Any]) -> Any:
        kind = "slurm" if self._is_slurm else "local"
        shared = {field.name for field in fields(self._schemas.BaseQueueConf)}
        named = {key if key in shared else f"{kind}_{key}": x for key, x in parameters.items()}
        retries = {key: named.pop(key) for key in ["slurm_max_num_timeout"] if key in named}
        executor = self._submitit.AutoExecutor(named.pop("submitit_folder"), kind, **retries)
        executor.update_parameters(**named)
        return executor
