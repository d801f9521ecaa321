"""The numbers behind a figure."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D

from ppx.report.export.geometry import (
    artists,
    cell_centres,
    cell_values,
    is_matrix,
    label_of,
    name_of,
    outlines,
    plots,
    read_off,
    title_of,
)
from ppx.report.hints import hints_of

Columns = list[tuple[str, np.ndarray]]
"""Of one length. The first says where, and the others what."""


def figure_table(figure: Figure) -> pd.DataFrame:
    """Every series side by side. Those over the same places share one column of them."""
    blocks: dict[tuple[str, tuple[Any, ...]], Columns] = {}
    for axes in plots(figure):
        title = f"{title_of(axes)}: " if title_of(axes) else ""
        for (where, places), *others in _series(axes):
            known = ~pd.isna(places)  # a gap only lifts the pen
            key = where, tuple(places[known].tolist())
            block = blocks.setdefault(key, [(where, places[known])])
            added = [(title + name, values[known]) for name, values in others]
            block += [column for column in added if not _is_among(column, block)]
    seen: Counter[str] = Counter()
    table = {}
    for name, values in (column for block in blocks.values() for column in block):
        seen[name] += 1
        cells = values.astype(np.float32) if values.dtype.kind == "f" else values
        table[f"{name} ({seen[name]})" if seen[name] > 1 else name] = pd.Series(cells)
    return pd.DataFrame(table)


def columns_of(artist: Artist, axes: Axes) -> Columns:
    """As the view gave them, or else as the axes would be read."""
    if (given := hints_of(artist).numbers) is not None:
        return [(name, np.atleast_1d(values)) for name, values in given.items()]
    if not isinstance(artist, Line2D | PathCollection):
        return []
    x, y = outlines(artist, axes)[0].T
    across, up = label_of(axes.xaxis), label_of(axes.yaxis)
    name = hints_of(artist).full_name or name_of(artist)
    if isinstance(artist, Line2D) and artist.get_transform() is not axes.transData:
        is_level = artist.get_transform().contains_branch_seperately(axes.transData)[1]
        return [(name, (y if is_level else x)[:1])] if name else []
    if not len(x):
        return []
    if isinstance(artist, Line2D) and artist.get_linestyle() == "None":  # points have their own x
        across = _of(name, across)
    return [(across, read_off(axes.xaxis, x)), (_of(name, up), read_off(axes.yaxis, y))]


def bar_columns(bars: Any, axes: Axes) -> Columns:
    is_upright = bars.orientation == "vertical"
    along, across = (axes.xaxis, axes.yaxis) if is_upright else (axes.yaxis, axes.xaxis)
    places = np.array([bar.get_center()[0 if is_upright else 1] for bar in bars])
    lengths = np.asarray(bars.datavalues, dtype=float)
    return [
        (label_of(along), read_off(along, places)),
        (_of(name_of(bars), label_of(across)), lengths),
    ]


def bars_of(axes: Axes) -> list[BarContainer]:
    return [each for each in axes.containers if isinstance(each, BarContainer) and len(each)]


def _is_among(column: tuple[str, np.ndarray], block: Columns) -> bool:
    """Two plots of one figure may tell the same numbers."""
    name, values = column
    return any(name == other and np.array_equal(values, known) for other, known in block)


def _series(axes: Axes) -> Iterator[Columns]:
    found = [_matrix_columns(image, axes) for image in axes.images if is_matrix(image)]
    found += [bar_columns(bars, axes) for bars in bars_of(axes)]
    found += [columns_of(artist, axes) for artist in artists(axes) if artist.get_visible()]
    return filter(None, found)


def _matrix_columns(image: AxesImage, axes: Axes) -> Columns:
    """Its rows' places, then a column for each of its own."""
    if given := columns_of(image, axes):
        return given
    x, y = cell_centres(image)
    values = cell_values(image)
    heads = [each if isinstance(each, str) else f"{each:.6g}" for each in read_off(axes.xaxis, x)]
    across = label_of(axes.xaxis)
    columns = [(f"{across} {head}", own) for head, own in zip(heads, values.T, strict=True)]
    return [(label_of(axes.yaxis), read_off(axes.yaxis, y)), *columns]


def _of(name: str, quantity: str) -> str:
    return quantity if name in ("", quantity) else f"{name}: {quantity}"
