"""A figure's texts and legends as Plotly's annotations, where Matplotlib laid them out."""

from collections.abc import Container, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.text import Annotation, Text

from ppx.report.export.markup import PIXELS_A_POINT, css_colour, inert
from ppx.report.hints import hints_of

_STROKES = {"-": "━━", "--": "╍╍", ":": "┈┈", "-.": "╸·╸"}
_MARKS = dict(zip("o.sDd^v<>PXx+*", "●•■◆◆▲▼◀▶✚✖✕+★", strict=True))


def lettering(text: Text, axes: Axes | None = None, number: str = "") -> Iterator[dict[str, Any]]:
    """Nothing for a blank. Text that is placed by the data of `axes` moves with a zoom."""
    step, was_visible = hints_of(text).step, text.get_visible()
    if not text.get_text() or (step is None and not was_visible):
        return
    text.set_visible(True)
    box, page = text.get_window_extent(), text.figure.bbox
    text.set_visible(was_visible)
    words = inert(text.get_text())
    note: dict[str, Any] = {
        "text": f"<b>{words}</b>" if text.get_fontweight() == "bold" else words,
        "font": {"size": _size(text), "color": css_colour(text.get_color())},
        "textangle": -text.get_rotation(),
        "step": step,
    }
    if (backing := text.get_bbox_patch()) is not None:
        note["bgcolor"] = css_colour(backing.get_facecolor())
    centre = box.get_points().mean(axis=0)
    note |= _on_paper(*centre / page.size)
    if axes is not None:
        note |= _on_data(text, centre, axes, number)
        if text in axes.texts and not is_row_name(text, axes):
            across, up = axes.transAxes.inverted().transform(centre)
            note["within"] = {"number": number, "x": across, "y": up}
    yield note


def is_row_name(text: Text, axes: Axes) -> bool:
    """Whether it stands to the left of the axes, as the name of all that they show."""
    return text.get_transform() is axes.transAxes and text.get_position()[0] < 0


def legend_lettering(legend: Legend, series: Container[str]) -> Iterator[dict[str, Any]]:
    """Each entry as a sign and a name. A click on the name of one of `series` picks it out."""
    page = legend.figure.bbox
    for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
        box, (sign, shade) = text.get_window_extent(), sign_of(handle)
        room = (legend.handletextpad + legend.handlelength / 2) * _size(text)
        place = _on_paper((box.x0 - room) / page.width, (box.y0 + box.y1) / 2 / page.height)
        yield place | {"text": sign, "font": {"size": _size(text), "color": shade}}
        for name in lettering(text):
            yield name | {"captureevents": name["text"] in series, "name": name["text"]}


def _on_paper(x: float, y: float) -> dict[str, Any]:
    centred = {"xanchor": "center", "yanchor": "middle", "showarrow": False, "borderpad": 0}
    return centred | {"x": x, "y": y, "xref": "paper", "yref": "paper"}


def _on_data(text: Text, centre: np.ndarray, axes: Axes, number: str) -> dict[str, Any]:
    if isinstance(text, Annotation):
        anchor, transform = text.xy, axes.transData if text.xycoords == "data" else axes.transAxes
    else:
        anchor, transform = text.get_position(), text.get_transform()
    follows = transform.contains_branch_seperately(axes.transData)
    shifts = centre - transform.transform(anchor)
    placed: dict[str, Any] = {}
    for k, (which, axis) in enumerate((("x", axes.xaxis), ("y", axes.yaxis))):
        if follows[k]:
            value = np.log10(anchor[k]) if axis.get_scale() == "log" else anchor[k]
            placed |= {which: value, f"{which}ref": which + number, f"{which}shift": shifts[k]}
    return placed


def sign_of(handle: Any) -> tuple[str, str]:
    """The letters and the colour that stand for a legend's handle."""
    if not isinstance(handle, Line2D):
        shades = handle.get_facecolor() if len(handle.get_facecolor()) else handle.get_edgecolor()
        sign = "●" if isinstance(handle, PathCollection) else "■"
        return sign, css_colour(np.reshape(shades, (-1, 4))[0])
    stroke = _STROKES.get(str(handle.get_linestyle()), "")
    mark = _MARKS.get(str(handle.get_marker()), "")
    if mark == "●" and to_rgba(handle.get_markerfacecolor())[3] == 0:
        mark = "○"
    sign = f"╶{mark}╴" if mark and stroke else mark or stroke
    return sign, css_colour(handle.get_color())


def _size(text: Text) -> float:
    return float(text.get_fontsize()) * PIXELS_A_POINT
