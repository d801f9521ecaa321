"""The figures of one `explore` job."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ppx.report.hints import as_guide, with_numbers
from ppx.report.images import (
    draw_scene,
    false_colour,
    pixel_spectrum,
    ring_pixel,
    scene_figure,
    target_stretch,
)
from ppx.report.panel import Panel, job_view
from ppx.report.scene_grid import SceneGrid
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import colour, legend_above, log_scale, new_figure, plot_spectrum
from ppx.report.views.marked_pixels import marked_pixel, pixel_name
from ppx.tasks.explore.facts import ExploreFacts
from ppx.verdicts.record import Record
from ppx.writing.palette import class_colours

_SPECTRA_DRAWN = 4
_MOST_CLASSES_NAMED = 17


@job_view("explore")
def what_each_shows(record: Record) -> Iterator[Panel]:
    if record.facts(ExploreFacts).components is None:
        return
    table = pd.DataFrame(record.facts(ExploreFacts).components)
    table.insert(1, "shows", table.pop("shows"))
    table.insert(2, "also", table.pop("also"))
    if record.facts(ExploreFacts).scene_shape is None:
        del table["groups"], table["also"]
    caption = (
        "Samples stand apart if they lie five deviations of the bulk from the median, and are not "
        f"far weaker than the strongest. The {_pixel_kind(record)} one is named. Rows and "
        "columns count from 0."
    )
    yield Panel("sights", "What each component shows", table, caption)


@job_view("explore")
def gallery(record: Record) -> Iterator[Panel]:
    if "images" not in record.arrays:
        yield _scores_by_sample(record)
        return
    images = record.arrays["images"]
    figure, axes = scene_figure(images.shape, images.shape[2], width=11, grid=SceneGrid.of(record))
    for k, each in enumerate(axes):
        draw_component(each, record, k, _title(record, k))
    yield Panel(
        "components",
        "Component images",
        figure,
        "One image a component. The stretch is linear "
        "near the median and logarithmic beyond, and saturates nothing, so small targets show. "
        f"The ring marks the {_pixel_kind(record)} pixel.",
        links=["components.tif"],
    )
    figure, (only,) = scene_figure(images.shape, grid=SceneGrid.of(record))
    draw_scene(only, false_colour(images, keep_targets=True))
    yield Panel(
        "false_colour", "False colour", figure, "Components 1, 2 and 3 as red, green and blue."
    )


@job_view("explore")
def histograms(record: Record) -> Iterator[Panel]:
    counts, edges = record.arrays["histogram_counts"], record.arrays["histogram_edges"]
    figure, axes = _grid(len(counts))
    for k, each in enumerate(axes):
        z = np.linspace(-6, 6, 121)
        gaussian = (
            counts[k].sum() * (edges[k, 1] - edges[k, 0]) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        )
        each.stairs(np.maximum(counts[k], 0.1), edges[k], baseline=0.1, fill=True, color=colour(0))
        centres = (edges[k, 1:] + edges[k, :-1]) / 2
        each.plot(centres, counts[k], " ")  # unseen: it carries the numbers
        as_guide(each.plot(z, gaussian, color=colour(1), linewidth=1.2)[0])
        log_scale(each, "y")
        each.minorticks_off()
        each.set(ylim=(0.5, 2 * counts.max()), xlim=edges[k, [0, -1]])
        each.set_title(f"Component {k + 1}", fontsize=9)
    figure.supxlabel("Score (standard deviations)", fontsize=9)
    figure.supylabel("Samples", fontsize=9)
    caption = "The line is the Gaussian. On this scale a single outlier shows as a bar."
    yield Panel("histograms", "Histograms against the Gaussian", figure, caption)


@job_view("explore")
def index_and_eigenvalues(record: Record) -> Iterator[Panel]:
    figure, (left, right) = new_figure(1, 2, (9, 3))
    left.bar(*record.curve("index"))
    left.set(xlabel="Component", ylabel=record.facts(ExploreFacts).index)
    left.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    eigenvalues, n_sphered = record.arrays["eigenvalues"], record.facts(ExploreFacts).n_sphered
    log_scale(right, "y")
    right.minorticks_off()
    right.plot(np.arange(len(eigenvalues)) + 1, eigenvalues / eigenvalues.sum(), ".-", ms=3)
    right.set(xlabel="Principal component", ylabel="Share of the variance")
    right.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if n_sphered and n_sphered < len(eigenvalues):
        right.axvline(n_sphered + 0.5, color=colour(1), label="searched up to here")
        legend_above(right)
    caption = (
        "Left: the index of each component, over all samples. Right: the covariance's eigenvalues; "
        "where they level out is noise, and often where a small target hides."
    )
    yield Panel("index", "Index by component, and the eigenvalue spectrum", figure, caption)


@job_view("explore")
def spectra(record: Record) -> Iterator[Panel]:
    arrays, axis = record.arrays, SpectralAxis.of(record)
    count, columns = min(len(arrays["spectra"]), _SPECTRA_DRAWN), 1 + ("vectors" in arrays)
    figure, axes = new_figure(count, columns, (10, 1.35 * count + 0.7), sharex=True)
    for k in range(count):
        own, wavelengths = axes[k * columns], axis.positions
        plot_spectrum(own, wavelengths, arrays["mean_spectrum"], color="0.7", label="mean")
        plot_spectrum(own, wavelengths, arrays["spectra"][k], color=colour(k), label="sample")
        own.set_title(f"Component {k + 1}: {_place(record, k)}", loc="left", fontsize=9)
        if "vectors" in arrays:
            beside, vector = axes[k * columns + 1], arrays["vectors"][k]
            plot_spectrum(beside, wavelengths, vector / np.linalg.norm(vector), color=colour(k))
            beside.set_title("Projection vector", loc="left", fontsize=9)
    for number, each in enumerate(axes):
        axis.label(each)
        each.set_ylabel(("value", "weight")[number % columns])
        each.xaxis.label.set_visible(number >= len(axes) - columns)
    caption = f"The spectrum of each component's {_pixel_kind(record)} sample, over the mean (grey)"
    caption += ", and the component's weight on each band." if "vectors" in arrays else "."
    yield Panel("spectra", "Spectra and projection vectors", figure, caption)


@job_view("explore")
def pairs(record: Record) -> Iterator[Panel]:
    count = record.arrays["scatter"].shape[1]
    leading = [(a, b) for a, b in ((0, 1), (0, 2), (1, 2)) if b < count]
    if not leading:
        return
    figure, axes = new_figure(1, len(leading), (3.2 * len(leading) + 1, 3.6))
    for each, (a, b) in zip(axes, leading, strict=True):
        draw_pair(each, record, a, b)
    add_class_legend(figure, record)
    caption = "In standard deviations. Of many samples, 2,000 and the most extreme are drawn."
    yield Panel("pairs", "Leading components in pairs", figure, caption)


@job_view("explore")
def faults(record: Record) -> Iterator[Panel]:
    if not record.facts(ExploreFacts).n_faults:
        return
    table = pd.DataFrame(record.facts(ExploreFacts).faults)
    caption = (
        "A glitch is a lone sample with a spectrum that no material has. A bad line is offset from "
        "both neighbours, or noisy. Rows, columns and bands count from 0."
    )
    if len(table) < record.facts(ExploreFacts).n_faults:
        caption += (
            f" These are {len(table)} of {record.facts(ExploreFacts).n_faults}; faults.csv has all."
        )
    yield Panel("faults", "Glitches and bad lines", table, caption)


def draw_component(axes: Axes, record: Record, k: int, title: str) -> None:
    """Component `k`'s image, with a ring round its pixel."""
    image = record.arrays["images"][..., k]
    quantity, facts = "score (standard deviations)", record.facts(ExploreFacts)
    draw_scene(axes, target_stretch(image), title, values=image, quantity=quantity, vmin=0, vmax=1)
    name = f"Component {k + 1}: {_place(record, k)}"
    spectrum = pixel_spectrum(record, name, record.arrays["spectra"][k])
    pixel = marked_pixel(record, facts.pixels, k)
    ring_pixel(axes, pixel, facts.scene_shape or image.shape, spectrum)


