"""`ppx run` and `ppx list`, as a user sees them."""

import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from omegaconf import OmegaConf
from rich.console import Console

from ppx.cli.completion import candidates
from ppx.runner.launch.local import usable_cores
from tests.commands import ROOT, scores, start
from tests.labelled_data import as_frame, leaves, two_kinds
from tests.runner.test_faults import PLUGIN

QUICK = ["figures=none", "protocol.repeats=1"]
TAIL_WEIGHT = '''
import jax.numpy as jnp
import ppx

@ppx.register("index")
def tail_weight(z, *, cut: float = 3.0):
    """Energy beyond `cut` deviations."""
    return jnp.mean(jnp.where(jnp.abs(z) > cut, z**2, 0.0))
'''


def test_quickstart_reaches_its_accuracy_and_repeats(ppx_here):
    jobs = ppx_here("run", "quickstart", "--json", "figures=none").json
    accuracy = {job["label"]: job["metrics"]["overall_accuracy"] for job in jobs}
    assert len(accuracy) == 10
    assert min(accuracy[f"{reducer} lda"] for reducer in ("sppp", "bsbs", "bwcs")) >= 0.82
    assert all(job["curves"]["bhattacharyya"]["steps"] for job in jobs)
    assert scores(ppx_here("run", "quickstart", "--json", "figures=none").json) == scores(jobs)


def test_a_jobs_config_repeats_it(ppx_here):
    names = "dataset.names=['${oc.env:HOME}','=1+1']"
    words = ["--json", "--plugin", PLUGIN, "figures=none"]
    chain = ["preprocess=[savgol,snv]", "preprocess.window=5"]
    (job,) = ppx_here("run", *words, "dataset=blobs", names, "reducer=pca", *chain, "seed=5").json
    config = Path(job["dir"], "config.yaml")
    assert OmegaConf.load(config).dataset.names[0] == "${oc.env:HOME}"
    (again,) = ppx_here("run", config, *words).json
    assert again["config"] == job["config"]
    assert [*scores([again]).values()] == [*scores([job]).values()]
    assert "producers_accuracy/${oc.env:HOME}" in again["metrics"]


def test_a_plugin_file_drives_pp(ppx_here, tmp_path):
    (tmp_path / "mine.py").write_text(TAIL_WEIGHT)
    words = ["task=explore", "dataset=outliers", "reducer=pp", "index=tail_weight", "figures=none"]
    jobs = ppx_here("run", "-m", "--json", "--plugin", "mine.py", *words, "index.cut=2.5,9").json
    assert [job["choices"]["index"] for job in jobs] == ["tail_weight"] * 2
    assert jobs[0]["metrics"]["index_1"] > max(0.5, jobs[1]["metrics"]["index_1"])
    assert "index.cut=3" in ppx_here("list", "tail_weight", "--plugin", "mine.py").out


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        ("rnu", 2, "Did you mean 'run'"),
        ("run --lables x", 2, "Did you mean '--labels'"),
        ("run -j 0", 2, "whole number"),
        ("run reducer=spp", 2, "Did you mean 'sppp'"),
        ("run protocol.repeats=many", 2, "must be a whole number"),
        ("run reducer=pp index=bhattacharyya", 2, "index of separation"),
        ("run reducer=sppp index=kurtosis", 2, "index of shape"),
        ("run dataset=indian_pines protocol.train=100", 1, "'Oats' has 20"),
        ("run quickstart --data nothing.csv", 2, "nothing.csv"),
        ("run dataset.classes=[Corn,Rice]", 2, "has no class"),
        ("run --labels species", 2, "goes with --data"),
        ("run --plugin nothing.py", 2, "does not exist"),
        ("run --out /dev/null/out", 2, "Cannot write"),
        ("run launcher=rey", 2, "Did you mean 'ray'"),
        ("compare", 2, "no MLflow store"),
        ("list spppp", 2, "Did you mean 'sppp'"),
    ],
)
def test_a_mistake_gets_one_line(ppx_here, words, status, said):
    ran = ppx_here(*words.split())
    assert ran.status == status
    (line,) = [line for line in ran.err.splitlines() if line.startswith(("ppx: error", "failed"))]
    assert said in line
    assert ran.out == ""


def test_missing_labels_are_a_wrong_command_that_leaves_no_sweep(ppx_here):
    Path("leaves.csv").write_text("kind,400,410,420\noak,1,2,3\noak,2,3,5\nash,3,5,4\nash,4,4,6\n")
    ran = ppx_here("run", "quickstart", "--data", "leaves.csv")
    assert ran.status == 2
    assert "kind (2 classes)" in ran.err
    assert not list(Path().glob("outputs/*/*/sweep.json"))


