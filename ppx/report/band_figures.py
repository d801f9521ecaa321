"""Parts of figures over the spectrum: class means, and the bands that a reducer drew on."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from ppx.report.class_figures import LETTER_WIDTH, MOST_IN_LEGEND, shortened, text_width
from ppx.report.hints import with_name, with_numbers
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import plot_spectrum
from ppx.verdicts.record import Record
from ppx.writing.palette import class_colours

_DASHES = ("-", "--", "-.", ":")
_SAFE_COLOURS = 7
"""The first class colours stay apart under colour blindness. Each further seven get a dash."""


def band_axis_name(record: Record) -> str:
    return SpectralAxis.of(record).name


def label_spectrum(axes: Axes, record: Record) -> None:
    SpectralAxis.of(record).label(axes)


def draw_class_means(axes: Axes, record: Record, **line: Any) -> None:
    """In the colours of the maps, unless `line` gives one. Dashes tell many classes apart."""
    means, names = record.arrays["class_means"], record.arrays["class_names"]
    positions = SpectralAxis.of(record).positions
    width = 1.3 if len(means) <= 6 else 0.9
    for code, shade in enumerate(class_colours(len(means))):
        if np.isfinite(means[code]).any():
            dashes = "-" if line else _DASHES[code // _SAFE_COLOURS % len(_DASHES)]
            style = {"color": shade / 255, "linewidth": width, "linestyle": dashes, **line}
            label = shortened(names[code])
            drawn = plot_spectrum(axes, positions, means[code], label=label, **style)
            with_name(drawn, str(names[code]))


def name_class_means(axes: Axes, width: float = 7.5) -> None:
    """A legend of the lines so far, above axes about `width` inches wide. The figure grows."""
    lines = list(axes.lines)
    if not 0 < len(lines) <= MOST_IN_LEGEND:
        return
    names = [str(line.get_label()) for line in lines]
    columns = int(np.clip(width // (0.45 + LETTER_WIDTH * max(map(text_width, names))), 1, 8))
    legend = axes.legend(
        lines,
        names,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        borderaxespad=0,
        columnspacing=1.0,
        handlelength=1.8,
        handletextpad=0.5,
    )
    for line in legend.get_lines():
        line.set_linewidth(1.8)
    figure: Any = axes.figure
    figure.set_figheight(figure.get_figheight() + 0.17 * ((len(names) - 1) // columns))


def half_spacing(positions: np.ndarray) -> float:
    """Half of the usual step from one band to the next."""
    return float(np.median(np.abs(np.diff(positions)))) / 2 if len(positions) > 1 else 0.5


def draw_band_bars(axes: Axes, record: Record, key: str, name: str, colour: str) -> None:
    """A bar a band, from 0 to 1 of the axes' height, so that they can lie under any spectrum."""
    positions, heights = SpectralAxis.of(record).positions, record.arrays[key]
    half = half_spacing(positions)
    centres, tops = positions[heights > 0, None], heights[heights > 0, None]
    corners = np.dstack([centres + half * np.array([-1, -1, 1, 1]), tops * [0, 0.95, 0.95, 0]])
    bars = PolyCollection(list(corners), color=colour, linewidth=0.5, zorder=1)
    bars.set_transform(axes.get_xaxis_transform())
    with_numbers(bars, {band_axis_name(record): centres[:, 0], name: tops[:, 0]})
    axes.add_collection(bars, autolim=False)
