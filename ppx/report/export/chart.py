"""A figure that has been drawn, as the data and layout of a Plotly chart of the same size."""

import base64
import hashlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.text import Text

from ppx.report.export.geometry import has_names, plots, tick_texts
from ppx.report.export.lettering import legend_lettering, lettering
from ppx.report.export.markup import PIXELS_A_POINT, css_colour, inert, png_address
from ppx.report.export.parts import plot_part, shared_legend
from ppx.report.export.scenes import exact
from ppx.report.export.traces import traces
from ppx.report.hints import hints_of
from ppx.report.style import plain_number

_MOST_LISTED = 16
"""A longer array is smaller in binary than as text."""


def chart_of(figure: Figure, picture: np.ndarray) -> dict[str, Any]:
    """Plain `data` and `layout`, and the long `arrays` that they name by their hashes.

    `picture` is the figure in RGBA, from which colour bars are cut.
    """
    all_axes, data = plots(figure), []
    _check_axes(all_axes)
    images = [_cut_out(axes, picture) for axes in figure.axes if axes not in all_axes]
    layout = {"width": picture.shape[1], "height": picture.shape[0]}
    notes = [note for text in figure.texts for note in lettering(text)]
    for axes in all_axes:
        number = _number(axes, all_axes)
        own = [*traces(axes), {"type": "scatter"}]  # axes with no trace would not show
        data += [each | {"xaxis": f"x{number}", "yaxis": f"y{number}"} for each in own]
        layout[f"xaxis{number}"] = _axis(axes.xaxis, "x", all_axes) | {"anchor": f"y{number}"}
        layout[f"yaxis{number}"] = _axis(axes.yaxis, "y", all_axes) | {"anchor": f"x{number}"}
        images += [_image(image, axes, number, layer) for layer, image in enumerate(axes.images)]
        notes += _notes(axes, number)
    series = {trace.get("name", "") for trace in data}
    for legend in filter(None, [*figure.legends, *(axes.get_legend() for axes in all_axes)]):
        notes += legend_lettering(legend, series)
    chart = {
        "data": data,
        "layout": layout | {"annotations": notes, "images": images},
        "parts": [plot_part(axes, _number(axes, all_axes)) for axes in all_axes],
        "legend": shared_legend(figure),
    }
    arrays: dict[str, str] = {}
    return _plain(chart, arrays) | {"arrays": arrays}


def _check_axes(all_axes: list[Axes]) -> None:
    """Raise `TypeError` for axes that a chart would show otherwise than the picture does."""
    for axes in all_axes:
        if axes.name != "rectilinear":
            raise TypeError(f"A chart cannot show {axes.name} axes.")
        if scales := {axes.get_xscale(), axes.get_yscale()} - {"linear", "log"}:
            raise TypeError(f"A chart cannot show a {scales.pop()} scale.")
    places = {axes.get_position().bounds for axes in all_axes}
    if len(places) < len(all_axes) or any(axes.child_axes for axes in all_axes):
        raise TypeError("A chart cannot show axes that lie over others.")


def _number(axes: Axes, all_axes: list[Axes]) -> str:
    """Plotly's first axes have none."""
    return str(all_axes.index(axes) + 1) if axes is not all_axes[0] else ""


def _notes(axes: Axes, number: str) -> Iterator[dict[str, Any]]:
    labels = [axes.xaxis.label, axes.yaxis.label] if axes.axison else []
    for text in [*labels, *(each for each in axes.get_children() if isinstance(each, Text))]:
        yield from lettering(text, axes, number)


