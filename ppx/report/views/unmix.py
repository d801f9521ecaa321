"""The figures of `unmix` jobs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ppx.report.hints import with_numbers
from ppx.report.images import draw_scene, pixel_spectrum, ring_pixel, scene_figure
from ppx.report.panel import Panel, job_view, sweep_view
from ppx.report.scene_grid import SceneGrid
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import COLOURS, colour, legend_above, log_scale, new_figure, plot_spectrum
from ppx.report.views.marked_pixels import marked_pixel, pixel_name
from ppx.tasks.unmix.facts import UnmixFacts
from ppx.verdicts.record import Record

_MOST_SPECTRA = 20
_MOST_DOTTED = 6
_RING = "The ring marks its purest pixel."


@job_view("unmix")
def endmember_spectra(record: Record) -> Iterator[Panel]:
    axis, spectra = SpectralAxis.of(record), record.arrays["endmembers"]
    rows = -(-min(len(spectra), _MOST_SPECTRA) // len(COLOURS))
    figure, axes = new_figure(rows, 1, (8.5, 3.2 * rows), sharex=True)
    for k, spectrum in enumerate(spectra[:_MOST_SPECTRA]):
        each = axes[k // len(COLOURS)]
        plot_spectrum(each, axis.positions, spectrum, color=colour(k), label=_name(record, k, 30))
        if len(spectra) <= _MOST_DOTTED and _has_match(record, k):
            match = _scaled_to(record.arrays["matches"][k], spectrum)
            x, y = plot_spectrum(each, axis.positions, match, color=colour(k), ls=":").get_data()
            with_numbers(each.lines[-1], {axis.name: x, f"signature {k + 1}": y})
    for each in axes:
        each.legend(loc="upper left", bbox_to_anchor=(1, 1))
        axis.label(each)
        each.set_ylabel("Value, in the data's unit")
    caption = _first(_MOST_SPECTRA, len(spectra))
    if "matches" in record.arrays:
        caption += "Each is named by the signature that it matches, with the angle in radians."
        caption += " That signature is dotted, and scaled to fit." * (len(spectra) <= _MOST_DOTTED)
    yield Panel("endmembers", "Endmembers", figure, caption)


@job_view("unmix")
def abundance_maps(record: Record) -> Iterator[Panel]:
    if "abundance_images" not in record.arrays:
        return
    maps = np.moveaxis(record.arrays["abundance_images"].astype(np.float32), 2, 0)
    figure, axes = scene_figure(maps.shape[1:], len(maps), grid=SceneGrid.of(record))
    for k, (each, image) in enumerate(zip(axes, maps, strict=True)):
        drawn = draw_scene(
            each, image, _name(record, k, 12), quantity="abundance", cmap="viridis", vmin=0, vmax=1
        )
        _ring_purest(each, record, k)
    figure.colorbar(drawn, ax=axes, shrink=0.7, label="Abundance")
    caption = _first(len(maps), len(record.arrays["endmembers"]))
    yield Panel(
        "abundances",
        "Abundances",
        figure,
        f"{caption}Each material's share of each pixel. {_RING}",
        links=["abundances.tif"],
    )

    residual = record.arrays["residual_image"]
    figure, (each,) = scene_figure(residual.shape, grid=SceneGrid.of(record))
    drawn = draw_scene(
        each,
        residual,
        quantity="RMS residual",
        cmap="magma",
        vmin=0,
        vmax=np.nanpercentile(residual, 99.9),
    )
    figure.colorbar(drawn, ax=each, shrink=0.7, label="RMS residual")
    caption = "What the endmembers do not explain. A bright patch is a material that they lack."
    yield Panel("residual", "Residual", figure, caption, links=["residual.tif"])


@job_view("unmix")
def error_by_count(record: Record) -> Iterator[Panel]:
    if record.facts(UnmixFacts).count_by is None:
        return
    counts, errors = record.curve("least_rmse")
    metrics = record.metrics
    figure, (axes,) = new_figure(size=(7, 3.2))
    if errors[-1] == 0:  # at the rank, which a log scale cannot show
        counts, errors = counts[:-1], errors[:-1]
    axes.plot(counts, errors, ".-", color=colour(0), label="the least possible")
    axes.plot(metrics["n_endmembers"], metrics["rmse"], "o", color=colour(1), label="this result")
    sources = metrics["virtual_dimensionality"]
    axes.axvline(sources, color="0.5", linestyle=":", label="virtual dimensionality")
    log_scale(axes, "y")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Endmembers", ylabel="RMS error, in the data's unit")
    legend_above(axes)
    enough = record.facts(UnmixFacts).count_by_error
    caption = (
        "The line is the error of the best flat through the data, which no mixture that sums to 1 "
        f"can beat. Past {enough} endmembers, one more gains little."
    )
    yield Panel("error_by_count", "Error against the number of materials", figure, caption)


@job_view("unmix")
def materials(record: Record) -> Iterator[Panel]:
    caption = "The place is that of the purest sample."
    caption += " Angles are in radians." * ("matches" in record.arrays)
    yield Panel("materials", "Materials", pd.DataFrame(record.facts(UnmixFacts).materials), caption)


@sweep_view("unmix")
def materials_found(records: Sequence[Record]) -> Iterator[Panel]:
    """The `panels` study: how many of the five materials each method finds."""
    found: dict[str, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        if record.choices["dataset"] == "panels":
            contrast = record.config["dataset"]["contrast"]
            found[_method(record)][contrast].append(record.metrics["materials_found"])
    if sum(map(len, found.values())) < 2:
        return
    means = pd.DataFrame(
        {m: {c: np.mean(n) for c, n in by.items()} for m, by in sorted(found.items())}
    )
    means = means.sort_index().rename(index=lambda contrast: f"{100 * contrast:g}%")
    figure, (axes,) = new_figure(size=(8, 3.4))
    width = 0.8 / len(means.columns)
    for k, method in enumerate(means):
        centres = np.arange(len(means)) - 0.4 + (k + 0.5) * width
        bars = axes.bar(centres, means[method], 0.9 * width, color=colour(k), label=method)
        axes.bar_label(bars, fmt="%.2g", size=7)
    axes.set_xticks(range(len(means)), means.index)
    axes.set(
        xlabel="Contrast with the mean background", ylabel="Materials found, of 5", ylim=(0, 5.4)
    )
    figure.legend(loc="outside right upper")
    caption = "The mean over seeds. A material is found if an endmember is one of its pixels."
    yield Panel("materials_found", "Materials found", figure, caption)


def _ring_purest(axes: Axes, record: Record, k: int) -> None:
    facts = record.facts(UnmixFacts)
    if facts.scene_shape:
        name = f"{_name(record, k, 30)}, purest at {pixel_name(facts.materials, k)}"
        spectrum = pixel_spectrum(record, name, record.arrays["endmembers"][k])
        ring_pixel(axes, marked_pixel(record, facts.materials, k), facts.scene_shape, spectrum)


def _method(record: Record) -> str:
    """What sets the job apart, besides its seed and contrast."""
    chosen = [record.choices["reducer"], record.choices.get("index", "auto")]
    skipped = ("seed", "dataset.contrast", "reducer", "index")
    others = [f"{key}={value}" for key, value in record.axes.items() if key not in skipped]
    return " ".join(word for word in chosen + others if word != "auto")


def _name(record: Record, k: int, width: int) -> str:
    match = record.facts(UnmixFacts).materials.get("best_match")
    if match is None:
        return f"endmember {k + 1}"
    name = match[k][:width] + "..." * (len(match[k]) > width)
    return f"{k + 1}: {name} ({record.facts(UnmixFacts).materials['angle'][k]:.2f})"


def _has_match(record: Record, k: int) -> bool:
    return "matches" in record.arrays and not np.isnan(record.arrays["matches"][k]).all()


def _scaled_to(match: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
    return match * np.nansum(match * spectrum) / (np.nansum(match**2) or 1.0)


def _first(shown: int, count: int) -> str:
    return f"The first {shown} of {count}; the files have all. " if shown < count else ""