def test_a_combination_with_no_meaning_is_skipped(ppx_here):
    ran = ppx_here("run", "-m", "--json", "reducer=pp,sppp", "index=fisher", *QUICK)
    assert ran.status == 0
    assert [job["status"] for job in ran.json] == ["skipped", "ok"]
    assert "skipped: pp" in ran.err


def test_list_shows_settings_defaults_and_docstring(ppx_here):
    assert all(name in ppx_here("list").out for name in ("quickstart", "bwcs", "roc_area", "envi"))
    page = ppx_here("list", "holdout").out
    assert "protocol.repeats=10" in page
    assert "share below 1" in page.partition("protocol.train=null")[2].partition("protocol.")[0]
    assert "Returns" not in page


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("ru", ["run"]),
        ("run qui", ["quickstart"]),
        ("run --res", ["--resume"]),
        ("run --data ", []),
        ("run red", ["reducer="]),
        ("run reducer=pca,bw", ["reducer=pca,bwcs"]),
        ("run reducer=sppp reducer.group_s", ["reducer.group_size="]),
        ("run index=moment index.", ["index.order="]),
    ],
)
def test_completion(line, expected, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    *before, word = line.split(" ")
    for _ in ("fresh", "cached"):
        assert candidates(before, word) == expected


def test_completion_in_bash(ppx_here, tmp_path):

    script = f"""
        ppx() {{ "{sys.executable}" -m ppx "$@"; }}
        {ppx_here("completion", "bash").out}
        COMP_LINE="ppx run classifier=ne"; COMP_POINT=${{#COMP_LINE}}
        _ppx; echo "${{COMPREPLY[@]}}"
    """
    printed = subprocess.check_output(["bash", "-c", script], text=True, cwd=ROOT)
    assert printed == "nearest_mean\n"


SPY = """
import atexit, sys
atexit.register(lambda: print("loaded:", *sys.modules, file=sys.stderr))
from ppx.cli.main import main
main()
"""


@pytest.mark.slow
def test_a_single_job_in_a_real_process(tmp_path):
    """The answer comes before the figures, in any console, from a process that stays light."""
    data = leaves(30, n_bands=20, seed=0)
    names = np.where(two_kinds(data).y == two_kinds(data).y[0], "杉", "松")
    as_frame(data, 木=names).to_csv(tmp_path / "木.csv", index=False)
    words = ["run", "--data", "木.csv", "--labels", "木", "reducer=pca", "protocol.repeats=2"]
    with start(*words, "--out", "木", cwd=tmp_path, PYTHONIOENCODING="ascii") as process:
        assert next(line for line in process.stdout if "pca lda" in line)
        assert not list(tmp_path.glob("木/*/*/report.html"))
        assert "Report  \\u6728" in process.stdout.read()
    assert process.returncode == 0

    if len(usable_cores()) > 1:  # now that the settings are cached
        command = [sys.executable, "-c", SPY, *words]
        settings = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(ROOT)}, "text": True}
        said = subprocess.run(command, capture_output=True, check=True, **settings).stderr
        loaded = set(said.rpartition("loaded:")[2].split())
        assert "matplotlib" in loaded
        assert not loaded & {"sklearn", "jax", "mlflow", "scipy.stats"}


@pytest.mark.slow
def test_scikit_learn_works_though_its_base_came_without_scipy_stats():
    code = """if True:
        import sys
        from ppx.runner.process import import_estimator_base
        import_estimator_base()
        assert "sklearn.base" in sys.modules and "scipy.stats" not in sys.modules
        from sklearn.impute import SimpleImputer
        filled = SimpleImputer(strategy="most_frequent").fit_transform([[2], [2], [float("nan")]])
        assert filled[2, 0] == 2 and sys.modules["scipy.stats"].norm.cdf(0) == 0.5
    """
    subprocess.run([sys.executable, "-c", code], check=True, cwd=ROOT)


def test_a_closed_pipe_does_not_cost_the_report(ppx_here, tmp_path, monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            if text:
                raise BrokenPipeError

    monkeypatch.setattr("ppx.cli.run.results_console", lambda stderr: Console(file=Closed()))
    assert ppx_here("run", "reducer=pca", "protocol.repeats=1", "figures=none").status == 0
    assert list(tmp_path.glob("outputs/*/*/report.html"))
