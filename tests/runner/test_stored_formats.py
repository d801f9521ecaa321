"""What a release stored still opens.

Each `format_N` is a sweep of simulated data, as ppx 0.N stored it. Never rewrite one.
"""

import json
import os
import re
import shutil
from pathlib import Path

import pytest

from ppx.report.answers.answer import Answer
from ppx.report.ranking import Ranking
from ppx.runner.tracking.address import prepare_environment, tracking_uri
from ppx.verdicts.record import Record

RANKINGS = {
    "format_1": [("all bands", 0.955, "best"), ("pca", 0.54, "worse")],
    "format_2": [("all bands", 1.0, "best"), ("pca", 0.68575, "worse")],
    "format_3": [("all bands", 1.0, "best"), ("pca", 0.68575, "worse")],
}


def ranking(ran):
    return [(r["label"], r["metrics"]["overall_accuracy"], r["against_best"]) for r in ran.json]


@pytest.fixture(params=RANKINGS)
def sample(request):
    return Path(__file__).with_name(request.param)


@pytest.fixture
def out(sample, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))
    return Path(shutil.copytree(sample, tmp_path / "outputs"))


def test_job_folders_are_sent_and_ranked(ppx_here, sample, out):
    assert "Sent 2 jobs" in ppx_here("sync").out
    assert ranking(ppx_here("compare", "--json", "--save", "page.html")) == RANKINGS[sample.name]
    assert "all bands" in Path("page.html").read_text()


def test_mlflow_runs_are_ranked(ppx_here, sample, out):
    prepare_environment()
    from mlflow import MlflowClient

    client = MlflowClient(tracking_uri(out))
    experiment = client.create_experiment("classify")
    for tags in json.loads((out / "tags.json").read_text()).values():
        client.set_terminated(client.create_run(experiment, tags=tags).info.run_id)
    assert ranking(ppx_here("compare", "--json")) == RANKINGS[sample.name]


def test_stored_results_get_an_answer(sample):
    records = [Record.load(file.parent) for file in sorted(sample.glob("*/*/*/result.json"))]
    (verdict,) = Answer.of(Ranking.of(records)).as_data()
    assert (verdict["job"], verdict["figures"]["score"]["value"]) == RANKINGS[sample.name][0][:2]


def test_a_stored_config_repeats_its_job(ppx_here, sample):
    folder = sample / "classify/sweep/001-pca"
    stored = json.loads((folder / "result.json").read_text())
    (again,) = ppx_here("run", folder / "config.yaml", "figures=none", "--json").json
    assert again["choices"].items() >= stored["choices"].items()
    assert again["details"]["split"] == stored["details"]["split"]
    assert again["metrics"]["overall_accuracy"] == stored["metrics"]["overall_accuracy"]


@pytest.mark.parametrize("name", ["sweep.json", "001-pca/result.json", "001-pca/config.yaml"])
def test_a_later_format_asks_for_an_upgrade(ppx_here, out, name):
    file = out / "classify/sweep" / name
    file.write_text(re.sub(r'(format_version"?): 1', r"\1: 99", file.read_text()))
    ran = ppx_here("run", file) if file.suffix == ".yaml" else ppx_here("sync")
    assert ran.status == 2
    assert "Upgrade ppx" in ran.err
