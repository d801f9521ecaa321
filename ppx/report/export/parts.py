"""A figure taken apart, for a narrow screen on which the page sets its plots one below another."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from ppx.report.export.geometry import label_of, title_of
from ppx.report.export.lettering import is_row_name, sign_of
from ppx.report.export.markup import css_colour, inert
from ppx.report.style import plain_number

_STOPS = 17
"""Colours taken from a colour bar, between which a browser's gradient is as good as exact."""


def plot_part(axes: Axes, number: str) -> dict[str, Any]:
    """What one plot needs to stand alone. `number` names its axes in the chart."""
    names = [text.get_text() for text in axes.texts if is_row_name(text, axes)]
    return {
        "number": number,
        "title": ", ".join(filter(None, [title_of(axes), *names])),
        "across": _axis_name(axes.xaxis),
        "up": _axis_name(axes.yaxis),
        "width": axes.bbox.width,
        "height": axes.bbox.height,
        "legend": _entries(axes.get_legend()),
        "bars": [
            _bar(each.colorbar) for each in [*axes.images, *axes.collections] if each.colorbar
        ],
    }


def shared_legend(figure: Figure) -> list[dict[str, str]]:
    return [entry for legend in figure.legends for entry in _entries(legend)]


def _axis_name(axis: Axis) -> str:
    """Nothing for an axis that has no ticks."""
    return inert(label_of(axis, default="")) if len(axis.get_majorticklocs()) else ""


def _entries(legend: Legend | None) -> list[dict[str, str]]:
    if legend is None:
        return []
    pairs = zip(legend.legend_handles, legend.get_texts(), strict=True)
    return [_entry(*sign_of(handle), text) for handle, text in pairs]


def _entry(sign: str, shade: str, text: Text) -> dict[str, str]:
    return {"sign": sign, "colour": shade, "text": text.get_text(), "name": inert(text.get_text())}


def _bar(bar: Colorbar) -> dict[str, Any]:
    """Its colours from low to high, the values at its ends and middle, and any lines across it."""
    values = bar.norm.inverse(np.linspace(0, 1, 3))
    marks = [(np.ravel(line.get_ydata())[0], line.get_color()) for line in bar.ax.lines]
    return {
        "marks": [(float(bar.norm(value)), css_colour(shade)) for value, shade in marks],
        "label": bar.ax.get_ylabel() or bar.ax.get_xlabel(),
        "colours": [css_colour(shade) for shade in bar.cmap(np.linspace(0, 1, _STOPS))],
        "ticks": [plain_number(value, 3) for value in np.asarray(values)],
    }
