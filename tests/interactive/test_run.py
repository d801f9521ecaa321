"""`ppx.run`. Only the last test starts workers and MLflow."""

import json
import logging
import os
import sys
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest
import sklearn
import xarray as xr
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore

import ppx
from ppx.report import drawing
from tests.commands import ROOT, stored_runs
from tests.labelled_data import AWKWARD_NAMES, scene, spectra

QUICK = ("figures=none", "protocol.repeats=1")
CELL = """
import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
import ppx

def chosen(classes):
    return classes[PLACE]

@ppx.register("classifier", "always")
class Always(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_ = np.unique(y)
        return self

    def predict(self, X):
        return np.full(len(X), chosen(self.classes_))
"""


@pytest.fixture
def frame():
    data = spectra((10, 20, 30), names=AWKWARD_NAMES[:3])
    table = pd.DataFrame(data.X, columns=data.wavelengths.round(1))
    return table.assign(kind=data.y, nitrogen=data.X[:, 5] * 7.3).set_axis(range(160, 100, -1))


def run_cell(place, name="cell"):
    exec(compile(CELL, name, "exec"), {"__name__": "__main__", "PLACE": place})


def hash_of(study):
    return study.table["data_hash"][0]


def test_a_frame_gives_what_its_file_gives_the_command(ppx_here, frame):
    words = ("reducer=pca,lda", "preprocess=snv", *QUICK)
    study = ppx.run(*words, data=frame, labels="kind")
    frame.to_csv("leaves.csv", index=False)
    jobs = ppx_here("run", "-m", *words, "--data", "leaves.csv", "--labels", "kind", "--json").json
    assert dict(zip(study.table["job"], study.table["kappa"], strict=True)) == {
        job["label"]: job["metrics"]["kappa"] for job in jobs
    }
    assert study.answer + "\n" == (Path(jobs[0]["dir"]).parent / "answer.txt").read_text()
    assert np.mean(study.model.predict(frame) == frame["kind"]) > 0.9
    for part in ("60 spectra of 24 bands", "Barnes", "seed 0"):
        assert part in study.methods
    assert "among 2" in study.methods and "pca, lda" in study.methods
    (again,) = ppx_here("run", Path(study.table["dir"][0], "config.yaml"), QUICK[0], "--json").json
    assert again["data"]["hash"] == hash_of(study)


def test_every_kind_of_data_arrives_whole(ppx_here, frame):
    table = ppx.read(frame, labels="kind")
    bands = frame.iloc[:, :24]
    cube = scene()
    values = cube.X.reshape(24, 24, -1).copy()
    values[0, :3], values[..., 4] = np.nan, 0
    array = xr.DataArray(
        values, coords={"wavelength": cube.wavelengths}, dims=("y", "x", "wavelength")
    )
    labels = xr.DataArray(3 * (cube.labels.reshape(24, 24) + 1), dims=("y", "x"))
    pixels = ppx.read(array, labels=labels)
    traits = ppx.read(frame, trait="nitrogen")
    for expected, given in (
        (table, {"data": table}),
        (table, {"data": table.to_frame()}),
        (table, {"data": bands, "labels": frame["kind"].sort_index()}),
        (table, {"data": [frame[:25], frame[25:]], "labels": "kind"}),
        (traits, {"data": traits}),
        (traits, {"data": bands, "trait": frame["nitrogen"]}),
        (pixels, {"data": array.transpose("wavelength", ...), "labels": labels.T}),
        (pixels, {"data": pixels}),
    ):
        study = ppx.run("reducer=pca", *QUICK, **given)
        assert hash_of(study) == expected.fingerprint, given.keys()
        assert ("of nitrogen" in study.methods) == (expected is traits)
        np.testing.assert_array_equal(study.model.axis.bands, expected.bands)


def test_a_test_set_and_groups(ppx_here, frame):
    study = ppx.run("reducer=pca", QUICK[0], data=frame[::2], test=frame[1::2], labels="kind")
    assert "30 held-out samples" in study.answer
    grouped = spectra(n_groups=3)
    assert ppx.run("reducer=pca", *QUICK, data=grouped).table["protocol"][0] == "grouped"


