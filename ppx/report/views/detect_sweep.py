"""The figures that compare `detect` jobs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ppx.report.images import draw_scene, scene_figure, target_stretch
from ppx.report.panel import Panel, sweep_view
from ppx.report.scene_grid import SceneGrid
from ppx.report.style import colour, new_figure
from ppx.report.views.detect import draw_output, draw_roc
from ppx.tasks.detect.facts import DetectFacts
from ppx.verdicts.record import Record

_MOST = 8


@sweep_view("detect")
def mixtures(records: Sequence[Record]) -> Iterator[Panel]:
    """The published picture of OSP, and its rates, for each signal-to-noise ratio."""
    cases: dict[tuple[str, float], list[Record]] = defaultdict(list)
    for record in records:
        if record.choices["dataset"] == "mixtures" and "rate_by_abundance" in record.arrays:
            detector = (record.facts(DetectFacts).chosen or record.choices)["detector"]
            cases[detector, record.config["dataset"]["snr"]].append(record)
    if len(cases) < 2:
        return
    several = len({detector for detector, _ in cases}) > 1
    named = {
        f"{key[0]}, " * several + f"SNR {key[1]:g}": cases[key] for key in sorted(cases)[:_MOST]
    }
    yield _outputs(named)
    yield _rates(named)


@sweep_view("detect")
def roc_curves(records: Sequence[Record]) -> Iterator[Panel]:
    scored = [record for record in records if "roc" in record.arrays][:_MOST]
    if len(scored) < 2:
        return
    figure, (axes,) = new_figure(size=(8, 3.6))
    for number, record in enumerate(scored):
        draw_roc(axes, record, colour(number), f"{record.label} ({record.metrics['auc']:.4f})")
    figure.legend(loc="outside right upper")
    caption = "Higher and further left is better. Dots are the thresholds; areas are in brackets."
    yield Panel("roc_curves", "ROC curves", figure, caption)


@sweep_view("detect")
def score_maps(records: Sequence[Record]) -> Iterator[Panel]:
    mapped = [record for record in records if "score_image" in record.arrays][:_MOST]
    if len(mapped) < 2:
        return
    figure, axes = scene_figure(
        mapped[0].arrays["score_image"].shape, len(mapped), grid=SceneGrid.of(mapped[0])
    )
    for each, record in zip(axes, mapped, strict=True):
        scores = record.arrays["score_image"]
        draw_scene(
            each,
            target_stretch(scores),
            record.label,
            values=scores,
            quantity="score",
            cmap="magma",
        )
    caption = "Brighter is more like a target. Each map has its own stretch."
    yield Panel("score_maps", "Scores", figure, caption)


def _outputs(cases: dict[str, list[Record]]) -> Panel:
    rows = -(-len(cases) // 2)
    figure, axes = new_figure(rows, 2, (8.5, 1.9 * rows + 0.6), sharex=True)
    for each, (name, jobs) in zip(axes, cases.items(), strict=False):
        draw_output(each, jobs[0])
        each.set(title=name, xlabel="Pixel", ylabel="Score")
    for unused in axes[len(cases) :]:
        unused.remove()
    caption = (
        "The target fills 20, 15, 10 and 5% of the four marked pixels. The dashed line is the "
        "threshold. OSP's score is the target's abundance."
    )
    return Panel("mixtures_output", "Detector output by pixel", figure, caption)


def _rates(cases: dict[str, list[Record]]) -> Panel:
    figure, (axes,) = new_figure(size=(6, 3.4))
    for number, (name, jobs) in enumerate(cases.items()):
        shares, rates = np.mean([job.arrays["rate_by_abundance"] for job in jobs], axis=0).T
        axes.plot(100 * shares, rates, "o-", color=colour(number), label=name)
    axes.set(xlabel="Target abundance (%)", ylabel="Detection rate", ylim=(0, 1.03))
    axes.set_xticks(100 * shares)
    figure.legend(loc="outside right upper")
    caption = "The share of target pixels above the threshold, over all simulated lines."
    return Panel("mixtures_rates", "Detection rate by abundance and SNR", figure, caption)
