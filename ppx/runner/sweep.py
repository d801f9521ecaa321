"""The jobs of one command: launch them, answer, and draw and track each that has ended."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.progress import track
from ppx.runner.launch.launcher import Launcher
from ppx.runner.launch.task_list import TaskList
from ppx.runner.resume import finished
from ppx.runner.spec import JobSpec
from ppx.runner.sweep_folder import SweepFolder
from ppx.runner.tracking.tracker import Tracker
from ppx.verdicts.record import Record
from ppx.writing.atomic import WriteError, all_or_none

if TYPE_CHECKING:
    from ppx.report.answers.answer import Answer
    from ppx.report.page import Report
    from ppx.report.ranking import Ranking

MOST_JOBS_WITH_FIGURES = 50
"""A job's figures take about a second, and nobody looks through those of more jobs."""
BEST_JOBS_WITH_FIGURES = 10


class Display(Protocol):
    """What the runner tells whoever watches. Any thread may call `activity` and `say`."""

    def planned(self, jobs: int) -> None: ...
    def activity(self, worker: int, doing: str) -> None: ...
    def ended(self, record: Record) -> None: ...
    def answered(self, records: Sequence[Record], ranking: "Ranking", answer: "Answer") -> None: ...
    def say(self, text: str) -> None: ...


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
    _undrawn: deque[Record] = field(default_factory=deque)
    _is_report_loaded: bool = False

    def start(self) -> None:
        is_queueing = self.launcher.settings["name"].startswith("submitit")
        if not is_queueing and TaskList(self.folder.path).alive():
            raise PpxError(
                "Tasks of the earlier command are still queued or running. Resume with its "
                "launcher, which waits for them, or cancel them first."
            )
        if self.folder.info["status"] != "running":
            self.folder.set_status("running")
        self.launcher.meanwhile = self._use_spare_time
        self.launcher.command_is_busy = self.figures == "all"

    def run(self, specs: Sequence[JobSpec]) -> list[Record]:
        """Run those of `specs` that have no finished result in the folder."""
        placed = [self._place(spec) for spec in specs]
        done = {spec.folder: record for spec in placed if (record := finished(spec))}
        if done and len(specs) > 1:
            note(f"Resuming: {len(done)} of {len(placed)} jobs are done already.")
        for record in done.values():
            self._take(record)
        is_only_input = len({(spec.data_key, spec.choices["task"]) for spec in placed}) == 1
        for spec in self.launcher.run([spec for spec in placed if spec.folder not in done]):
            record = done[spec.folder] = Record.load(Path(spec.folder))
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

        ranking = Ranking.of(records)
        answer = Answer.of(ranking)
        self.display.answered(records, ranking, answer)
        best = best_first(records)[:BEST_JOBS_WITH_FIGURES] if self.figures == "best" else []
        is_budget = self.figures == "sweep" and any(r.has(ChannelFacts) for r in answer.records)
        if best or is_budget:
            self._undrawn.extend(dict.fromkeys([*best, *answer.records]))
        for _ in track(range(len(self._undrawn)), "Drawing figures"):
            self._draw_next()
        with all_or_none():
            report = write_sweep_report(
                self.folder.path, self.folder.info, records, self.figures, ranking, answer
            )
        self.folder.set_status(
            "failed" if any(r.status == "failed" for r in records) else "finished"
        )
        for _ in track([self.tracker], "Sending runs to MLflow"):
            self.tracker.finish()
        return report

    def abandon(self) -> None:
        """After an interruption or an error: keep the folder if it has, or may get, a result."""
        self.launcher.__exit__()
        for record in self._undrawn:
            self.tracker.send(record)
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
        """A job that gets figures goes to MLflow once it has them."""
        if self.figures == "all" and record.status == "ok" and not record.content["is_trial"]:
            self._undrawn.append(record)
        else:
            self.tracker.send(record)
        self.display.ended(record)

    def _use_spare_time(self) -> bool:
        """While jobs run elsewhere, load what the report needs, and draw those that have ended."""
        if not self._is_report_loaded:
            self._is_report_loaded = True
            _load_report(self.figures)
        elif self._undrawn:
            self._draw_next()
        else:
            return False
        return True

    def _draw_next(self) -> None:
        """All of a job's figures or none, as a job that has some is not drawn again."""
        from ppx.report.drawing import draw_job

        record = self._undrawn[0]
        had_figures = any(record.folder.glob("figures/*"))
        with all_or_none():
            draw_job(record)
        if not had_figures:  # for a run that was sent before; any other gets them with its files
            self.tracker.send_figures(record)
        self.tracker.send(self._undrawn.popleft())


def _load_report(figures: str) -> None:
    from ppx.report import page, panel

    page.prepare()
    if figures != "none":
        panel.job_views("classify")  # which imports the views of every task


def figures_for(setting: str, jobs: int) -> str:
    """The value of `figures`, with `auto` settled."""
    if setting != "auto":
        return setting
    if jobs <= MOST_JOBS_WITH_FIGURES:
        return "all"
    note(
        f"Of these {jobs} jobs, only the best {BEST_JOBS_WITH_FIGURES} get figures of their own. "
        "figures=all draws them for every job."
    )
    return "best"
