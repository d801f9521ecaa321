"""The figures that compare `classify` jobs, or `regress` jobs."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.ticker import LogLocator, MaxNLocator

from ppx.report.band_figures import (
    draw_band_bars,
    draw_class_means,
    label_spectrum,
    name_class_means,
)
from ppx.report.class_figures import (
    MARKERS,
    confusion_of,
    draw_confusion,
    shortened,
    tested_classes,
    untested_text,
)
from ppx.report.hints import as_guide, tell_points
from ppx.report.labels import label_of
from ppx.report.panel import Panel, sweep_view
from ppx.report.score_axes import (
    score_and_interval,
    score_columns,
    score_label,
    short_score,
    trait_of,
)
from ppx.report.style import COLOURS, GRID, colour, log_scale, new_figure
from ppx.verdicts.budgets import Budgets
from ppx.verdicts.record import Record
from ppx.wording import counted

MOST_JOBS = 24
"""As many as have a section of their own on the page."""
_MOST_COLUMNS = 22
"""Of confusion matrices across the page, so that each cell holds its percentage."""
_BEFORE_CLASSIFIER = ("dataset", "preprocess", "reducer", "index")


@sweep_view("classify", "regress")
def accuracy_and_time(records: Sequence[Record]) -> Iterator[Panel]:
    if len(records) < 2 or Budgets.among(records):
        return
    records = [r for r in records if trait_of(r) == trait_of(records[0])]
    shown, colours = records[:MOST_JOBS], _colours(records)
    classifiers = list(dict.fromkeys(_head(record) for record in records))
    size = (8.6, max(2.8, 0.8 + 0.24 * len(shown)))
    figure, (left, right) = new_figure(1, 2, size, width_ratios=(1.25, 1))
    for row, record in enumerate(shown):
        value, low, high = score_and_interval(record)
        marker = MARKERS[classifiers.index(_head(record)) % len(MARKERS)]
        style: dict[str, Any] = {"color": colours.get(reducer_label(record), "#999999")}
        as_guide(left.plot([low, high], [row, row], lw=2, solid_capstyle="round", **style)[0])
        as_guide(left.plot(value, row, marker, mec="white", markersize=7, **style)[0])
        left.annotate(
            f"{value:.3g}", (high, row), (5, 0), textcoords="offset points", va="center", size=8
        )
        seconds = max(record.metrics["fit_seconds"], 1e-3)
        as_guide(right.plot(seconds, value, marker, mec="white", markersize=8, **style)[0])
    _add_numbers(left, right, shown)
    left.set_yticks(range(len(shown)), [shortened(record.label, 40) for record in shown])
    left.set(xlabel=f"{score_label(shown[0])}, with 95% interval", ylim=(len(shown) - 0.4, -0.6))
    left.margins(x=0.1)
    left.tick_params(left=False)
    left.spines["left"].set_visible(False)
    left.grid(axis="x", color=GRID)
    right.set(xlabel="time of one fit (s)", ylabel=score_label(shown[0]))
    right.margins(0.1)
    if trait_of(shown[0]) is None:
        right.set_ylim(top=min(right.get_ylim()[1], 101))
    log_scale(right, "x")
    shortest, longest = right.get_xlim()
    if longest < 5 * shortest:  # too few powers of ten to read by
        right.xaxis.set_major_locator(MaxNLocator(4))
        right.minorticks_off()
    elif longest < 100 * shortest:
        right.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    right.grid(color=GRID)
    caption = "Colour stands for the reducer and shape for what follows it, on both sides."
    if len(shown) < len(records):
        caption = f"The best {len(shown)} of {len(records)} jobs. {caption}"
    yield Panel("accuracy", "Accuracy, and what it costs", figure, caption)


@sweep_view("classify", "regress")
def wavelengths_used(records: Sequence[Record]) -> Iterator[Panel]:
    shown = {name: r for name, r in _best_of_each(records).items() if "band_use" in r.arrays}
    if len(shown) < 2 or Budgets.among(records):
        return
    colours, first = _colours(records), next(iter(shown.values()))
    size, ratios = (8.6, 2.3 + 0.68 * len(shown)), (2.4, *[1] * len(shown))
    figure, (top, *rows) = new_figure(len(shown) + 1, 1, size, sharex=True, height_ratios=ratios)
    draw_class_means(top, first)
    name_class_means(top, width=6.6)
    top.set_ylabel("class mean")
    for axes, (name, record) in zip(rows, shown.items(), strict=True):
        arrays, metrics = record.arrays, record.metrics
        draw_band_bars(axes, record, "band_use", f"{name}: weight", _paler(colours[name]))
        faint = min(0.6, 1 / np.sqrt(len(arrays["class_means"])))
        draw_class_means(axes, record, color="#1c2430", linewidth=0.5, alpha=faint)
        for line in axes.lines:
            as_guide(line)
        facts = f"{counted(round(metrics['n_bands']), 'band')}, {short_score(record)}"
        place: dict[str, Any] = {"transform": axes.transAxes, "ha": "right"}
        axes.text(
            -0.015, 0.5, shortened(name, 30), va="bottom", weight="bold", c=colours[name], **place
        )
        axes.text(-0.015, 0.42, facts, va="top", size=8, c="#566070", **place)
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
    for axes in (top, *rows[:-1]):
        axes.tick_params(bottom=False)
        axes.margins(x=0.01)
    label_spectrum(rows[-1], first)
    yield Panel(
        "wavelengths_used",
        "The wavelengths that each reducer used",
        figure,
        "Bars show each band's weight in the reducer's features, as a mean over the splits, under "
        "the class means. The count is of the bands that the saved model needs, and the score "
        "that of the reducer's best job.",
    )


@sweep_view("classify")
def bhattacharyya_curves(records: Sequence[Record]) -> Iterator[Panel]:
    shown, colours = _best_of_each(records), _colours(records)
    if len(shown) < 2 or Budgets.among(records):
        return
    figure, (axes,) = new_figure(size=(8.6, 3.2))
    for name, record in shown.items():
        style: dict[str, Any] = {"color": colours[name], "marker": "o", "markersize": 3}
        axes.plot(*record.curve("bhattacharyya"), label=shortened(name, 40), **style)
    axes.set(xlabel="number of features", ylabel="Bhattacharyya distance", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.grid(color=GRID)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    yield Panel(
        "bhattacharyya",
        "Distance between the classes, feature by feature",
        figure,
        "Measured on the first split's training samples; with several classes the closest pairs "
        "dominate. BSBS and BWCS count what they keep before their LDA. A curve that rises early "
        "needs few features; but any feature raises a training distance, so a high end is no "
        "promise of accuracy.",
    )


@sweep_view("classify")
def confusion_matrices(records: Sequence[Record]) -> Iterator[Panel]:
    if len(records) < 2 or Budgets.among(records):
        return
    names = records[0].arrays["class_names"].tolist()
    alike = [r for r in records if _tested_names(r) == _tested_names(records[0])]
    best = list(_best_of_each(alike).values())
    side_by_side = int(np.clip(_MOST_COLUMNS // len(names), 1, 5))
    shown = (best if len(best) > 1 else alike)[:side_by_side]
    confusion = confusion_of(shown[0])[0]
    size = (8.6, float(np.clip(1.75 + 0.19 * len(tested_classes(confusion)), 2.2, 9)))
    figure, all_axes = new_figure(1, len(shown), size, sharey=True)
    for axes, record in zip(all_axes, shown, strict=True):
        draw_confusion(axes, *confusion_of(record), width=7.4 / len(shown))
        axes.set_title(shortened(record.label, 110 // len(shown)), size=9)
        axes.set(xlabel="", ylabel="" if axes is not all_axes[0] else "true class")
    figure.supxlabel("predicted class", size=9)
    caption = "Each row is a true class, and shows in percent where its test samples went."
    caption += untested_text(confusion, names)
    yield Panel("confusion", "Confusion in the best jobs", figure, caption)


def reducer_label(record: Record) -> str:
    """What sets a job's features apart in its sweep: its settings, or a study's shorter label."""
    swept = {k: v for k, v in record.axes.items() if k.split(".")[0] in _BEFORE_CLASSIFIER}
    spelt = label_of({"reducer": record.choices["reducer"], **swept})
    given = record.label.removesuffix(f" {_head(record)}")
    return min(spelt, given, key=len) if any("." in key for key in swept) else spelt


def _add_numbers(left: Axes, right: Axes, records: Sequence[Record]) -> None:
    """One unseen series a side, as each job's marks are drawn by themselves."""
    jobs = {"job": np.array([record.label for record in records], dtype=object)}
    scores = [score_and_interval(record)[0] for record in records]
    seconds = [max(record.metrics["fit_seconds"], 1e-3) for record in records]
    tell_points(left, scores, range(len(records)), jobs | score_columns(records))
    tell_points(right, seconds, scores, jobs | {"time of one fit (s)": seconds})


def _tested_names(record: Record) -> list[str]:
    return record.arrays["class_names"][tested_classes(confusion_of(record)[0])].tolist()


def _head(record: Record) -> str:
    return record.choices.get("regressor", record.choices["classifier"])


def _best_of_each(records: Sequence[Record]) -> dict[str, Record]:
    """The best job of each reducer, best first, for as many as there are colours."""
    best: dict[str, Record] = {}
    for record in records:
        best.setdefault(reducer_label(record), record)
    return dict(list(best.items())[: len(COLOURS)])


def _colours(records: Sequence[Record]) -> dict[str, str]:
    """By name and not by rank, so that a reducer keeps its colour from one run to the next.

    They start after the colours of the first two classes, whose means are drawn beside them.
    """
    return {name: colour(n) for n, name in enumerate(sorted(_best_of_each(records)), start=2)}


def _paler(shade: str) -> str:
    red, green, blue = (0.3 + 0.7 * part for part in to_rgb(shade))
    return to_hex((red, green, blue))
