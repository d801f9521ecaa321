"""The artists of one axes as Plotly's traces."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch
from matplotlib.path import Path

from ppx.report.export.geometry import (
    artists,
    cell_centres,
    cell_values,
    has_names,
    is_matrix,
    label_of,
    name_of,
    outlines,
    read_off,
)
from ppx.report.export.markup import PIXELS_A_POINT, css_colour, inert
from ppx.report.export.numbers import Columns, bar_columns, bars_of, columns_of
from ppx.report.export.scenes import scene_hover
from ppx.report.hints import SampleSpectra, Spectrum, hints_of
from ppx.report.style import plain_number

Trace = dict[str, Any]

_DASHES = {"-": "solid", "--": "7px,3px", ":": "2px,3px", "-.": "8px,3px,2px,3px"}
_SYMBOLS = {
    **{"o": "circle", ".": "circle", "s": "square", "D": "diamond", "d": "diamond-tall"},
    **{"P": "cross", "X": "x", "x": "x-thin", "+": "cross-thin", "*": "star"},
    **{"^": "triangle-up", "v": "triangle-down", "<": "triangle-left", ">": "triangle-right"},
    **{"|": "line-ns", "_": "line-ew", "p": "pentagon", "h": "hexagon"},
}
_NO_MARKER = ("None", "none", "", " ")
_STEPS = {"steps": "vh", "steps-pre": "vh", "steps-post": "hv", "steps-mid": "hvh"}


def traces(axes: Axes) -> Iterator[Trace]:
    """Raises `TypeError` for an artist that a chart would show otherwise than the picture does."""
    yield from (_matrix_hover(image, axes) for image in axes.images if is_matrix(image))
    yield from _scene_hovers(axes)
    for artist in artists(axes):
        paths = outlines(artist, axes)
        if any(map(len, paths)):
            known = {"name": inert(name_of(artist)), "step": hints_of(artist).step}
            yield from (each | known for each in _with_hover(artist, axes, paths))
    for bars in bars_of(axes):
        yield from _hover_points([outlines(bar, axes)[0] for bar in bars], bar_columns(bars, axes))


def _scene_hovers(axes: Axes) -> list[Trace]:
    """Of pictures that lie on each other, the uppermost that has values tells them."""
    hovers = [hover for image in axes.images if (hover := scene_hover(image))]
    return sorted(hovers, key=lambda hover: "halves" in hover["scene"])[-1:]


def _with_hover(artist: Artist, axes: Axes, paths: list[np.ndarray]) -> list[Trace]:
    hints = hints_of(artist)
    made = [each | {"hoverinfo": "skip"} for each in _looks(artist, paths)]
    if hints.spectrum:
        return [made[0] | _pixel_hover(hints.spectrum), *made[1:]]
    if len(hints.line_names):
        return [made[0] | _line_hover(hints.line_names, axes)]
    columns = columns_of(artist, axes)
    if not columns:
        return made
    if hints.numbers is None and _is_plain(axes, columns):
        return [each | _plain_hover(columns) for each in made]
    spectra = {"spectra": _sample_spectra(hints.spectra)} if hints.spectra else {}
    return made + [each | spectra for each in _hover_points(paths, columns)]


def _looks(artist: Artist, paths: list[np.ndarray]) -> Iterator[Trace]:
    if isinstance(artist, Line2D):
        yield _joined(paths) | _line(artist)
    elif isinstance(artist, PathCollection):
        yield from _points(artist, paths[0])
    elif isinstance(artist, LineCollection):
        yield from _strokes(artist, paths)
    elif isinstance(artist, PolyCollection | Patch):
        yield from _areas(artist, paths)
    else:
        raise TypeError(f"A chart cannot show a {type(artist).__name__}.")


def _line(line: Line2D) -> Trace:
    alpha, symbol = line.get_alpha(), str(line.get_marker())
    modes = []
    if line.get_linestyle() in _DASHES:
        modes.append("lines")
    if symbol not in _NO_MARKER:
        modes.append("markers")
        if symbol not in _SYMBOLS or line.get_markevery() is not None:
            raise TypeError(f"A chart cannot show the marker {symbol!r} as it is drawn.")
    stroke = {
        "color": css_colour(line.get_color(), alpha),
        "width": _width(line),
        "dash": _DASHES.get(str(line.get_linestyle())),
        "shape": _STEPS.get(line.get_drawstyle()),
    }
    edge = css_colour(line.get_markeredgecolor(), alpha)
    marker = {
        "symbol": _SYMBOLS.get(symbol),
        "size": line.get_markersize() * PIXELS_A_POINT * (0.5 if symbol == "." else 1),
        "color": css_colour(line.get_markerfacecolor(), alpha),
        "line": {"color": edge, "width": line.get_markeredgewidth() * PIXELS_A_POINT},
    }
    mode = "+".join(modes) or "none"
    return {"mode": mode, "line": stroke, "marker": marker, "cliponaxis": line.get_clip_on()}


def _points(dots: PathCollection, points: np.ndarray) -> Iterator[Trace]:
    """A scatter's sizes are areas in square points, and a chart's are diameters in pixels."""
    symbol = _symbol_of(dots)
    sizes = np.resize(np.sqrt(dots.get_sizes()), len(points)) * PIXELS_A_POINT
    sizes *= 0.5 if symbol == "." else 1
    for fill, edge, own in _by_colours(dots.get_facecolor(), dots.get_edgecolor(), len(points)):
        marker = {
            "symbol": _SYMBOLS[symbol],
            "size": sizes[own] if np.ptp(sizes) else sizes[0],
            "color": fill,
            "opacity": 1,  # Plotly pales markers that differ in size
            "line": {"color": edge, "width": _width(dots)},
        }
        yield _joined([points[own]]) | {"mode": "markers", "marker": marker}


def _symbol_of(dots: PathCollection) -> str:
    """A scatter keeps only the outline of its marker."""
    drawn = list(dots.get_paths())
    for symbol in _SYMBOLS:
        style = MarkerStyle(symbol)
        outline = style.get_path().transformed(style.get_transform())
        if len(drawn) == 1 and np.array_equal(drawn[0].vertices, outline.vertices):
            return symbol
    raise TypeError("A chart cannot show the marker of this scatter.")


def _strokes(lines: LineCollection, paths: list[np.ndarray]) -> Iterator[Trace]:
    styles: Any = lines.get_linestyle()
    dashes = styles[0][1]
    dash = dashes and ",".join(f"{length * PIXELS_A_POINT:.1f}px" for length in dashes)
    for shade, _, own in _by_colours(lines.get_color(), (), len(paths)):
        line = {"color": shade, "width": _width(lines), "dash": dash}
        yield _joined([paths[k] for k in own]) | {"mode": "lines", "line": line}


def _areas(artist: PolyCollection | Patch, paths: list[np.ndarray]) -> Iterator[Trace]:
    codes = artist.get_path().codes if isinstance(artist, Patch) else None
    is_curved = codes is not None and Path.CURVE4 in np.asarray(codes)
    if artist.get_hatch() or is_curved:
        raise TypeError("A chart cannot show a hatched or curved shape.")
    for fill, edge, own in _by_colours(artist.get_facecolor(), artist.get_edgecolor(), len(paths)):
        line = {"color": edge, "width": _width(artist), "simplify": False}
        area = {"mode": "lines", "line": line}
        if not fill.endswith(",0.00)"):  # Plotly closes the outline of whatever it fills
            area |= {"fill": "toself", "fillcolor": fill}
        yield _joined([paths[k] for k in own]) | area


def _width(artist: Any) -> float:
    return float(np.ravel(artist.get_linewidth())[0]) * PIXELS_A_POINT


def _joined(paths: Sequence[np.ndarray]) -> Trace:
    """One trace for many paths, with the pen lifted between them."""
    ends = np.cumsum([len(path) for path in paths])[:-1]
    x, y = np.insert(np.concatenate(paths), ends, np.nan, axis=0).T
    return {"type": "scatter", "x": x, "y": y}


def _by_colours(fills: Any, edges: Any, count: int) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each pair of fill and edge, and the places that have it, in the order of their first use."""
    given = np.hstack([np.resize(np.asarray(each, float), (count, 4)) for each in (fills, edges)])
    shades, firsts, codes = np.unique(given, axis=0, return_index=True, return_inverse=True)
    for code in np.argsort(firsts):
        fill, edge = np.split(shades[code], 2)
        yield css_colour(fill), css_colour(edge), np.flatnonzero(codes.ravel() == code)


