"""`ppx run`."""

import json
import os
import shlex
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from ppx.cli.table import print_answer, print_table
from ppx.cli.terminal import Terminal, printable, results_console
from ppx.errors import PpxError
from ppx.file_inputs import FILE_INPUTS
from ppx.runner.launch.local import Workers, usable_cores

if TYPE_CHECKING:
    from ppx.report.answers.answer import Answer
    from ppx.report.ranking import Ranking
    from ppx.runner.command import Outcome
    from ppx.verdicts.record import Record

_MOST_ROWS = 40
"""Of the ranking: about a screenful."""


def main(args: Namespace) -> int:
    display = AnswerDisplay(args.terminal, results_console(stderr=args.json))
    with ExitStack() as stack:
        if args.json:
            stack.enter_context(_stdout_to_stderr())
        started = None
        if _gains_by_a_head_start(args):
            started = Workers({}, args.jobs, [], display.activity)
            stack.enter_context(started)
        outcome = _run(args, display, started)
    args.terminal.clear()
    statuses = {record.status for record in outcome.records}
    if args.json:
        contents = [{**r.content, "dir": str(r.folder)} for r in outcome.records]
        print(json.dumps(contents, indent=1))
    if "ok" in statuses:
        print(printable(_places(outcome, args.out)), file=sys.stderr if args.json else sys.stdout)
    elif "failed" in statuses:
        args.terminal.say("Results are in " + _near(outcome.report.path.parent), prefix="")
    else:  # no job had a meaning, so the command was wrong
        raise PpxError(outcome.records[0].content["error"])
    return 1 if "failed" in statuses else 0


def _gains_by_a_head_start(args: Namespace) -> bool:
    """Whether to start a worker before anything else, even for a single job.

    It then imports scikit-learn on one core while this process loads Hydra and Matplotlib on
    another. A single job with a plugin file stays here, where a debugger reaches it.
    """
    names_launcher = any("launcher=" in word for word in args.words)
    return len(usable_cores()) > 1 and not args.plugin and not names_launcher


def _run(args: Namespace, display: "SweepDisplay", started: Workers | None) -> "Outcome":
    from ppx.runner.command import Command, run_command
    from ppx.runner.config.request import read_request

    flags = {name: getattr(args, name) for name in FILE_INPUTS}
    command = Command(
        read_request(args.words, args.multirun, flags),
        out=args.out.absolute(),
        plugins=[path.resolve() for path in args.plugin],
        config_folder=args.config_dir,
        workers=args.jobs,
        resume=args.resume,
    )
    return run_command(command, display, started)


class SweepDisplay:
    """One bar for the whole command, however many workers there are."""

    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self._doing: dict[int, str] = {}
        self._done = self._total = 0

    def planned(self, jobs: int) -> None:
        self._total = jobs
        self._terminal.line(f"Running {jobs} job{'s' * (jobs != 1)}")
        self._show()

    def activity(self, worker: int, doing: str) -> None:
        self._doing = self._doing | {worker: doing}
        self._show()

    def ended(self, record: "Record") -> None:
        self._done += 1
        for text in record.notes:
            if text not in record.cautions:  # those go beside the answer
                self.say(text)
        if record.status == "failed":
            self._terminal.say(record.content["error"], prefix=f"failed: {record.label}: ")
        self._show()

    def answered(self, records: Sequence["Record"], ranking: "Ranking", answer: "Answer") -> None:
        self._terminal.progress("jobs", self._total, self._total)

    def say(self, text: str) -> None:
        self._terminal.say(text)

    def _show(self) -> None:
        doing = " | ".join(filter(None, self._doing.values())) or "Ranking the jobs"
        self._terminal.progress("jobs", self._done, self._total, doing)


class AnswerDisplay(SweepDisplay):
    """Also prints the answer and the ranking, as soon as the last job has ended."""

    def __init__(self, terminal: Terminal, console: Console) -> None:
        super().__init__(terminal)
        self._console = console

    def answered(self, records: Sequence["Record"], ranking: "Ranking", answer: "Answer") -> None:
        super().answered(records, ranking, answer)
        statuses = Counter(record.status for record in records)
        if not statuses["ok"]:
            return
        for record in records:
            if record.status == "skipped":
                self._terminal.say(record.content["error"], prefix=f"skipped: {record.label}: ")
        with self._console.capture() as captured:
            self._print(ranking, answer, statuses)
        with suppress(OSError):  # as under `| head`, which must not cost the report
            print(captured.get(), end="", file=self._console.file, flush=True)

    def _print(self, ranking: "Ranking", answer: "Answer", statuses: Counter[str]) -> None:
        print_answer(answer, self._console)
        print_table(ranking.text(_MOST_ROWS), self._console)
        lines = ["", *ranking.caveats()]
        if len(ranking.places) > _MOST_ROWS:
            lines.append(f"{len(ranking.places) - _MOST_ROWS} more jobs are in the report.")
        if len(statuses) > 1:
            lines.append(", ".join(f"{count} {status}" for status, count in statuses.items()) + ".")
        self._console.print("\n".join(lines), soft_wrap=True)


def _places(outcome: "Outcome", out: Path) -> str:
    """Where to find the report, the model, its bands and the runs."""
    report = outcome.report
    lines = [f"Report  {_near(report.path)}"]
    if len(report.answer.recommended) == 1:
        job, channels = report.answer.recommended[0].folder, report.path.with_name("channels.csv")
        bands = channels if channels.exists() else job / "wavelengths.csv"
        files = {"Model": job / "model.ppx", "Bands": bands}
        lines += [f"{title:8}{_near(file)}" for title, file in files.items() if file.exists()]
    if outcome.tracked_at and "MLFLOW_TRACKING_URI" in os.environ:
        lines.append(f"MLflow  {outcome.tracked_at}")
    elif outcome.tracked_at:
        flag = "" if out == Path("outputs") else f" --out {shlex.quote(str(out))}"
        lines.append(f"MLflow  ppx ui{flag}")
    return "\n".join(lines)


def _near(path: Path) -> str:
    """The path from the working directory, where it lies below that."""
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


@contextmanager
def _stdout_to_stderr() -> Iterator[None]:
    """Whatever a plugin or a library prints, from Python or from C, must not spoil the JSON."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
