"""Jobs on Slurm, or on submitit's local executor, through Hydra's submitit launcher.

Each array task runs a share of the jobs and writes their folders, so `--out`, the data and the
plugins must be on a file system that the nodes share. No task touches the MLflow store.
"""

import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from threading import Thread
from typing import Any, Self

from hydra import compose
from hydra._internal.callbacks import Callbacks
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ppx.errors import PpxError, suggest
from ppx.registry.plugins import load_plugin_file
from ppx.runner.config.composer import Composer
from ppx.runner.config.text import escaped
from ppx.runner.launch.launcher import Launcher, batches, import_extra, record_loss
from ppx.runner.spec import JobSpec

_POLL_SECONDS = 0.5


class Submitit(Launcher):
    def __enter__(self) -> Self:
        import_extra("hydra_plugins.hydra_submitit_launcher", "slurm")
        return self

    def run(self, specs: Sequence[JobSpec]) -> Iterator[JobSpec]:
        if not specs:
            return
        shares = self._shares(specs)
        folder = Path(specs[0].folder).parent / "submitit"
        launcher = self._hydra_launcher(RunShare(shares, self.plugins), folder)
        launched: Future[str] = Future()
        Thread(target=_launch, args=(launcher, len(shares), launched), daemon=True).start()
        self.activity(0, f"Waiting for {len(shares)} tasks")
        waiting = list(specs)
        while waiting:
            is_over = launched.done()
            for spec in [s for s in waiting if is_over or Path(s.folder, "result.json").exists()]:
                if is_over:
                    record_loss(spec, f"Its task ended early ({launched.result()}); see {folder}.")
                waiting.remove(spec)
                yield spec
            time.sleep(_POLL_SECONDS if waiting else 0)
        launched.result()

    def _shares(self, specs: Sequence[JobSpec]) -> list[list[JobSpec]]:
        """`-j` shares; by default one a batch on Slurm, which queues them, and one in all here."""
        found = batches(specs, at_least=self.workers or 1)
        usual = len(found) if self.settings["name"] == "submitit_slurm" else 1
        count = min(self.workers or usual, len(found))
        return [[spec for batch in found[n::count] for spec in batch] for n in range(count)]

    def _hydra_launcher(self, task: "RunShare", folder: Path) -> Any:
        with Composer().session():
            overrides = [f"hydra/launcher={self.settings['name']}", "hydra/job_logging=none"]
            config = compose("config", overrides, return_hydra_config=True)
            context = HydraContext(GlobalHydra.instance().config_loader(), Callbacks())
        OmegaConf.set_readonly(config.hydra, False)
        config.hydra.sweep.dir = escaped(str(folder))
        config.hydra.overrides.hydra.append(f"hydra.sweep.dir={_quoted(folder)}")
        for key, value in self.settings.items():
            _set(config.hydra.launcher, key, value)
        return Plugins.instance().instantiate_launcher(context, task, config)


@dataclass(frozen=True)
class RunShare:
    """The task function. Workers get Hydra's ConfigStore but not the registry, hence `plugins`."""

    shares: Sequence[Sequence[JobSpec]]
    plugins: Sequence[Path]

    def __call__(self, config: DictConfig) -> None:
        from ppx.runner.execute import Executor

        for path in self.plugins:
            load_plugin_file(path)
        executor = Executor()
        for spec in self.shares[config.share]:
            if not Path(spec.folder, "result.json").exists():  # a task may be requeued
                executor.run(spec)


def _launch(launcher: Any, count: int, launched: Future[str]) -> None:
    try:
        launcher.launch([[f"+share={number}"] for number in range(count)], initial_job_idx=0)
        launched.set_result("with no result")
    except Exception as error:
        launched.set_result(next(iter(str(error).strip().splitlines()), repr(error))[:200])


def _set(node: DictConfig, key: str, value: Any) -> None:
    known = [str(each) for each in node if each not in ("_target_", "name")]
    if key == "name":
        return
    if key.split(".")[0] not in known:
        raise PpxError(f"launcher has no setting '{key}'. {suggest(key, known)}")
    try:
        OmegaConf.update(node, key, escaped(value), force_add=True)
    except OmegaConfBaseException:
        raise PpxError(f"launcher.{key} cannot be {value!r}.") from None


def _quoted(path: Path) -> str:
    return QuotedString(escaped(str(path)), Quote.single).with_quotes()
