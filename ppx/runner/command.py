"""`ppx run`: plan the jobs, open their folder and their launcher, and run them as a sweep."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ppx.errors import PpxError
from ppx.registry.plugins import load_plugin_file
from ppx.runner.config.composer import Composer
from ppx.runner.config.plan import plan
from ppx.runner.config.request import Request
from ppx.runner.config.run_settings import run_settings
from ppx.runner.launch.launcher import Launcher
from ppx.runner.launch.local import InProcess, Workers
from ppx.runner.provenance import code_hash, versions
from ppx.runner.resume import resumable
from ppx.runner.spec import JobSpec, digest
from ppx.runner.subject import subject_of
from ppx.runner.sweep import Display, RunJobs, Sweep, figures_for
from ppx.runner.sweep_folder import SweepFolder
from ppx.runner.tracking.tracker import Tracker
from ppx.verdicts.record import Record

if TYPE_CHECKING:
    from ppx.report.page import Report


@dataclass(frozen=True)
class Command:
    request: Request
    out: Path
    plugins: Sequence[Path] = ()
    config_folder: Path | None = None
    workers: int | None = None
    resume: bool = False
    carried: Path | None = None
    """A file for the workers, of plugins that this process has already. Its name is its hash."""

    @property
    def all_plugins(self) -> list[Path]:
        return [*filter(None, [self.carried]), *self.plugins]


@dataclass(frozen=True)
class Outcome:
    """The records in the planned order, the report, and the MLflow store if it has them all."""

    records: list[Record]
    report: "Report"
    tracked_at: str | None


def run_command(command: Command, display: Display, started: Workers | None = None) -> Outcome:
    """`started` are local workers that the caller has started already, and will stop."""
    request = command.request
    if missing := [path for path in command.plugins if not path.is_file()]:
        raise PpxError(f"The plugin file {missing[0]} does not exist.")
    with ExitStack() as stack:
        launcher = stack.enter_context(_launcher(command, display, started))
        tracker = stack.enter_context(Tracker(command.out, display.say))
        for path in command.plugins:
            load_plugin_file(path)
        composer = Composer(command.config_folder)
        settings = run_settings(composer, request.run_values)
        launcher.settings = settings["launcher"]
        count, identity, first, drive = _driver(request, composer, settings)
        folder = _open_folder(command, settings, first, identity)
        sweep = Sweep(folder, launcher, tracker, display, figures_for(settings["figures"], count))
        try:
            sweep.start()
            tracker.open(folder, settings["tracking"]["connect_seconds"])
            display.planned(count)
            records = drive(sweep.run)
            report = sweep.conclude(records)
        except BaseException:
            sweep.abandon()
            raise
        finally:
            folder.release()
    return Outcome(records, report, tracker.location)


def _driver(
    request: Request, composer: Composer, settings: dict[str, Any]
) -> tuple[int, Any, list[JobSpec], Callable[[RunJobs], list[Record]]]:
    """The number of jobs, what identifies them, the first ones, and a function that runs all."""
    if settings["search"]["name"] == "none":
        specs = plan(request, composer)
        return len(specs), [[s.label, s.config] for s in specs], specs, lambda run: run(specs)

    from ppx.runner.search import Search

    search = Search(request, composer, int(settings["search"]["trials"]))
    identity = [search.example.config, request.swept, search.trials]
    return search.trials + 1, identity, [search.example], search.run


def _open_folder(
    command: Command, settings: dict[str, Any], specs: list[JobSpec], identity: Any
) -> SweepFolder:
    study, code = command.request.study, code_hash(command.plugins)
    code = digest([code, command.carried.name]) if command.carried else code
    key = digest([identity, code, versions()])
    if command.resume and (folder := resumable(command.out, key)):
        return folder
    name = study.name or specs[0].choices["task"]
    try:
        return SweepFolder.create(
            command.out,
            study=name,
            experiment=str(settings["tracking"]["experiment"] or name),
            description=study.description,
            subject=subject_of(specs),
            key=key,
            code=code,
            plugins=[path.name for path in command.all_plugins],
        )
    except OSError as error:
        raise PpxError(f"Cannot write to {command.out}: {error.strerror}. Change --out.") from None


def _launcher(
    command: Command, display: Display, started: Workers | None
) -> AbstractContextManager[Launcher]:
    """Chosen before the config is composed, so that a local worker starts at once."""
    name = str(command.request.run_values.get("launcher", "local"))
    kind: type[Launcher] = InProcess
    if name == "local" and started:
        return nullcontext(started)
    if name == "local" and command.request.is_sweep:
        kind = Workers
    elif name == "ray":
        from ppx.runner.launch.ray_cluster import RayCluster as kind
    elif name.startswith("submitit"):
        from ppx.runner.launch.slurm import Submitit as kind
    return kind({}, command.workers, command.all_plugins, display.activity)
