"""`ppx run`: plan the jobs, launch them, and draw and track each as it ends."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.registry.plugins import load_plugin_file
from ppx.runner.config.composer import Composer
from ppx.runner.config.plan import plan
from ppx.runner.config.request import Request
from ppx.runner.config.run_settings import run_settings
from ppx.runner.launch.launcher import Launcher
from ppx.runner.launch.local import InProcess, Workers
from ppx.runner.launch.task_list import TaskList
from ppx.runner.provenance import code_hash, versions
from ppx.runner.resume import finished, resumable
from ppx.runner.spec import JobSpec, digest
from ppx.runner.sweep_folder import SweepFolder
from ppx.runner.tracking.tracker import Tracker
from ppx.verdicts.record import Record
from ppx.writing.atomic import WriteError, all_or_none

if TYPE_CHECKING:
    from ppx.report.page import Report

MOST_JOBS_WITH_FIGURES = 50
BEST_JOBS_WITH_FIGURES = 10


class Display(Protocol):
    """What the runner tells whoever watches. Any thread may call `activity` and `say`."""

    def planned(self, jobs: int) -> None: ...
    def activity(self, worker: int, doing: str) -> None: ...
    def ended(self, record: Record) -> None: ...
    def say(self, text: str) -> None: ...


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


def run_command(command: Command, display: Display) -> Outcome:
    request = command.request
    if missing := [path for path in command.plugins if not path.is_file()]:
        raise PpxError(f"The plugin file {missing[0]} does not exist.")
    with _launcher(command, display) as launcher, Tracker(command.out, display.say) as tracker:
        for path in command.plugins:
            load_plugin_file(path)
        composer = Composer(command.config_folder)
        settings = run_settings(composer, request.run_values)
        launcher.settings = settings["launcher"]
        count, identity, first, drive = _driver(request, composer, settings)
        folder = _open_folder(command, settings, first, identity)
        sweep = Sweep(folder, launcher, tracker, display, _figures(settings["figures"], count))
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


RunJobs = Callable[[Sequence[JobSpec]], list[Record]]


@dataclass
class Sweep:
    """The jobs of one folder. `run` may be called many times, as a search does."""

    folder: SweepFolder
    launcher: Launcher
    tracker: Tracker
    display: Display
    figures: str
    _count: int = 0

    def start(self) -> None:
        is_queueing = self.launcher.settings["name"].startswith("submitit")
        if not is_queueing and TaskList(self.folder.path).alive():
            raise PpxError(
                "Tasks of the earlier command are still queued or running. Resume with its "
                "launcher, which waits for them, or cancel them first."
            )
        if self.folder.info["status"] != "running":
            self.folder.set_status("running")

    def run(self, specs: Sequence[JobSpec]) -> list[Record]:
        """Run those of `specs` that have no finished result in the folder."""
        placed = [self._place(spec) for spec in specs]
        done = {spec.folder: record for spec in placed if (record := finished(spec))}
        if done and len(specs) > 1:
            note(f"Resuming: {len(done)} of {len(placed)} jobs are done already.")
        for record in done.values():
            had_figures = any(record.folder.glob("figures/*"))
            self._take(record)
            if not had_figures:  # its run may have been sent before they were drawn
                self.tracker.send_figures(record)
        for spec in self.launcher.run([spec for spec in placed if spec.folder not in done]):
            record = done[spec.folder] = Record.load(Path(spec.folder))
            is_only_input = len({(other.data_key, other.choices["task"]) for other in placed}) == 1
            if record.content.get("unreadable_input") and is_only_input:
                self.launcher.cancel()
                raise PpxError(record.content["error"])
            self._take(record)
        return [done[spec.folder] for spec in placed]

    def conclude(self, records: list[Record]) -> "Report":
        from ppx.report.answers.answer import Answer
        from ppx.report.page import write_sweep_report
        from ppx.report.ranking import Ranking, best_first
        from ppx.tasks.base.supervised.facts import ChannelFacts

        self.display.activity(0, "Writing the report")
        ranking = Ranking.of(records)
        answer = Answer.of(ranking)
        best = best_first(records)[:BEST_JOBS_WITH_FIGURES] if self.figures == "best" else []
        is_budget = self.figures == "sweep" and any(r.has(ChannelFacts) for r in answer.records)
        for record in dict.fromkeys([*best, *answer.records] if best or is_budget else []):
            _draw(record)
            self.tracker.send_figures(record)
        with all_or_none():
            report = write_sweep_report(
                self.folder.path, self.folder.info, records, self.figures, ranking, answer
            )
        self.folder.set_status(
            "failed" if any(r.status == "failed" for r in records) else "finished"
        )
        self.display.activity(0, "Sending runs to MLflow")
        self.tracker.finish()
        return report

    def abandon(self) -> None:
        """After an interruption or an error: keep the folder if it has, or may get, a result."""
        self.launcher.__exit__()
        with collect_notes():
            has_results = any(not r.content.get("unreadable_input") for r in self.folder.records())
            has_tasks = bool(TaskList(self.folder.path).tasks)
        if not has_results and not has_tasks:
            self.folder.discard()
        elif self.folder.info["status"] == "running":
            with suppress(WriteError):  # the next command closes a sweep that was left running
                self.folder.set_status("interrupted")

    def _place(self, spec: JobSpec) -> JobSpec:
        self._count += 1
        info = self.folder.info
        origin = {"study": info["study"], "sweep": info["id"], "plugins": info["plugins"]}
        path = self.folder.job_path(self._count, spec.label)
        return replace(spec, folder=str(path), origin=origin | {"code": info["code"]})

    def _take(self, record: Record) -> None:
        if self.figures == "all" and record.status == "ok" and not record.content["is_trial"]:
            _draw(record)
        self.tracker.send(record)
        self.display.ended(record)


def _draw(record: Record) -> None:
    """All of its figures or none, as a job that has some is not drawn again."""
    from ppx.report.drawing import draw_job

    with all_or_none():
        draw_job(record)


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
            key=key,
            code=code,
            plugins=[path.name for path in command.all_plugins],
        )
    except OSError as error:
        raise PpxError(f"Cannot write to {command.out}: {error.strerror}. Change --out.") from None


def _launcher(command: Command, display: Display) -> Launcher:
    """Chosen before the config is composed, so that a local worker starts at once."""
    name = str(command.request.run_values.get("launcher", "local"))
    kind: type[Launcher] = Workers if command.request.is_sweep else InProcess
    if name == "ray":
        from ppx.runner.launch.ray_cluster import RayCluster as kind
    elif name.startswith("submitit"):
        from ppx.runner.launch.slurm import Submitit as kind
    return kind({}, command.workers, command.all_plugins, display.activity)


def _figures(setting: str, jobs: int) -> str:
    if setting != "auto":
        return setting
    if jobs <= MOST_JOBS_WITH_FIGURES:
        return "all"
    note(
        f"Of these {jobs} jobs, only the best {BEST_JOBS_WITH_FIGURES} get figures of their own. "
        "figures=all draws them for every job."
    )
    return "best"
