"""Every packaged study runs and draws, cut down to the ends of its numeric axes."""

import pytest

from ppx.runner.config.overrides import Axis
from ppx.runner.config.study import load_study
from ppx.runner.locations import studies


def shortened(study):
    if study.values.get("classifier") == "svm":
        yield "classifier=lda"
    if study.values.get("task") == "transfer":
        yield from ("regressor=pls", "task.draws=1", "task.counts=[3,10]")
    for key, axis in study.values.items():
        if isinstance(axis, Axis) and len(axis.values) > 2 and not isinstance(axis.values[0], str):
            yield f"{key}={axis.values[0]},{axis.values[-1]}"


@pytest.mark.parametrize("name", studies())
def test_study(name, ppx_here, tmp_path, monkeypatch):
    monkeypatch.setattr("ppx.runner.sweep.BEST_JOBS_WITH_FIGURES", 1)
    if name != "bands":  # one fit a job is enough
        first = "ppx.tasks.base.supervised.assessment.rows_in_use"
        monkeypatch.setattr(first, lambda job, trials: trials[0].split.train)
    study = load_study(name)
    ran = ppx_here("run", name, *shortened(study), "protocol.repeats=1", "figures=best", "--json")
    assert study.description
    assert {job["status"] for job in ran.json} == {"ok"}, ran.err
    assert "The figure '" not in ran.err
    assert "Warning" not in ran.err
    assert list(tmp_path.glob("outputs/*/*/figures/*"))
    assert list(tmp_path.glob("outputs/*/*/*/figures/*.png"))
