"""`ppx run`."""

import json
import os
import shlex
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from ppx.cli.table import print_answer, print_table
from ppx.cli.terminal import Terminal, results_console
from ppx.errors import PpxError
from ppx.file_inputs import FILE_INPUTS
from ppx.runner.config.request import read_request
from ppx.runner.sweep import Command, Outcome, run_command

if TYPE_CHECKING:
    from ppx.verdicts.record import Record

_MOST_ROWS = 40


def main(args: Namespace) -> int:
    flags = {name: getattr(args, name) for name in FILE_INPUTS}
    command = Command(
        read_request(args.words, args.multirun, flags),
        out=args.out.absolute(),
        plugins=[path.resolve() for path in args.plugin],
        config_folder=args.config_dir,
        workers=args.jobs,
        resume=args.resume,
    )
    with _stdout_to_stderr() if args.json else nullcontext():
        outcome = run_command(command, SweepDisplay(args.terminal))
    args.terminal.clear()
    statuses = Counter(record.status for record in outcome.records)
    if args.json:
        contents = [{**r.content, "dir": str(r.folder)} for r in outcome.records]
        print(json.dumps(contents, indent=1))
    if statuses["ok"]:
        _summarise(outcome, statuses, args)
    elif not statuses["failed"]:  # no job had a meaning, so the command was wrong
        raise PpxError(outcome.records[0].content["error"])
    else:
        args.terminal.say("Results are in " + _near(outcome.report.path.parent), prefix="")
    return 1 if statuses["failed"] else 0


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

    def say(self, text: str) -> None:
        self._terminal.say(text)

    def _show(self) -> None:
        doing = " | ".join(filter(None, self._doing.values())) or "Drawing figures"
        self._terminal.progress("jobs", self._done, self._total, doing)


def _summarise(outcome: Outcome, statuses: Counter[str], args: Namespace) -> None:
    for record in outcome.records:
        if record.status == "skipped":
            args.terminal.say(record.content["error"], prefix=f"skipped: {record.label}: ")
    console, ranking = results_console(stderr=args.json), outcome.report.ranking
    answer = outcome.report.answer
    print_answer(answer, console)
    print_table(ranking.text(_MOST_ROWS), console)
    lines = ["", *ranking.caveats()]
    if len(ranking.places) > _MOST_ROWS:
        lines.append(f"{len(ranking.places) - _MOST_ROWS} more jobs are in the report.")
    if len(statuses) > 1:
        lines.append(", ".join(f"{count} {status}" for status, count in statuses.items()) + ".")
    lines.append(f"Report  {_near(outcome.report.path)}")
    if len(answer.recommended) == 1:
        job, channels = answer.recommended[0].folder, outcome.report.path.with_name("channels.csv")
        bands = channels if channels.exists() else job / "wavelengths.csv"
        files = {"Model": job / "model.ppx", "Bands": bands}
        lines += [f"{title:8}{_near(file)}" for title, file in files.items() if file.exists()]
    if outcome.tracked_at and "MLFLOW_TRACKING_URI" in os.environ:
        lines.append(f"MLflow  {outcome.tracked_at}")
    elif outcome.tracked_at:
        out = "" if args.out == Path("outputs") else f" --out {shlex.quote(str(args.out))}"
        lines.append(f"MLflow  ppx ui{out}")
    console.print("\n".join(lines), soft_wrap=True)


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
