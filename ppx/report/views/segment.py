"""The figures of a segmentation, and the maps of several side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from ppx.report.class_figures import GRID, add_class_legend, draw_class_map, shortened
from ppx.report.images import draw_borders, draw_scene, false_colour, scene_figure
from ppx.report.panel import Panel, job_view, sweep_view
from ppx.report.scene_grid import SceneGrid
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import colour, log_scale, new_figure, plot_spectrum
from ppx.tasks.segment.facts import SegmentFacts
from ppx.verdicts.record import Record
from ppx.writing.palette import class_colours

MOST_MAPS = 8
MOST_NAMED = 30
_MOST_OUTLINED = 3000  # regions: the borders of more would hide the picture


@job_view("segment")
def maps(record: Record) -> Iterator[Panel]:
    arrays, metrics = record.arrays, record.metrics
    figure, (left, right) = scene_figure(arrays["classes"].shape, 2, grid=SceneGrid.of(record))
    title, numbers = f"{metrics['n_regions']:,.0f} regions", arrays["regions"] + 1.0
    numbers[numbers == 0] = np.nan
    draw_scene(left, false_colour(arrays["picture"]), title, values=numbers, quantity="region")
    if metrics["n_regions"] < _MOST_OUTLINED:
        draw_borders(left, arrays["regions"])
    _draw_classes(right, record, arrays["classes"], f"{metrics['n_classes']:.0f} classes")
    if record.facts(SegmentFacts).grouping != "bins":
        add_class_legend(figure, list(arrays["class_names"]))
    caption = (
        "Left: the three leading components as red, green and blue, with the regions' borders "
        "unless they are thousands. Right: the regions' classes."
    )
    links = ["classes.tif", "regions.tif", "regions.gpkg", "class_areas.csv"]
    links = [name for name in links if (record.folder / name).exists()]
    yield Panel("maps", "Regions and classes", figure, caption, links=links)


@job_view("segment")
def class_spectra(record: Record) -> Iterator[Panel]:
    arrays, shades = record.arrays, _shades(record)
    names, pixels = arrays["class_names"], arrays["class_pixels"]
    axis = SpectralAxis.of(record)
    figure, (lines, bars) = new_figure(1, 2, (9, 3.6), width_ratios=(2.4, 1))
    for name, mean, shade in zip(names, arrays["class_means"], shades, strict=True):
        plot_spectrum(lines, axis.positions, mean, color=shade, linewidth=1.0, label=name)
    axis.label(lines)
    lines.set_ylabel("mean value")
    bars.barh(np.arange(len(names)) + 1, 100 * pixels / pixels.sum(), color=shades)
    if len(names) <= MOST_NAMED:
        bars.set_yticks(np.arange(len(names)) + 1, [shortened(name) for name in names], size=8)
    bars.set(xlabel="share of the scene (%)", ylabel="class", ylim=(len(names) + 0.6, 0.4))
    caption = "In the colours of the map. class_spectra.sli and class_areas.csv hold the numbers."
    yield Panel("class_spectra", "Each class's mean spectrum and area", figure, caption)


@job_view("segment")
def energies(record: Record) -> Iterator[Panel]:
    rounds, values = record.curve("energy_by_round")
    if len(rounds) == 0:
        return
    figure, axes = new_figure(1, 2 + (len(rounds) > 1), (9, 2.7))
    axes[0].plot(*record.curve("energy_by_step"), marker=".")
    axes[0].set(xlabel="merge step", ylabel="energy")
    axes[1].plot(*record.curve("regions_by_step"), marker=".")
    axes[1].set(xlabel="merge step", ylabel="regions")
    log_scale(axes[1], "y")
    axes[1].yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    caption = "Less energy means more uniform regions with less alike neighbours."
    if len(rounds) > 1:
        kept = rounds == record.facts(SegmentFacts).best_round
        axes[2].scatter(rounds, values, c=[colour(3 if is_kept else 0) for is_kept in kept])
        axes[2].set(xlabel="round", ylabel="final energy")
        caption += " The round in orange was kept, and the steps are its own."
    for each in axes:
        each.xaxis.set_major_locator(MaxNLocator(integer=True))
        each.grid(color=GRID)
        each.set_axisbelow(True)
    yield Panel("energy", "The energy of the merging", figure, caption)


@job_view("segment")
def extreme_rounds(record: Record) -> Iterator[Panel]:
    if "worst_classes" not in record.arrays:
        return
    values = record.curve("energy_by_round")[1]
    figure, all_axes = scene_figure(record.arrays["classes"].shape, 2, grid=SceneGrid.of(record))
    facts = record.facts(SegmentFacts)
    rounds = {"classes": facts.best_round or 1, "worst_classes": facts.worst_round or 1}
    for axes, (key, number) in zip(all_axes, rounds.items(), strict=True):
        title = f"round {number}: energy {values[number - 1]:.3f}"
        _draw_classes(axes, record, record.arrays[key], title)
    caption = "Each round groups its own regions, so a colour means nothing from map to map."
    yield Panel("extreme_rounds", "The least and the greatest energy", figure, caption)


@job_view("segment")
def against_labels(record: Record) -> Iterator[Panel]:
    if "classes_by_label" not in record.arrays:
        return
    counts, names = record.arrays["classes_by_label"], record.arrays["label_names"]
    shares = 100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    order = np.lexsort((-counts.sum(axis=0), shares.argmax(axis=0)))
    height = float(np.clip(1.2 + 0.2 * len(names), 3.2, 7))
    figure, (truth, table) = new_figure(1, 2, (9.5, height), width_ratios=(1, 1.4))
    draw_class_map(truth, record.arrays["labels"], list(names), "labels")
    table.imshow(shares[:, order], cmap="Blues", vmin=0, vmax=100, aspect="auto")
    table.set(xlabel="class", ylabel="label", xticks=[], yticks=[])
    if max(counts.shape) <= MOST_NAMED:
        _annotate(table, shares[:, order], order + 1, names)
    table.spines[:].set_visible(False)
    caption = (
        f"The percentage of each label's pixels in each class: NMI {record.metrics['nmi']:.3f}, "
        f"ARI {record.metrics['ari']:.3f}. classes_by_label.csv holds the counts."
    )
    yield Panel("classes_by_label", "Classes against labels", figure, caption)


@sweep_view("segment")
def side_by_side(records: Sequence[Record]) -> Iterator[Panel]:
    if len(records) < 2:
        return
    shown = records[:MOST_MAPS]
    shape, grid = shown[0].arrays["classes"].shape, SceneGrid.of(shown[0])
    figure, all_axes = scene_figure(shape, len(shown), width=10, grid=grid)
    for axes, record in zip(all_axes, shown, strict=True):
        score = f"NMI {record.metrics['nmi']:.3f}, " if "nmi" in record.metrics else ""
        title = f"{shortened(record.label, 30)}\n{score}{record.metrics['n_regions']:,.0f} regions"
        _draw_classes(axes, record, record.arrays["classes"], title)
    caption = "Each job finds its own classes, so a colour means nothing from map to map."
    yield Panel("class_maps", "The class maps", figure, caption)


def _shades(record: Record, count: int = 0) -> np.ndarray:
    """Classes x RGB. Bins are in order, so they get a pseudocolour scale."""
    count = max(count, len(record.arrays["class_names"]))
    if record.facts(SegmentFacts).grouping == "bins":
        return matplotlib.colormaps["viridis"]((np.arange(count) + 0.5) / count)[:, :3]
    return class_colours(count) / 255


def _draw_classes(axes: Axes, record: Record, classes: np.ndarray, title: str) -> None:
    shades = _shades(record, classes.max() + 1)
    names = list(record.arrays["class_names"])
    names += [f"class {number + 1}" for number in range(len(names), len(shades))]
    draw_class_map(axes, classes, names, title, colours=255 * shades)


def _annotate(axes: Axes, shares: np.ndarray, numbers: np.ndarray, names: np.ndarray) -> None:
    for row, column in np.argwhere(shares >= 5):
        share = shares[row, column]
        ink = "white" if share > 55 else "#1c2430"
        axes.text(column, row, f"{share:.0f}", ha="center", va="center", size=6.5, color=ink)
    axes.set_xticks(range(len(numbers)), [str(number) for number in numbers], size=8)
    axes.set_yticks(range(len(names)), [shortened(name) for name in names], size=8)
    axes.tick_params(length=0, axis="x")
    axes.tick_params(length=0, axis="y", pad=14)
    swatch: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
    for row, shade in enumerate(class_colours(len(names)) / 255):
        axes.text(-0.025, row, "■", color=shade, transform=axes.get_yaxis_transform(), **swatch)
