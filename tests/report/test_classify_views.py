"""The figures of `classify`, drawn by the command from a user's file."""

from pathlib import Path

import pandas as pd
import pytest

from ppx.report.panel import job_views, sweep_views
from ppx.report.ranking import best_first
from ppx.report.style import styled
from ppx.verdicts.record import Record
from tests.labelled_data import AWKWARD_NAMES, spectra


@pytest.fixture
def panels(ppx_here):
    """Run a sweep on a table with awkward class names; give its panels and its best job's."""

    def run(*words):
        data = spectra((12,) * 6, n_bands=120, names=AWKWARD_NAMES, n_groups=2)
        table = pd.DataFrame(data.X, columns=data.wavelengths.round(2))
        table.assign(kind=data.y, day=data.groups).to_csv("leaves.csv", index=False)
        file = ("--data", "leaves.csv", "--labels", "kind")
        ran = ppx_here("run", *words, *file, "protocol.repeats=2", "figures=none", "--json")
        assert ran.status == 0, ran.err
        records = best_first([Record.load(Path(job["dir"])) for job in ran.json])
        with styled():
            of_sweep = [panel for view in sweep_views("classify") for panel in view(records)]
            of_job = [panel for view in job_views("classify") for panel in view(records[0])]
            for panel in of_sweep:
                getattr(panel.content, "draw_without_rendering", list)()
        return ({p.name: p.content for p in each} for each in (of_sweep, of_job)), records

    return run


def texts(artists):
    return [artist.get_text() for artist in artists]


def test_the_comparison_shows_every_reducer_and_class(panels):
    (sweep, job), records = panels("quickstart", "reducer=pca,bsbs")
    assert texts(sweep["accuracy"].axes[0].get_yticklabels()) == [r.label for r in records]
    curves = {line.get_label(): line for line in sweep["bhattacharyya"].axes[0].lines}
    pca = next(record for record in records if record.choices["reducer"] == "pca")
    assert sorted(curves) == ["bsbs", "pca"]
    assert curves["pca"].get_ydata().tolist() == pca.curve("bhattacharyya")[1].tolist()
    means, *strips = sweep["wavelengths_used"].axes
    assert sorted(texts(means.get_legend().get_texts())) == sorted(AWKWARD_NAMES)
    bars = sorted(len(axes.collections[0].get_paths()) for axes in strips)
    assert 0 < bars[0] < bars[1] == 120
    for figure in (sweep["confusion"], job["class_accuracy"]):
        assert sorted(texts(figure.axes[0].get_yticklabels())) == sorted(AWKWARD_NAMES)


def test_multitemporal_draws_each_group_against_each(panels):
    (sweep, _), records = panels("multitemporal", "reducer=pca", "--groups", "day")
    matrix = sweep["across_groups"].axes[1].images[0].get_array()
    within = next(r for r in records if r.config["protocol"]["scheme"] == "within")
    assert matrix.shape == (2, 2)
    assert matrix.diagonal().mean() == pytest.approx(within.metrics["overall_accuracy"])


def test_group_sizes_are_drawn_in_bands(panels):
    (sweep, _), _ = panels("-m", "reducer=parallel_pp,pca", "reducer.group_size=0.1,30")
    grouped, level = sweep["group_size"].axes[0].lines
    assert list(grouped.get_xdata()) == [12, 30]
    assert level.get_label() == "pca"
