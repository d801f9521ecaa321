"""The figures of one `classify` job."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ppx.report.band_figures import (
    draw_band_bars,
    draw_class_means,
    label_spectrum,
    name_class_means,
)
from ppx.report.class_figures import (
    add_class_legend,
    confusion_of,
    draw_class_accuracy,
    draw_class_map,
    draw_confusion,
    tested_classes,
    untested_text,
)
from ppx.report.images import scene_figure
from ppx.report.panel import Panel, job_view
from ppx.report.scene_grid import SceneGrid
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import colour, new_figure
from ppx.tasks.base.supervised.facts import AssessmentFacts, ChannelFacts
from ppx.verdicts.record import Record

_PALE = "#b9c4d0"
_TIGHT_LEGEND: dict[str, Any] = {
    "borderaxespad": 0,
    "columnspacing": 0.6,
    "handlelength": 1.2,
    "handletextpad": 0.3,
}


@job_view("classify")
def class_accuracy(record: Record) -> Iterator[Panel]:
    arrays = record.arrays
    confusion, answers = confusion_of(record)
    names, tested = arrays["class_names"], tested_classes(confusion)
    n = len(tested)
    size = (8.6, float(np.clip(1.5 + 0.24 * n, 2.2, 9)))
    figure, (left, right) = new_figure(
        1, 2, size, sharey=True, width_ratios=(1 if n <= 8 else 1.9, 1)
    )
    draw_confusion(left, confusion, answers, 3.6 if n <= 8 else 4.8)
    producers, users = (arrays[f"{whose}_accuracy"][tested] for whose in ("producers", "users"))
    draw_class_accuracy(right, names[tested], producers, users)
    right.tick_params(left=False)
    yield Panel(
        "class_accuracy",
        "Confusion, and the accuracy of each class",
        figure,
        "Left: where the test samples of each true class went, in percent. Right, with 95% "
        "intervals: producer's accuracy is the share of a class that was found, and user's the "
        f"share of its predictions that were right.{untested_text(confusion, names)}",
    )


@job_view("classify")
def wavelengths_and_distance(record: Record) -> Iterator[Panel]:
    arrays = record.arrays
    figure, (left, right) = new_figure(1, 2, (8.6, 3.0), width_ratios=(2.6, 1))
    draw_class_means(left, record)
    name_class_means(left, width=5.2)
    height = figure.get_figheight()
    _set_margins(figure, bottom=0.45 / height, top=2.68 / height, wspace=0.22)
    caption = "Left: the class means"
    if "band_use" in arrays:
        draw_band_bars(left, record, "band_use", "weight", _PALE)
        caption += ", over each band's weight in the features (grey, mean of the splits)"
    label_spectrum(left, record)
    left.set_ylabel("class mean")
    for number, (name, label) in enumerate(
        (("", "total"), ("_mean_term", "means"), ("_covariance_term", "covariances"))
    ):
        steps, values = record.curve(f"bhattacharyya{name}")
        if len(steps):
            line = {"linewidth": 1.0, "linestyle": "--"} if name else {"marker": "."}
            right.plot(steps, values, color=colour(number), label=label, **line)
    if len(right.lines) > 1:
        right.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, **_TIGHT_LEGEND)
    right.set(xlabel="number of features", ylabel="Bhattacharyya distance", ylim=(0, None))
    right.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    caption += (
        ". Right: how far apart the first split's training classes lie, in total and by its terms."
    )
    yield Panel("wavelengths_used", "Wavelengths used, and the distance gained", figure, caption)


@job_view("classify")
def band_stability(record: Record) -> Iterator[Panel]:
    arrays, n_splits = record.arrays, record.facts(AssessmentFacts).n_splits
    if n_splits < 2 or "band_share" not in arrays or record.has(ChannelFacts):
        return
    if np.mean(arrays["band_share"]) > 0.95:  # a reducer that takes nearly every band chose none
        return
    figure, (axes,) = new_figure(size=(8.6, 1.9))
    _set_margins(figure, bottom=0.24, top=0.97)
    draw_band_bars(axes, record, "band_share", "share of the splits", colour(0))
    positions = SpectralAxis.of(record).positions
    axes.update_datalim([(positions.min(), 0), (positions.max(), 1)])
    label_spectrum(axes, record)
    axes.set(ylim=(0, 100 / 0.95), ylabel="splits that\nused it (%)", yticks=(0, 50, 100))
    yield Panel(
        "band_stability",
        "How stable the choice of bands is",
        figure,
        f"The share of the {n_splits} splits in which the reducer used each band; wavelengths.csv "
        "lists those of the saved model. Neighbouring bands stand in for each other, so trust a "
        "cluster more than a single band.",
    )


@job_view("classify")
def class_map(record: Record) -> Iterator[Panel]:
    if "class_map" not in record.arrays:
        return
    names = record.arrays["class_names"].tolist()
    shape = record.arrays["class_map"].shape
    figure, (left, right) = scene_figure(shape, 2, width=6.6, grid=SceneGrid.of(record))
    draw_class_map(left, record.arrays["label_map"], names, "labels")
    draw_class_map(right, record.arrays["class_map"], names, "predicted")
    add_class_legend(figure, names)
    yield Panel(
        "class_map",
        "Class map",
        figure,
        "Every pixel as the saved model classifies it, training pixels included. Unlabelled "
        "ground gets the nearest known class.",
        links=["classes.tif"],
    )


def _set_margins(figure: Figure, **margins: float) -> None:
    """Where only numbers label the axes, this spares every job half of the time to draw."""
    figure.set_layout_engine(None)
    figure.subplots_adjust(left=0.095, right=0.98, **margins)