def test_resume_sees_a_change_of_data_or_of_a_plugin(ppx_here, frame):
    def run(data):
        words = ("reducer=none", "classifier=always", *QUICK)
        return ppx.run(*words, data=data, labels="kind", resume=True)

    run_cell(0)
    first = run(frame)
    assert run(frame.copy()).report == first.report
    run_cell(0, "the same cell in a new kernel")
    assert run(frame).report == first.report
    changed = frame.copy()
    changed.iloc[7, 3] += 1e-9
    assert run(changed).report != first.report
    run_cell(1)
    assert run(frame).table["overall_accuracy"][0] != first.table["overall_accuracy"][0]


def test_an_edited_plugin_file_is_read_again(ppx_here, frame):
    found = set()
    for place in (0, 1):
        Path("mine.py").write_text(f"PLACE = {place}\n{CELL}")
        study = ppx.run("classifier=always", *QUICK, data=frame, labels="kind", plugin="mine.py")
        found.add(study.table["overall_accuracy"][0])
    assert len(found) == 2


def test_the_caller_s_state_is_left_alone(ppx_here, frame, tmp_path, monkeypatch):
    import jax

    def state():
        settings = sklearn.get_config(), jax.config.values, dict(matplotlib.rcParams.copy())
        logger = logging.getLogger("ppx")
        logs = logger.propagate, list(logger.handlers), list(logging.getLogger().handlers)
        stored = repr(ConfigStore.instance().repo)
        return dict(os.environ), Path.cwd(), list(sys.path), settings, logs, stored

    monkeypatch.setattr(drawing, "job_views", lambda task: [])
    words = "reducer=pp", "protocol.repeats=1"
    plain = ppx.run(*words, data=frame, labels="kind")
    (tmp_path / "theirs.yaml").write_text("rate: 3")
    monkeypatch.setattr(ConfigStore.instance(), "repo", dict(ConfigStore.instance().repo))
    ConfigStore.instance().store(name="config", node={"seed": "theirs", "theirs": 1})
    with (
        initialize_config_dir(str(tmp_path), version_base=None),
        sklearn.config_context(transform_output="pandas"),
        jax.enable_x64(True),
    ):
        before = state()
        study = ppx.run(*words, data=frame, labels="kind")
        assert state() == before
        assert compose("theirs").rate == 3
        assert list(study.model.predict(frame)) == list(plain.model.predict(frame))
    assert study.answer == plain.answer


def test_mistakes_are_named(ppx_here, frame):
    for words, given, message in (
        ([frame], {}, "Pass spectra as data="),
        (["--data", "x.csv"], {}, "is a keyword"),
        ([], {"data": frame, "labels": "knid"}, "Did you mean 'kind'"),
        ([], {"data": {"a": 1}}, "was given a dict"),
        ([], {"data": frame, "labels": [1, 2]}, "one label a spectrum"),
        (["reducer=filters", "reducer.n_bands=99"], {"data": frame, "labels": "kind"}, "No job"),
    ):
        with pytest.raises(ppx.PpxError, match=message):
            ppx.run(*words, **given)
    unpicklable = (each for each in ())
    ppx.register("index", "held")(lambda z: z.sum() * bool(unpicklable))
    with pytest.raises(ppx.PpxError, match="'held' cannot be handed to a worker"):
        ppx.run("reducer=pp", "index=held")


def test_the_example_notebook(ppx_here, monkeypatch):
    monkeypatch.setattr(drawing, "job_views", lambda task: [])
    cells = json.loads((ROOT / "examples/five_filters.ipynb").read_text())["cells"]
    names = {}
    for cell in cells:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["five"].model.n_bands == 5
    assert (names["predictions"]["predicted"] == names["new"]["crop"].to_numpy()).mean() > 0.7
    shown = names["study"]._repr_html_()
    assert shown.index(names["study"].answer[:20]) < shown.index("<img") < shown.rindex("<table")


def test_a_notebook_s_plugin_runs_side_by_side_and_is_tracked(own_registry, frame, tmp_path):
    run_cell(2)
    words = ("reducer=none,pca", "classifier=always", *QUICK)
    study = ppx.run(*words, data=frame, labels="kind", jobs=2, out=tmp_path)
    assert study.table["status"].tolist() == ["ok", "ok"]
    assert set(study.model.predict(frame)) == {max(frame["kind"])}
    assert "<script>" not in study._repr_html_()
    assert [status for _, status, _ in stored_runs(tmp_path / "mlflow.db")] == ["FINISHED"] * 3