def draw_pair(axes: Axes, record: Record, a: int, b: int) -> None:
    points = record.arrays["scatter"]
    names = f"Component {a + 1}", f"Component {b + 1}"
    _draw_points(axes, record, points[:, a], points[:, b], names)
    axes.set(xlabel=names[0], ylabel=names[1])


def add_class_legend(figure: Figure, record: Record) -> None:
    names = record.facts(ExploreFacts).class_names
    if 0 < len(names) <= _MOST_CLASSES_NAMED:
        dots = [
            figure.axes[0].plot([], [], "o", markersize=4, color=shade / 255)[0]
            for shade in class_colours(len(names))
        ]
        figure.legend(dots, [name[:28] for name in names], loc="outside right center", fontsize=7)


def _scores_by_sample(record: Record) -> Panel:
    points = record.arrays["scatter"]
    figure, axes = _grid(points.shape[1])
    for k, each in enumerate(axes):
        numbers = record.arrays["scatter_positions"] + 1
        _draw_points(each, record, numbers, points[:, k], ("number", "score"))
        each.set_title(_title(record, k), fontsize=9)
    figure.supxlabel("Sample's number in the file", fontsize=9)
    figure.supylabel("Score (standard deviations)", fontsize=9)
    add_class_legend(figure, record)
    caption = "Each sample's score on each component, in the order of the table."
    return Panel("components", "Component scores by sample", figure, caption)


