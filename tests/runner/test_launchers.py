"""The same sweep on Ray and through submitit, and a search with Optuna."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from tests.commands import ROOT, free_port, run, scores, stored_runs
from tests.runner.ray_head import NO_LOOK_UPS
from tests.runner.test_faults import SWEEP

GRID = [*SWEEP, "reducer.n_components=2,3", "classifier.mode=one,raise"]


@pytest.fixture
def ray_address():
    with tempfile.TemporaryDirectory(prefix="ray") as home:  # socket paths must be short
        head = subprocess.Popen(
            [sys.executable, Path(__file__).with_name("ray_head.py"), home, "2", "127.0.0.1"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env={**os.environ, **NO_LOOK_UPS, "PYTHONPATH": str(ROOT)},
        )
        try:
            address = head.stdout.readline().strip()
            assert address.startswith("127.0.0.1:")
            yield address
        finally:
            head.communicate(timeout=120)


def assert_same_as_serial(ran, serial, folder):
    assert [job["status"] for job in ran.json] == ["ok", "failed"] * 2
    assert scores(ran.json) == scores(serial.json)
    assert all(Path(job["dir"], "model.ppx").exists() for job in ran.json[::2])
    assert len(stored_runs(folder / "far away/mlflow.db")) == 5


def test_ray_gives_the_serial_numbers(tmp_path, ppx_here, ray_address):
    launcher = ["launcher=ray", f"launcher.address={ray_address}", "--out", "far away"]
    ran = run(*GRID, *launcher, cwd=tmp_path, **NO_LOOK_UPS)
    assert_same_as_serial(ran, ppx_here(*GRID), tmp_path)


def test_a_missing_ray_cluster_is_named(ppx_here, monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    assert "launcher.address" in ppx_here(*GRID, "launcher=ray").err
    ran = ppx_here(*GRID, "launcher=ray", f"launcher.address=127.0.0.1:{free_port()}")
    assert ran.status == 2
    assert "cannot be reached" in ran.err


@pytest.mark.parametrize("setting", ["local", "auto", "null"])
def test_no_address_starts_a_ray_cluster(ppx_here, monkeypatch, setting):
    monkeypatch.setattr("ray.init", lambda *arguments, **settings: pytest.fail("Ray was started"))
    monkeypatch.setenv("RAY_ADDRESS", "local")
    ran = ppx_here(*GRID, "launcher=ray", f"launcher.address={setting}")
    assert ran.status == 2
    assert "would start a cluster" in ran.err


def test_submitit_gives_the_serial_numbers(tmp_path, ppx_here):
    launcher = ["hydra/launcher=submitit_local", "hydra.launcher.timeout_min=9", "-j", "2"]
    ran = run(*GRID, *launcher, "--out", "far away", cwd=tmp_path)
    assert_same_as_serial(ran, ppx_here(*GRID), tmp_path)


def test_submitit_settings_are_checked(ppx_here):
    ran = ppx_here(*GRID, "launcher=submitit_slurm", "launcher.partiton=gpu")
    assert ran.status == 2
    assert "'partition'" in ran.err


SEARCH = ["search=optuna", "search.trials=6", "reducer=pca", "reducer.n_components=interval(1,8)"]


def test_a_search_never_sees_the_test_samples(tmp_path, ppx_here):
    import ppx
    from ppx.evaluation.protocols.holdout import holdout

    rng, y = np.random.default_rng(0), np.repeat(["a", "b"], 45)
    X = rng.normal(size=(90, 12)) * np.linspace(3, 1, 12) + (y == "b")[:, None]
    test = holdout(ppx.Dataset.from_array(X, y), repeats=1)[0].test

    def search():
        np.savez(tmp_path / "leaves.npz", X=X, y=y)
        return ppx_here("run", "--json", "--plugin", plugin, "dataset=leaves", *SEARCH).json

    plugin = tmp_path / "leaves.py"
    plugin.write_text(
        "import numpy, ppx\n"
        "@ppx.register('dataset')\n"
        "def leaves(): return ppx.Dataset.from_array(*numpy.load('leaves.npz').values())\n"
    )
    winner, *trials = search()
    best = max(trials, key=lambda trial: trial["metrics"]["overall_accuracy"])
    assert (winner["is_trial"], winner["config"]) == (False, best["config"])
    assert winner["details"]["n_tested"] == len(test)

    X[test] = rng.normal(size=(len(test), 12)) * 9
    other_winner, *other_trials = search()
    assert scores(other_trials) == scores(trials)
    assert other_winner["config"] == winner["config"]
    assert scores([other_winner]) != scores([winner])
