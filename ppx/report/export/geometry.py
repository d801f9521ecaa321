"""Where a figure's artists lie, and what they and their axes are called."""

import re
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import Collection, PathCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedFormatter, FixedLocator, FuncFormatter

from ppx.report.hints import hints_of

_UNLABELLED = {"x": "position", "y": "value"}


def plots(figure: Figure) -> list[Axes]:
    """The axes, less the colour bars."""
    return [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]


def artists(axes: Axes) -> list[Artist]:
    """Lines, collections and patches, lowest first, with those of other steps."""
    drawn = [*axes.collections, *axes.patches, *axes.lines]
    kept = [each for each in drawn if each.get_visible() or hints_of(each).step is not None]
    return sorted(kept, key=lambda artist: artist.get_zorder())


def outlines(artist: Any, axes: Axes) -> list[np.ndarray]:
    """Each of the artist's paths, or all of its points, as rows of x and y in the data's units."""
    transform = artist.get_transform()
    paths: list[Any]
    if isinstance(artist, PathCollection):
        paths, transform = [artist.get_offsets()], artist.get_offset_transform()
    elif isinstance(artist, Collection):
        paths = [path.vertices for path in artist.get_paths()]
    elif isinstance(artist, Line2D):
        paths = [artist.get_xydata()]
    else:
        paths = [artist.get_path().vertices]
    if not paths:
        return []
    points = np.ma.filled(np.ma.concatenate(paths).astype(float), np.nan)
    if isinstance(artist, Patch):
        points = artist.get_patch_transform().transform(points)
        transform = artist.get_data_transform()
    if transform is not axes.transData:
        moved = axes.transData.inverted().transform(transform.transform(points))
        points = np.where(transform.contains_branch_seperately(axes.transData), points, moved)
    return np.split(points, np.cumsum([len(path) for path in paths])[:-1])


def cell_centres(image: AxesImage) -> tuple[np.ndarray, np.ndarray]:
    """Of a matrix's columns and of its rows."""
    left, right, bottom, top = image.get_extent()
    rows, columns = image.get_size()
    first, last = (top, bottom) if image.origin == "upper" else (bottom, top)
    x, y = np.linspace(left, right, 2 * columns + 1), np.linspace(first, last, 2 * rows + 1)
    return x[1::2], y[1::2]


def cell_values(image: AxesImage) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(image.get_array(), dtype=float), np.nan)


def is_matrix(image: AxesImage) -> bool:
    """Whether it shows numbers over axes, and not a scene."""
    is_scene = hints_of(image).pixels is not None or not image.axes.axison
    return not is_scene and np.ndim(image.get_array()) == 2  # type: ignore[arg-type]


def name_of(artist: Artist) -> str:
    label = str(artist.get_label())
    return "" if re.fullmatch(r"_(child\d+|container\d+|nolegend_)", label) else label


def title_of(axes: Axes) -> str:
    return " ".join((axes.get_title() or axes.get_title("left")).split())


def label_of(axis: Axis, default: str | None = None) -> str:
    """Its own label, or that of an axis that it shares, or the whole figure's."""
    axes, which = axis.axes, axis.axis_name  # type: ignore[attr-defined]
    shared = getattr(axes, f"get_shared_{which}_axes")().get_siblings(axes)
    labels = [getattr(each, f"get_{which}label")() for each in (axes, *shared)]
    labels.append(getattr(axes.figure, f"get_sup{which}label")())
    if default is None:
        default = "name" if has_names(axis) else _UNLABELLED[which]
    return " ".join(next(filter(None, labels), default).split())


def has_names(axis: Axis) -> bool:
    """Whether its ticks name classes, jobs or the like."""
    is_labelled = isinstance(axis.get_major_formatter(), FixedFormatter | FuncFormatter)
    return is_labelled and isinstance(axis.get_major_locator(), FixedLocator)


def tick_texts(axis: Axis) -> list[str]:
    return axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))


def read_off(axis: Axis, places: np.ndarray) -> np.ndarray:
    """`places` on the axis, or the name of each one's nearest tick."""
    ticks = axis.get_majorticklocs() if has_names(axis) else ()
    if not len(ticks):
        return places
    names = np.array(
        [" ".join(text.replace("-\n", "-").split()) for text in tick_texts(axis)], dtype=object
    )
    return names[np.abs(np.subtract.outer(places, ticks)).argmin(axis=1)]
