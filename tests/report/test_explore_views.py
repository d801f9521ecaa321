"""The figures and files of `explore`, from the command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ppx
from ppx.report.panel import job_views, sweep_views
from ppx.report.style import styled
from ppx.verdicts.record import Record
from tests.labelled_data import AWKWARD_NAMES, spectra

OF_EVERY_JOB = {"sights", "components", "histograms", "index", "spectra"}


@pytest.fixture
def explored(ppx_here):
    """The first job's record, its panels and the sweep's, by name."""

    def run(*words):
        ran = ppx_here("run", "-m", "task=explore", "figures=none", "--json", *words)
        assert ran.status == 0, ran.err
        records = [Record.load(Path(job["dir"])) for job in ran.json]
        with styled():
            of_job = {p.name: p.content for view in job_views("explore") for p in view(records[0])}
            of_sweep = {p.name: p.content for view in sweep_views("explore") for p in view(records)}
        return records[0], of_job, of_sweep

    return run


def test_a_scene_with_masked_pixels(explored, ppx_here):
    cube = np.random.default_rng(0).standard_normal((20, 40, 6))
    cube[13, 31] += 20
    cube[:2] = np.nan
    np.save("scene.npy", cube)
    record, of_job, of_sweep = explored("--data", "scene.npy", "reducer=atgp_pipp,pca")
    assert of_job.keys() == OF_EVERY_JOB | {"false_colour", "pairs"}
    first = of_job["components"].axes[0]
    assert first.images[0].get_array()[13, 31] == 1
    assert first.lines[0].get_xydata().tolist() == [[31, 13]]
    assert len(of_sweep["side_by_side"].axes) == 10

    applied = ppx_here("apply", record.folder / "model.ppx", "scene.npy", "--out", "again.tif")
    assert applied.status == 0, applied.err
    written, again = ppx.read(record.folder / "components.tif"), ppx.read("again.tif")
    assert written.X.shape == (720, 6)
    np.testing.assert_allclose(again.X, written.X, atol=1e-5)


def test_a_table_with_one_component_over_seeds(explored):
    data = spectra((12,) * 6, names=AWKWARD_NAMES)
    table = pd.DataFrame(data.X, columns=data.wavelengths.round(2)).assign(kind=data.y)
    table.to_csv("leaves.csv", index=False)
    settings = ("reducer=pipp,prpp", "reducer.n_components=1", "seed=0,1")
    record, of_job, of_sweep = explored("--data", "leaves.csv", "--labels", "kind", *settings)
    assert of_job.keys() == OF_EVERY_JOB
    assert len(of_job["components"].legends[0].texts) == 6
    legend = of_sweep["index_by_component"].legends[0]
    assert [text.get_text() for text in legend.texts] == ["pipp", "prpp"]
    assert len(pd.read_csv(record.folder / "components.csv")) == 72