def _is_plain(axes: Axes, columns: Columns) -> bool:
    return len(columns) == 2 and not has_names(axes.xaxis) and not has_names(axes.yaxis)


def _plain_hover(columns: Columns) -> Trace:
    across, up = (inert(name) for name, _ in columns)
    template = f"{up} %{{y:.4~r}}<br>{across} %{{x:.6~r}}<extra></extra>"
    return {"hoverinfo": "all", "hovertemplate": template}


def _line_hover(names: Sequence[str], axes: Axes) -> Trace:
    """The page's script repeats each name for every point of its line."""
    across, up = inert(label_of(axes.xaxis)), inert(label_of(axes.yaxis))
    template = f"%{{text}}<br>{up} %{{y:.4~r}}<br>{across} %{{x:.6~r}}<extra></extra>"
    return {"hoverinfo": "all", "hovertemplate": template, "line_names": [*map(inert, names)]}


def _hover_points(paths: list[np.ndarray], columns: Columns) -> Iterator[Trace]:
    """Unseen points that tell the rows of `columns`: on each point, or amid each box."""
    count = len(columns[0][1])
    if count == len(paths):
        points = np.array([(path.min(axis=0) + path.max(axis=0)) / 2 for path in paths])
    elif count != len(points := np.concatenate(paths)):
        return
    lines = [[f"{head} {_cell(each)}" for each in own.tolist()] for head, own in _inert(columns)]
    texts = ["<br>".join(row) for row in zip(*lines, strict=True)]
    unseen = {"mode": "markers", "marker": {"opacity": 0, "color": "white"}}
    yield _joined([points]) | unseen | {"hovertext": texts, "hoverinfo": "text"}


