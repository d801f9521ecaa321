"""The figures of `ppx look` in which a point is a sample."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ppx.look.marks import ClassMarks, TraitMarks, marks_of
from ppx.look.odd_samples import REASONS
from ppx.look.survey import Survey
from ppx.report.class_figures import legend_beside
from ppx.report.hints import SampleSpectra, as_guide, tell_points, with_spectra
from ppx.report.look_colours import ODD, Colouring
from ppx.report.look_spectra import axis_of, coarser
from ppx.report.panel import Panel
from ppx.report.style import INK, PALE, colour, log_scale, new_figure, plain_number

MOST_POINTS = 2000
"""Of a scatter, besides the odd samples."""
MOST_VALUES = 300_000
"""Of the spectra that the page carries, to show under the pointer: about 1.5 MB."""
_POINTING = " Point at a sample for its id and its spectrum."


def scores(survey: Survey) -> Iterator[Panel]:
    if survey.components is None:
        return
    subspace = survey.components.subspace
    if len(subspace.shares) < 2:
        return
    values = subspace.scores(survey.treated.X)
    names = [f"component {k + 1} ({share:.1%})" for k, share in enumerate(subspace.shares[:3])]
    figure, all_axes = new_figure(1, len(names) - 1, (3.7 * (len(names) - 1) + 0.4, 3.6))
    for up, axes in enumerate(all_axes, start=1):
        _draw_samples(axes, survey, {names[0]: values[:, 0], names[up]: values[:, up]})
    legend_beside(figure, all_axes[0].get_legend_handles_labels()[0])
    caption = "Each sample's scores, with each component's share of the variance."
    caption += Colouring.of(survey.marks).caption + _POINTING
    yield Panel("scores", "Principal components", figure, caption)


def distances(survey: Survey) -> Iterator[Panel]:
    if survey.components is None:
        return
    limits = survey.components.limits
    t_squared, q = np.maximum(survey.components.distances, 1e-4 * limits).T
    figure, (axes,) = new_figure(size=(5.6, 3.8))
    log_scale(axes, "x")
    log_scale(axes, "y")
    axes.minorticks_off()
    _draw_samples(axes, survey, {"Hotelling's T²": t_squared, "Q": q})
    line: dict[str, Any] = {"color": PALE, "linestyle": "--", "linewidth": 1}
    as_guide(axes.axvline(limits[0], **line))
    as_guide(axes.axhline(limits[1], label="limit", **line))
    legend_beside(figure, axes.get_legend_handles_labels()[0])
    caption = (
        f"T² is a sample's distance within the first {len(survey.components.subspace.shares)} "
        "components, and Q is what they leave of it. Both come from components that were found "
        "without that sample. Far to the right is extreme; far up is of another shape."
    )
    yield Panel("distances", "T² against Q", figure, caption + _POINTING)


def odd_table(survey: Survey) -> Iterator[Panel]:
    if not survey.odd or survey.components is None:
        return
    rows = np.array([odd.row for odd in survey.odd])
    t_squared, q = (survey.components.distances[rows] / survey.components.limits).round(2).T
    why = ["; ".join(REASONS[reason] for reason in odd.reasons) for odd in survey.odd]
    table = _known_of(survey, rows) | {"why": why, "T² over its limit": t_squared}
    yield Panel("odd", "The odd samples", pd.DataFrame(table | {"Q over its limit": q}))


def trait_spread(survey: Survey) -> Iterator[Panel]:
    marks = marks_of(survey.data)
    if not isinstance(marks, TraitMarks):
        return
    name, known = marks.name, marks.values[marks.is_known]
    figure, (left, right) = new_figure(1, 2, (8.6, 2.8), width_ratios=(1, 1.5))
    left.hist(known, bins=int(np.clip(np.sqrt(len(known)), 5, 40)), color=colour(0), rwidth=0.92)
    left.set(xlabel=name, ylabel="samples")
    _draw_samples(
        right,
        survey,
        {"place in the file": survey.samples.positions + 1, name: survey.marks.values},
    )
    low, median, high = (plain_number(each, 4) for each in np.quantile(known, [0, 0.5, 1]))
    caption = (
        f"{len(known):,} values from {low} to {high}, with the median {median} and the standard "
        f"deviation {plain_number(known.std(), 3)}. A trend along the file can mean that the "
        "samples were measured in order, so that drift would pass for signal."
    )
    yield Panel("trait", f"The spread of {name}", figure, caption)


def class_sizes(survey: Survey) -> Iterator[Panel]:
    marks = marks_of(survey.data)
    if isinstance(marks, ClassMarks):
        sizes = [(name, len(rows)) for name, rows in marks.parts()]
        yield Panel("classes", "The classes", pd.DataFrame(sizes, columns=["class", "samples"]))


def replicates(survey: Survey) -> Iterator[Panel]:
    found = survey.replicates
    if found is None:
        return
    figure, (axes,) = new_figure(size=(7.4, 2.8))
    places = {"place in the file": survey.samples.positions + 1}
    _draw_samples(axes, survey, places | {"difference from its replicates": found.distances})
    as_guide(axes.axhline(found.limit, color=INK, linestyle="--", linewidth=1, label="limit"))
    axes.set_ylim(bottom=0)
    legend_beside(figure, axes.get_legend_handles_labels()[0])
    caption = (
        f"The root mean square difference of each treated scan from the others of its set, by "
        f"{found.source}."
    )
    yield Panel("replicates", "How far replicates agree", figure, caption + _POINTING)
    if len(rows := np.flatnonzero(found.disagrees)):
        ratios = (found.distances[rows] / np.nanmedian(found.distances)).round(1)
        table = {"set": found.names[rows], **_known_of(survey, rows), "times the usual": ratios}
        yield Panel("disagreeing", "Replicates that disagree", pd.DataFrame(table))


def _draw_samples(axes: Axes, survey: Survey, plane: Mapping[str, np.ndarray]) -> None:
    """`plane` has the name and the values of x, then of y. Odd samples are ringed."""
    (across, x), (up, y) = plane.items()
    odd = np.array([each.row for each in survey.odd], dtype=int)
    colouring = Colouring.of(survey.marks)
    rows = np.union1d(colouring.some_of_each(MOST_POINTS), odd)
    size = 3.5 if len(rows) > 200 else 5
    for series in colouring.series:
        own = np.intersect1d(series.rows, rows)
        style: dict[str, Any] = {"color": series.shade, "ms": size, "mew": 0, "alpha": 0.8}
        as_guide(axes.plot(x[own], y[own], series.marker, label=series.name or None, **style)[0])
    if len(odd):
        as_guide(axes.plot(x[odd], y[odd], "o", c=ODD, ms=size + 5, mfc="none", label="odd")[0])
    axes.set(xlabel=across, ylabel=up)
    spectra = _spectra_of(survey, rows)
    is_placed = np.isfinite(x[rows]) & np.isfinite(y[rows])
    placed = rows[is_placed]
    numbers = _known_of(survey, placed) | {across: x[placed], up: y[placed]}
    points = tell_points(axes, x[placed], y[placed], numbers)
    with_spectra(points, replace(spectra, rows=np.flatnonzero(is_placed)))


def _spectra_of(survey: Survey, rows: np.ndarray) -> SampleSpectra:
    """As they were read, since a treatment may hide what is wrong with one."""
    positions, values = coarser(survey.samples, rows, MOST_VALUES)
    median = np.median(values, axis=0)  # which a spectrum on a wrong scale does not move
    name = axis_of(survey.samples).name
    return SampleSpectra(
        [f"Sample {each}" for each in survey.ids[rows]],
        positions,
        name,
        values,
        np.arange(len(rows)),
        median,
    )


def _known_of(survey: Survey, rows: np.ndarray) -> dict[str, Any]:
    return {"sample": survey.ids[rows], **survey.marks.column(rows)}
