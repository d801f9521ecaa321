"""A task with a figure is one plugin file, written with public names alone."""

from pathlib import Path

import pandas as pd
import pytest

import ppx
from tests.labelled_data import as_frame, leaves

PLUGIN = '''
import numpy as np

import ppx


@ppx.register("task", rank_by="spread")
def spread(job: ppx.Job, *, percent: float = 90.0) -> ppx.Result:
    """How far the spectra differ, band by band."""
    low, high = np.percentile(job.data.X, [50 - percent / 2, 50 + percent / 2], axis=0)
    arrays = {"wavelengths": job.data.wavelengths, "spread": high - low}
    return ppx.Result({"spread": float(np.mean(high - low))}, arrays=arrays)


@ppx.job_view("spread")
def spread_by_band(job):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3), layout="constrained")
    axes = figure.subplots()
    axes.plot(job.arrays["wavelengths"], job.arrays["spread"])
    axes.set(xlabel="nm", ylabel="spread")
    yield ppx.Panel("spread", "Spread by band", figure, "Wider where leaves differ.")
'''


def test_a_task_with_a_figure(ppx_here):
    Path("mine.py").write_text(PLUGIN)
    data = leaves(21, n_bands=30)
    as_frame(data).to_csv("leaves.csv", index=False)
    checked = ppx_here("check", "mine.py")
    assert checked.status == 0, checked.out + checked.err

    words = "task=spread", "task.percent=100", "--data", "leaves.csv", "--plugin", "mine.py"
    (job,) = ppx_here("run", *words, "--json").json
    figures = Path(job["dir"], "figures")
    numbers = pd.read_csv(figures / "spread.csv")
    assert list(numbers) == ["nm", "spread"]
    assert numbers["spread"].to_numpy() == pytest.approx(data.X.max(0) - data.X.min(0), rel=1e-4)
    assert {file.suffix for file in figures.iterdir()} == {".csv", ".png", ".svg"}
    page = (figures.parents[1] / "report.html").read_text()
    assert page.count('<section class="panel spread" data-chart=') == 1


def test_a_panel_cannot_write_outside_its_folder():
    with pytest.raises(ppx.PpxError, match="cannot name a panel's files"):
        ppx.Panel("../result", "Title", pd.DataFrame())
