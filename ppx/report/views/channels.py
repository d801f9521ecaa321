"""The figures of one job whose reducer keeps a few channels, or ratios of them."""

from collections.abc import Iterator

import numpy as np

from ppx.report.channel_figures import channel_rows, channels_caption, channels_figure
from ppx.report.hints import with_numbers
from ppx.report.instrument_figures import sensor_panels
from ppx.report.panel import Panel, job_view
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import new_figure
from ppx.tasks.base.supervised.facts import ChannelFacts
from ppx.verdicts.record import Record


@job_view("classify", "regress")
def channels(record: Record) -> Iterator[Panel]:
    if record.has(ChannelFacts):
        figure, caption = channels_figure(record), channels_caption(record)
        yield Panel("channels", "The chosen channels", figure, caption)
        yield Panel("channel_table", "How sure each channel is", channel_rows(record))
    yield from sensor_panels(record)


@job_view("classify", "regress")
def pairs_of_bands(record: Record) -> Iterator[Panel]:
    if "pair_map" not in record.arrays:
        return
    axis = SpectralAxis.of(record)
    places, scores = axis.shown(record.arrays["map_wavelengths"]), record.arrays["pair_map"]
    grid = np.linspace(places.min(), places.max(), 2 * len(places))
    nearest = np.abs(grid[:, None] - places).argmin(axis=1)
    is_gap = np.abs(grid - places[nearest]) > 2 * np.median(np.abs(np.diff(places)))
    shown = np.where(is_gap[:, None] | is_gap, np.nan, scores[np.ix_(nearest, nearest)])
    figure, (axes,) = new_figure(size=(5.6, 4.7))
    image = axes.imshow(
        shown, origin="lower", extent=(grid[0], grid[-1]) * 2, cmap="viridis", vmin=0
    )
    numbers = {f"a = {place:.6g}": own for place, own in zip(places, scores.T, strict=True)}
    with_numbers(image, {"b": places, **numbers})
    a, b = axis.positions[record.arrays["pairs"]].T
    axes.plot(a, b, "o", markerfacecolor="none", color="white", markersize=10, markeredgewidth=1.8)
    axes.set(xlabel=f"a: {axis.name}", ylabel=f"b: {axis.name}")
    figure.colorbar(image, label="R squared of (a - b) / (a + b)")
    chosen = ", ".join(f"({x:.0f}, {y:.0f})" for x, y in zip(a, b, strict=True))
    caption = (
        "The share of each normalised difference's variance that the classes or the trait explain, "
        f"on the training samples. Rings are the pairs that are best together: {chosen}."
    )
    yield Panel("pair_map", "Every pair of wavelengths", figure, caption)
