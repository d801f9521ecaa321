"""Spectra that came in cm-1 are drawn in cm-1, by every figure over the spectrum."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ppx.report.export.geometry import artists, label_of, outlines, plots
from ppx.report.panel import job_views, sweep_views
from ppx.report.ranking import best_first
from ppx.report.style import styled
from ppx.verdicts.record import Record
from tests.labelled_data import leaves, two_kinds

CLASSES = "--labels", "kind", "protocol.repeats=2"


@pytest.mark.parametrize(
    "words",
    [
        ("bands", "reducer.n_bands=1,2", "instrument=ideal", *CLASSES),
        ("-m", "reducer=parallel_pp,bwcs,band_ratio", *CLASSES),
        ("--trait", "fat", "regressor=pls", "protocol.repeats=2"),
        ("task=explore", "reducer=pca", "reducer.n_components=2"),
        ("task=unmix", "task.n_endmembers=3"),
    ],
    ids=["bands", "reducers", "regress", "explore", "unmix"],
)
def test_all_that_is_drawn_lies_within_the_wavenumbers(ppx_here, words):
    data = leaves(40, n_bands=41)
    table = pd.DataFrame(data.X, columns=[f"{at:.0f} cm-1" for at in np.linspace(1800, 1000, 41)])
    table.assign(kind=two_kinds(data).y, fat=data.y).to_csv("ir.csv", index=False)
    jobs = ppx_here("run", *words, "--data", "ir.csv", "figures=none", "--json").json
    records = best_first([Record.load(Path(job["dir"])) for job in jobs])
    task = records[0].choices["task"]
    with styled():
        panels = [panel for view in sweep_views(task) for panel in view(records)]
        panels += [p for job in records[:3] for view in job_views(task) for p in view(job)]
    figures = [panel for panel in panels if not isinstance(panel.content, pd.DataFrame)]
    checked = 0
    for panel in figures:
        for axes in plots(panel.content):
            assert "wavelength (nm)" not in label_of(axes.xaxis), panel.name
            if "wavenumber" in label_of(axes.xaxis):
                drawn = [path[:, 0] for each in artists(axes) for path in outlines(each, axes)]
                places = np.concatenate([*drawn, axes.get_xlim()])
                assert 900 < np.nanmin(places) < np.nanmax(places) < 1900, panel.name
                checked += 1
    assert checked
