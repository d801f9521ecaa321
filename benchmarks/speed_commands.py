"""Whole commands, imports and report included: what ppx itself costs around the methods."""

import json
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Limit
from ppx.runner.sweep_folder import SweepFolder
from ppx.runner.tracking.address import prepare_environment, tracking_uri
from ppx.verdicts.record import Record


def rows() -> Iterator[Limit]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        yield Limit("`ppx --help`", _command(folder, "--help")[0], 0.5, "s")
        for which, limit in (("first run: no store, nothing compiled", 60), ("second run", 20)):
            seconds = _command(folder, "run", "quickstart")[0]
            yield Limit(f"`ppx run quickstart`, {which}", seconds, limit, "s")

        grid = ["reducer=pca", "reducer.n_components=range(1,101)", "classifier=lda,nearest_mean"]
        seconds, printed = _command(folder, "run", "-m", *grid, "--json", "--out", "many")
        jobs = json.loads(printed)
        assert [job["status"] for job in jobs] == ["ok"] * 200
        work = "A sweep of 200 small jobs, their own work included; figures for the best ten"
        yield Limit(work, seconds / len(jobs), 0.3, "s a job")

        _fill_store(folder / "many", jobs, copies=9)
        seconds = _command(
            folder, "compare", "--out", "many", "--save", "a.html", "--save", "a.json"
        )[0]
        assert len(json.loads((folder / "a.json").read_text())) == 2000
        yield Limit("`ppx compare` on 2,000 runs, with its page", seconds, 6, "s")


def _command(folder: Path, *words: str) -> tuple[float, str]:
    start = time.perf_counter()
    command = [sys.executable, "-m", "ppx", *words]
    ran = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    return time.perf_counter() - start, ran.stdout


def _fill_store(out: Path, jobs: list[dict], copies: int) -> None:
    """Log the sweep's records again, as if from other versions of the code, with no files."""
    prepare_environment()
    from ppx.runner.tracking.connection import connected
    from ppx.runner.tracking.sweep_runs import SweepRuns

    (out / "empty").mkdir()
    sweep = next(SweepFolder.all_in(out)).path
    with connected(tracking_uri(out)) as store, SweepRuns(store, sweep) as runs:
        for copy in range(copies):
            for job in jobs:
                changed = {"id": uuid.uuid4().hex, "code": f"copy {copy}"}
                runs.send(Record(job | changed, out / "empty"))