def _draw_points(
    axes: Axes, record: Record, x: np.ndarray, y: np.ndarray, names: Sequence[str]
) -> None:
    """Coloured by class, the rarest on top; unlabelled samples (-1) are grey and lie lowest."""
    shades: str | np.ndarray = colour(0)
    classes, order = {}, np.arange(len(x))
    if "scatter_labels" in record.arrays:
        labels = record.arrays["scatter_labels"]
        order = np.lexsort((-np.bincount(labels + 1)[labels + 1], labels >= 0))
        palette = (
            np.vstack([class_colours(len(record.facts(ExploreFacts).class_names)), [170] * 3]) / 255
        )
        x, y, shades = x[order], y[order], palette[labels[order]]
        classes["class"] = np.array([*record.facts(ExploreFacts).class_names, ""], object)[
            labels[order]
        ]
    dots = axes.scatter(x, y, s=9, c=shades, linewidths=0, alpha=0.8)
    ids = {}
    if "scatter_ids" in record.arrays:
        ids["sample"] = record.arrays["scatter_ids"].astype(object)[order]
    with_numbers(dots, ids | dict(zip(names, (x, y), strict=True)) | classes)


def _grid(count: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, 5)
    rows = -(-count // columns)
    figure, axes = new_figure(rows, columns, (2 * columns + 1, 1.7 * rows + 0.6))
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def _title(record: Record, k: int) -> str:
    value = f"{record.facts(ExploreFacts).index[:16]} {record.metrics[f'index_{k + 1}']:.3g}"
    if (components := record.facts(ExploreFacts).components) is None:
        return f"{k + 1} ({value})"
    return f"{k + 1}: {components['shows'][k]}\n{value}"


def _pixel_kind(record: Record) -> str:
    return "chosen" if record.facts(ExploreFacts).pixels_are_chosen else "most extreme"


def _place(record: Record, k: int) -> str:
    """Such as "row 3, column 40 (Oats)"."""
    pixels = record.facts(ExploreFacts).pixels
    where = (
        f"sample {str(pixels['sample'][k])[:30]}" if "sample" in pixels else pixel_name(pixels, k)
    )
    label = str(pixels["class"][k])[:24] if "class" in pixels else ""
    return f"{where} ({label})" if label else where
