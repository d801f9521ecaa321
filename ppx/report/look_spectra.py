"""The figures of `ppx look` over the spectrum."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ppx.data.band_runs import band_runs, stretches
from ppx.data.dataset import Dataset
from ppx.look.survey import Survey
from ppx.report.band_figures import half_spacing
from ppx.report.class_figures import legend_beside
from ppx.report.hints import as_guide, hints_of
from ppx.report.look_colours import ODD, Colouring
from ppx.report.panel import Panel
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import GRID, PALE, legend_above, new_figure, plot_spectrum, with_gaps

MOST_LINES = 1000
MOST_POINTS = 120_000
"""Of one plot's lines. A browser takes seconds to draw more."""
MOST_ODD = 30
"""Odd samples that are drawn band for band. Of more, the farthest."""
_MOST_LOADINGS = 3


def axis_of(data: Dataset) -> SpectralAxis:
    return SpectralAxis(data.wavelengths, data.axis.unit)


def all_spectra(survey: Survey) -> Iterator[Panel]:
    samples = survey.samples
    shown = {"as read": samples}
    if survey.steps:
        shown[f"after {', '.join(survey.steps)}"] = survey.treated
    figure, all_axes = new_figure(len(shown), 1, (7.4, 0.6 + 2.5 * len(shown)), sharex=True)
    drawn = Colouring.of(survey.marks).some_of_each(MOST_LINES)
    for axes, (title, data) in zip(all_axes, shown.items(), strict=True):
        _draw_spectra(axes, survey, data, drawn)
        axes.set_title(title, loc="left", fontsize=9)
        axes.set_ylabel("value")
    all_axes[0].set_ylabel(samples.origin.quantity or "value")
    shade_noisy_bands(all_axes[0], survey)
    axis_of(samples).label(all_axes[-1])
    legend_beside(figure, all_axes[0].get_legend_handles_labels()[0])
    yield Panel("spectra", "The spectra", figure, _spectra_caption(survey, len(drawn)))


def loadings(survey: Survey) -> Iterator[Panel]:
    if survey.components is None:
        return
    subspace, axis = survey.components.subspace, axis_of(survey.treated)
    figure, (left, right) = new_figure(1, 2, (8.6, 2.9), width_ratios=(2.8, 1))
    as_guide(left.axhline(0, color=PALE, linewidth=0.8))
    for number, loading in enumerate(subspace.loadings[:_MOST_LOADINGS], start=1):
        plot_spectrum(left, axis.positions, loading, label=f"component {number}")
    axis.label(left)
    left.set_ylabel("loading")
    legend_above(left)
    numbers = np.arange(len(subspace.shares)) + 1
    right.bar(numbers, 100 * subspace.shares, color=PALE)
    right.set(xlabel="component", ylabel="share of the variance (%)", xticks=numbers)
    caption = (
        "Left: the bands that each of the first components draws on. Right: how much of the "
        f"variance each holds; together, {subspace.shares.sum():.1%}."
    )
    yield Panel("loadings", "The components' loadings and shares", figure, caption)


def shade_noisy_bands(axes: Axes, survey: Survey) -> None:
    positions = axis_of(survey.samples).positions
    half = half_spacing(positions)
    for run in stretches(survey.is_noisy):
        own = positions[run]
        axes.axvspan(own.min() - half, own.max() + half, color=GRID, linewidth=0, zorder=0)


def coarser(data: Dataset, rows: np.ndarray, most_values: int) -> tuple[np.ndarray, np.ndarray]:
    """Positions and spectra, with neighbouring bands averaged to fit `most_values`, and gaps."""
    width = -(-len(rows) * data.n_bands // most_values)
    runs = band_runs(np.arange(data.n_bands), data.wavelengths) if width > 1 else []
    positions, spectra = axis_of(data).positions, data.X[rows]
    if runs:
        starts = np.concatenate([np.arange(run.start, run.stop, width) for run in runs])
        counts = np.diff(starts, append=data.n_bands)
        positions = np.add.reduceat(positions, starts) / counts
        spectra = np.add.reduceat(spectra, starts, axis=1) / counts
    positions, spectra = with_gaps(positions, spectra)
    return positions, spectra


def _draw_spectra(axes: Axes, survey: Survey, data: Dataset, drawn: np.ndarray) -> None:
    """The ordinary ones set the scale: a spectrum that is a hundred times too high runs off it."""
    odd = np.array([each.row for each in survey.odd if each.is_suspect][:MOST_ODD], dtype=int)
    rows = np.setdiff1d(drawn, odd)
    positions, spectra = coarser(data, rows, MOST_POINTS)
    for series in Colouring.of(survey.marks).series:
        if (is_own := np.isin(rows, series.rows)).any():
            ids = survey.ids[rows[is_own]]
            opacity = float(np.clip(2.5 / np.sqrt(len(ids)), 0.2, 1))
            _add_lines(axes, positions, spectra[is_own], ids, series.name, (series.shade, opacity))
    if len(odd):
        positions, spectra = with_gaps(axis_of(data).positions, data.X[odd])
        _add_lines(axes, positions, spectra, survey.ids[odd], "suspect", ODD)
    axes.autoscale_view()
    is_sound = ~survey.is_noisy if data is survey.samples else slice(None)
    ordinary = data.X[rows][:, is_sound]
    room = np.ptp(ordinary) / 2 or 1.0
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, ordinary.min() - room), min(high, ordinary.max() + room))


def _add_lines(
    axes: Axes,
    positions: np.ndarray,
    spectra: np.ndarray,
    ids: np.ndarray,
    name: str,
    shade: str | tuple[str, float],
) -> None:
    segments = np.dstack(np.broadcast_arrays(positions, spectra))
    lines = LineCollection(list(segments), colors=[shade], linewidths=0.8, label=name or None)
    hints_of(lines).line_names = list(ids)
    axes.add_collection(lines)


def _spectra_caption(survey: Survey, n_drawn: int) -> str:
    data = survey.data
    caption = "Point at a line for its sample." + Colouring.of(survey.marks).caption
    if n_drawn < data.n_samples:
        caption += f" {n_drawn:,} of the {data.n_samples:,} are drawn."
    if n_drawn * data.n_bands > MOST_POINTS:
        caption += " Neighbouring bands are averaged for the drawing."
    if survey.is_noisy.any():
        caption += " Shaded bands hold little but noise, and are left out of all that follows."
    return caption
