"""Everyday commands, beside a short scikit-learn script.

The data are 500 corn and soybean spectra of 200 bands in a CSV file. The script
(`benchmarks/peer_script.py`) reads them and scores PCA and LDA on ten splits. Each time is that of
a whole process, with compiled bytecode: the median of three runs that take turns with the script.
Every `ppx run` writes its report and starts a new MLflow store. Only the first `quickstart` has an
empty cache.
"""

import compileall
import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import ppx
from benchmarks.harness import Limit
from ppx.runner.locations import PACKAGE
from ppx.runner.sweep_folder import SweepFolder
from ppx.runner.tracking.address import tracking_uri
from ppx.runner.tracking.connection import connected
from ppx.runner.tracking.sweep_runs import SweepRuns
from ppx.verdicts.record import Record

_ROUNDS = 3
_SCRIPT = [str(Path(__file__).with_name("peer_script.py")), "spectra.csv", "label"]
_DATA = "--data spectra.csv --labels label --out {new}"
_BESIDE_THE_SCRIPT = {
    "One job with its report: `pca` and `lda`, as in the script": (f"run reducer=pca {_DATA}", 1.6),
    "One job with its report: the default, `sppp` and `lda`": (f"run {_DATA}", 1.6),
    "`ppx run bands`": (f"run bands {_DATA}", 5),
    "`ppx list`": ("list", 0.25),
    "`ppx apply` of a linear model": ("apply {model} spectra.csv --out {new}.csv", 0.8),
}


def rows() -> Iterator[Limit]:
    compileall.compile_dir(PACKAGE, quiet=1)
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MLFLOW_TRACKING_URI"):
        os.environ.pop(name, None)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for which, limit in (("first run: no store, nothing compiled", 60), ("second run", 20)):
            seconds = _command(folder, "run", "quickstart")[0]
            yield Limit(f"`ppx run quickstart`, {which}", seconds, limit, "s")
        yield Limit("`ppx --help`", _command(folder, "--help")[0], 0.5, "s")
        yield from _beside_the_script(folder)
        yield from _many_jobs(folder)


def _beside_the_script(folder: Path) -> Iterator[Limit]:
    frame = ppx.make("dataset", "corn_soybean").to_frame().sample(500, random_state=0)
    frame.filter(regex=r"^label$| nm$").to_csv(folder / "spectra.csv", index=False)
    fitted = _command(folder, "run", "--json", *_DATA.format(new="fitted").split())[1]
    model = Path(json.loads(fitted)[0]["dir"], "model.ppx").relative_to(folder.resolve())
    of_script: list[float] = []
    seconds: dict[str, list[float]] = {work: [] for work in _BESIDE_THE_SCRIPT}
    for _ in range(_ROUNDS):
        of_script.append(_python(folder, *_SCRIPT)[0])
        for work, (line, _) in _BESIDE_THE_SCRIPT.items():
            words = line.format(new=uuid.uuid4().hex, model=model).split()
            seconds[work].append(_command(folder, *words)[0])
    script = median(of_script)
    for work, (_, limit) in _BESIDE_THE_SCRIPT.items():
        own = median(seconds[work])
        yield Limit(f"{work} ({own:.2f} s)", own / script, limit, f"x the script's {script:.2f} s")


def _many_jobs(folder: Path) -> Iterator[Limit]:
    grid = ["reducer=pca", "reducer.n_components=range(1,101)", "classifier=lda,nearest_mean"]
    work = "A sweep of 200 small jobs on all 2,400 spectra, with figures for the best ten"
    for words, how in ((["-j", "1", "--out", "serial"], ", with `-j 1`"), (["--out", "many"], "")):
        seconds, printed = _command(folder, "run", "-m", *grid, "--json", *words)
        jobs = json.loads(printed)
        assert [job["status"] for job in jobs] == ["ok"] * 200
        yield Limit(work + how, seconds / len(jobs), 0.15, "s a job")

    _fill_store(folder / "many", jobs, copies=9)
    files = ["--save", "a.html", "--save", "a.json"]
    seconds = _command(folder, "compare", "--out", "many", *files)[0]
    assert len(json.loads((folder / "a.json").read_text())) == 2000
    yield Limit("`ppx compare` on 2,000 runs, with its page", seconds, 6, "s")


def _command(folder: Path, *words: str) -> tuple[float, str]:
    return _python(folder, "-m", "ppx", *words)


def _python(folder: Path, *words: str) -> tuple[float, str]:
    start = time.perf_counter()
    command = [sys.executable, *words]
    ran = subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True)
    return time.perf_counter() - start, ran.stdout


def _fill_store(out: Path, jobs: list[dict], copies: int) -> None:
    """Log the sweep's records again, as if from other versions of the code, with no files."""
    (out / "empty").mkdir()
    sweep = next(SweepFolder.all_in(out)).path
    with connected(tracking_uri(out)) as store, SweepRuns(store, sweep) as runs:
        for copy in range(copies):
            for job in jobs:
                changed = {"id": uuid.uuid4().hex, "code": f"copy {copy}"}
                runs.send(Record(job | changed, out / "empty"))
