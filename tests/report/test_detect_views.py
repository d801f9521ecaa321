"""The figures of `detect` and `unmix`, drawn from what the command leaves on disk."""

from pathlib import Path

import numpy as np
import pytest

from ppx.report.panel import job_views, sweep_views
from ppx.report.style import styled
from ppx.verdicts.record import Record
from ppx.writing.library import write_library
from tests.mixed_scenes import NAMES, TARGETS, library, scene


@pytest.fixture
def panels(ppx_here):
    def run(task, *words):
        np.save("scene.npy", scene().X.reshape(30, 40, -1))
        np.save("truth.npy", scene().labels.reshape(30, 40) + 1)
        write_library("minerals.sli", library())
        ran = ppx_here("run", *words, f"task={task}", "figures=none", "--json")
        assert ran.status == 0, ran.err
        records = [Record.load(Path(job["dir"])) for job in ran.json]
        with styled():
            made = [panel for view in sweep_views(task) for panel in view(records)]
            made += [panel for view in job_views(task) for panel in view(records[0])]
            for panel in made:
                getattr(panel.content, "draw_without_rendering", list)()
        return {panel.name: panel.content for panel in made}

    return run


def test_detections_are_drawn_where_they_are(panels):
    files = "--data", "scene.npy", "--labels", "truth.npy", "--signatures", "minerals.sli"
    made = panels("detect", "-m", "detector=cem,rx", "task.target=Alunite", *files)
    overlay = made["detections"].axes[1].images[1].get_array()
    is_green = overlay[..., 1] > 0.8
    assert list(map(tuple, np.argwhere(is_green))) == list(TARGETS)
    assert made["roc"].axes[0].get_xscale() == "log"
    assert len(made["score_maps"].axes) == len(made["roc_curves"].legends[0].texts) == 2


def test_mixtures_show_each_snr(panels):
    made = panels("detect", "mixtures", "dataset.snr=10,50", "dataset.repeats=5")
    for axes in made["mixtures_output"].axes:
        assert axes.lines[-1].get_xdata().tolist() == [20, 40, 60, 80]
    assert made["mixtures_rates"].axes[0].lines[-1].get_ydata().tolist() == [1, 1, 1, 1]


def test_endmembers_are_named_by_their_matches(panels):
    made = panels(
        "unmix", "--data", "scene.npy", "--signatures", "minerals.sli", "task.n_endmembers=4"
    )
    legend = " ".join(text.get_text() for text in made["endmembers"].axes[0].get_legend().texts)
    assert all(name in legend for name in NAMES[1:])
    assert len(made["abundances"].axes) == 4 + 1


def test_panels_count_materials_by_contrast(panels):
    made = panels("unmix", "-m", "dataset=panels", "dataset.contrast=0.01,1", "endmembers=nfindr")
    assert [bar.get_height() for bar in made["materials_found"].axes[0].patches] == [0, 5]