def _axis(axis: Axis, which: str, all_axes: list[Axes]) -> dict[str, Any]:
    axes: Any = axis.axes
    is_log, ends = axis.get_scale() == "log", axis.get_view_interval()
    shared = getattr(axes, f"get_shared_{which}_axes")().get_siblings(axes)
    leader = next(each for each in all_axes if each in shared)
    placed = {
        "type": "log" if is_log else "linear",
        "range": np.log10(ends) if is_log else ends,
        "domain": np.clip(getattr(axes.get_position(), f"interval{which}"), 0, 1),
        "matches": None if leader is axes else which + _number(leader, all_axes),
        "visible": axes.axison,
        "showline": axes.spines["bottom" if which == "x" else "left"].get_visible(),
        "zeroline": False,
    }
    if which == "y" and axes.get_aspect() != "auto":
        placed |= {"scaleanchor": f"x{_number(axes, all_axes)}", "scaleratio": axes.get_aspect()}
    return placed | (_ticks(axis) if axes.axison else {})


def _ticks(axis: Axis) -> dict[str, Any]:
    """Matplotlib's, until the reader zooms in on an axis of numbers."""
    places = axis.get_majorticklocs()
    tick: Any = axis.majorTicks[0]
    is_named = has_names(axis) or not len(places)
    texts = tick_texts(axis) if is_named else [plain_number(round(at, 12), 9) for at in places]
    to_map = hints_of(axis).to_map
    length = tick.tick1line.get_markersize() * tick.tick1line.get_visible()
    return {
        "tickmode": "array",
        "tickvals": list(places),
        "ticktext": [inert(text) for text in texts],
        "is_named": is_named,
        "to_map": to_map and exact(to_map),
        "ticks": "outside",
        "ticklen": length * PIXELS_A_POINT,
        "ticklabelstandoff": round((tick.get_pad() - 2) * PIXELS_A_POINT),
        "showticklabels": tick.label1.get_visible(),
        "tickangle": -tick.label1.get_rotation(),
        "tickfont": {"size": float(tick.label1.get_fontsize()) * PIXELS_A_POINT},
        "showgrid": tick.gridline.get_visible(),
        "gridcolor": css_colour(tick.gridline.get_color(), tick.gridline.get_alpha()),
        "exponentformat": "none",
        "hoverformat": ".5~r",
    }


def _image(image: AxesImage, axes: Axes, number: str, layer: int) -> dict[str, Any]:
    """Plotly hangs a picture by its upper left corner, whichever way the axes run."""
    left, right, bottom, top = image.get_extent()
    rgba = image.to_rgba(image.get_array(), bytes=True)  # type: ignore[arg-type]
    rgba = rgba if image.origin == "upper" else rgba[::-1]
    if (top < bottom) != axes.yaxis_inverted():
        rgba, top, bottom = rgba[::-1], bottom, top
    left += layer / 1000  # Plotly draws only one of the pictures that have the same place
    place = {"x": left, "y": top, "sizex": abs(right - left), "sizey": abs(top - bottom)}
    return _picture(rgba) | place | {"xref": f"x{number}", "yref": f"y{number}"}


def _cut_out(axes: Axes, picture: np.ndarray) -> dict[str, Any]:
    height, width = picture.shape[:2]
    box: Any = axes.get_tightbbox()
    corners = np.clip(box.padded(2).get_points().round(), 0, [width, height])
    (left, bottom), (right, top) = corners.astype(int)
    place = {"x": left / width, "y": top / height, "xref": "paper", "yref": "paper"}
    size = {"sizex": (right - left) / width, "sizey": (top - bottom) / height}
    return _picture(picture[height - top : height - bottom, left:right]) | place | size


def _picture(rgba: np.ndarray) -> dict[str, Any]:
    return {"source": png_address(rgba), "sizing": "stretch", "layer": "below"}


def _plain(value: Any, arrays: dict[str, str]) -> Any:
    """In JSON's types. A long array goes into `arrays`, once however many charts draw it."""
    if isinstance(value, np.ndarray) and value.ndim == 1 and len(value) > _MOST_LISTED:
        stored = value.astype("<f4").tobytes()
        key = hashlib.sha256(stored).hexdigest()[:16]
        arrays[key] = base64.b64encode(stored).decode()
        return {"array": key}
    if isinstance(value, dict):
        return {key: _plain(item, arrays) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | np.ndarray):
        return [item if isinstance(item, str) else _plain(item, arrays) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.7g}") if np.isfinite(value) else None
    return value