def _inert(columns: Columns) -> Columns:
    return [(inert(name), values) for name, values in columns]


def _cell(value: Any) -> str:
    return plain_number(value) if isinstance(value, float) else inert(str(value))


def _matrix_hover(image: AxesImage, axes: Axes) -> Trace:
    """The picture lies below; this only tells its values."""
    x, y = cell_centres(image)
    z = cell_values(image)
    trace: Trace = {"type": "heatmap", "x": x, "y": y, "z": z, "opacity": 0, "showscale": False}
    across, up = inert(label_of(axes.xaxis)), inert(label_of(axes.yaxis))
    where = f"{up} %{{y}}<br>{across} %{{x}}"
    if has_names(axes.xaxis):  # whose ticks may be wrapped or hidden
        rows, columns = read_off(axes.yaxis, y).tolist(), read_off(axes.xaxis, x).tolist()
        trace["text"] = [[f"{up} {_cell(a)}<br>{across} {_cell(b)}" for b in columns] for a in rows]
        where = "%{text}"
    return trace | {"hoverongaps": False, "hovertemplate": f"%{{z:.3~r}}<br>{where}<extra></extra>"}


def _pixel_hover(spectrum: Spectrum) -> Trace:
    shown = {
        "name": inert(spectrum.name),
        "axis": spectrum.axis_name,
        "x": spectrum.positions,
        "y": spectrum.values,
        "mean": spectrum.mean,
    }
    return {"hoverinfo": "text", "hovertext": shown["name"], "spectrum": shown}


def _sample_spectra(spectra: SampleSpectra) -> dict[str, Any]:
    """The values of all series are one array, which the page stores once."""
    return {
        "names": [inert(spectra.names[row]) for row in spectra.rows],
        "rows": spectra.rows,
        "axis": spectra.axis_name,
        "x": spectra.positions,
        "values": spectra.values.ravel(),
        "mean": spectra.median,
    }
