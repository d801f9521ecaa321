"""The figures of `segment` and of spatial features, drawn from a user's files."""

from pathlib import Path

import numpy as np
import pytest

from benchmarks.generated_fields import generated_fields
from ppx.report.panel import job_views, sweep_views
from ppx.report.ranking import best_first
from ppx.report.style import styled
from ppx.verdicts.record import Record

CUBE, CLASSES = generated_fields((40, 50, 12), n_classes=4, field_pixels=100, noise=100)


@pytest.fixture
def panels(ppx_here):
    """Run on a scene with a masked corner; give the sweep's and the best job's panels."""

    def run(task, *words):
        np.save("scene.npy", np.where(np.indices((40, 50, 1)).sum(axis=0) < 6, np.nan, CUBE))
        np.save("labels.npy", CLASSES)
        ran = ppx_here("run", "-m", f"task={task}", *words, "--data", "scene.npy", "--json")
        assert ran.status == 0, ran.err
        records = best_first([Record.load(Path(job["dir"])) for job in ran.json])
        with styled():
            found = [panel for view in sweep_views(task) for panel in view(records)]
            found += [panel for view in job_views(task) for panel in view(records[0])]
        return {panel.name: panel.content for panel in found}, records

    return run


def test_rounds_and_labels_are_drawn(panels):
    rounds = (
        "reducer=pp",
        "reducer.n_candidates=50",
        "reducer.n_components=3",
        "reducer.n_rounds=3",
    )
    figures, (record,) = panels("segment", *rounds, "--labels", "labels.npy", "figures=none")
    assert set(figures) == {"maps", "class_spectra", "energy", "extreme_rounds", "classes_by_label"}
    energies = record.curve("energy_by_round")[1]
    titles = [axes.get_title() for axes in figures["extreme_rounds"].axes]
    assert f"{energies.min():.3f}" in titles[0]
    assert f"{energies.max():.3f}" in titles[1]
    written = {path.name for path in record.folder.iterdir()}
    assert {"classes.tif", "regions.tif", "class_areas.csv", "model.ppx"} <= written


def test_maps_without_labels_stand_side_by_side(panels):
    figures, records = panels("segment", "task.classic=true,false", "figures=none")
    assert len(figures["class_maps"].axes) == 2
    assert records[0].metrics["energy"] < records[1].metrics["energy"]
    assert "classes_by_label" not in figures


def test_random_pixels_stand_beside_blocks(panels):
    sweep = ("spatial=none,smooth", "protocol=holdout,blocks", "protocol.repeats=1", "reducer=pca")
    figures, records = panels("classify", *sweep, "--labels", "labels.npy", "figures=none")
    widths = [bar.get_width() for bar in figures["pixels_against_blocks"].axes[0].patches]
    accuracies = [100 * record.metrics["overall_accuracy"] for record in records]
    assert sorted(widths) == pytest.approx(sorted(accuracies))
