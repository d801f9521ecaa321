"""Parts of figures about classes: their colours, maps, confusion and accuracy."""

import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ppx.report.hints import PixelValues, as_guide, hints_of, with_numbers
from ppx.report.images import NO_DATA, draw_scene
from ppx.report.style import GRID, INK, colour
from ppx.verdicts.record import Record
from ppx.wording import listed
from ppx.writing.palette import class_colours

MARKERS = "os^DvPX<>"
MOST_IN_LEGEND = 48
"""Two columns of names. A longer legend would take the room of its figure."""
LETTER_WIDTH = 0.065
"""Of an average letter of a legend, in inches."""
_MOST_WITH_FIGURES = 30
"""With more classes, the cells of a confusion matrix are too small for their percentages."""
SLANTED: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}


def shortened(name: str, most: int = 24) -> str:
    """Cut in the middle, since names that are alike often differ at their ends."""
    name = " ".join(str(name).split())
    return name if len(name) <= most else f"{name[: most - 8]}…{name[-7:]}"


def text_width(text: str) -> int:
    """In Latin letters, of which a Chinese one takes two."""
    return sum(2 if unicodedata.east_asian_width(letter) in ("W", "F") else 1 for letter in text)


def sample_column(record: Record, key: str) -> dict[str, np.ndarray]:
    """The ids of a figure's points, as the first of its numbers. ppx 0.2 kept none."""
    return {"sample": record.arrays[key].astype(object)} if key in record.arrays else {}


def draw_class_map(
    axes: Axes,
    codes: np.ndarray,
    names: Sequence[str] | int,
    title: str = "",
    colours: np.ndarray | None = None,
) -> None:
    """Draw rows x columns of indices into the classes, -1 standing for none.

    Classes that have no `names` are counted instead. `colours` are classes x 3 bytes.
    """
    if isinstance(names, int):
        names = [str(number + 1) for number in range(names)]
    colours = class_colours(len(names)) if colours is None else colours
    palette = np.vstack([colours / 255, to_rgb(NO_DATA)])
    drawn = draw_scene(axes, palette[codes], title)
    hints_of(drawn).pixels = PixelValues("class", np.where(codes < 0, np.nan, codes), names)


def add_class_legend(
    figure: Figure, names: Sequence[str], colours: np.ndarray | None = None
) -> None:
    """Put the classes' colours to the right of `figure`, which grows to make room."""
    if len(names) > MOST_IN_LEGEND:
        return
    colours = class_colours(len(names)) if colours is None else colours
    labels, columns = [shortened(name) for name in names], -(-len(names) // 24)
    width, height = figure.get_size_inches()
    extra = columns * (0.55 + LETTER_WIDTH * max(map(text_width, labels)))
    figure.set_size_inches(width + extra, max(height, 0.175 * len(names) / columns + 0.3))
    patches = [Patch(color=shade / 255) for shade in colours]
    figure.legend(patches, labels, loc="outside right center", ncols=columns)


def draw_classes(axes: Axes, points: np.ndarray, codes: np.ndarray, names: Sequence[str]) -> None:
    """Samples x 2, with a colour and a marker for each class, and the rarest on top."""
    style: dict[str, Any] = {
        "markersize": 4 if len(points) > 200 else 6,
        "alpha": 0.75,
        "markeredgewidth": 0,
    }
    for code, shade in enumerate(class_colours(len(names))):
        if (own := codes == code).any():
            marker, label = MARKERS[code % len(MARKERS)], shortened(names[code])
            (dots,) = axes.plot(*points[own].T, marker, color=shade / 255, label=label, **style)
            as_guide(dots).set_zorder(2 - own.mean())


def legend_beside(figure: Figure, series: Sequence[Artist]) -> None:
    """Name `series` to the right of `figure`, which grows to make room."""
    labels = [str(each.get_label()) for each in series]
    if not 0 < len(labels) <= MOST_IN_LEGEND:
        return
    columns = -(-len(labels) // 18)
    extra = columns * (0.6 + LETTER_WIDTH * max(map(text_width, labels)))
    figure.set_figwidth(figure.get_figwidth() + extra)
    legend = figure.legend(series, labels, loc="outside right upper", ncols=columns)
    for line in legend.get_lines():  # a crowd of spectra is drawn thin and pale
        line.set(color=to_rgb(line.get_color()), linewidth=max(line.get_linewidth(), 1.5))


def tested_classes(confusion: np.ndarray) -> np.ndarray:
    return np.flatnonzero(confusion.sum(axis=1))


def untested_text(confusion: np.ndarray, names: Iterable[str]) -> str:
    untested = [name for name, row in zip(names, confusion, strict=False) if not row.any()]
    return f" No sample was tested of {listed(untested, 12)}." if untested else ""


def confusion_of(record: Record) -> tuple[np.ndarray, list[str]]:
    """The counts and the columns' names, with a last column where the answer was "unknown"."""
    confusion, names = record.arrays["confusion"], record.arrays["class_names"].tolist()
    if "unknown" in record.arrays:
        return np.column_stack([confusion, record.arrays["unknown"]]), [*names, "unknown"]
    return confusion, names


def draw_confusion(axes: Axes, confusion: np.ndarray, names: Sequence[str], width: float) -> None:
    """Each tested class's row in percent, in axes about `width` inches wide.

    A class that was only ever predicted has a column, after the others.
    """
    rows = tested_classes(confusion)
    columns = [*rows, *np.setdiff1d(np.flatnonzero(confusion.sum(axis=0)), rows)]
    counts, n = confusion[np.ix_(rows, columns)], len(columns)
    shares = counts / counts.sum(axis=1, keepdims=True)
    image = axes.imshow(100 * shares, cmap="Blues", vmin=-4, vmax=100, aspect="auto")
    numbers = {f"as {names[code]} (%)": 100 * shares[:, k] for k, code in enumerate(columns)}
    with_numbers(image, {"class": np.array(names, dtype=object)[rows], **numbers})
    axes.hlines(np.arange(len(rows) - 1) + 0.5, -0.5, n - 0.5, "white", linewidth=1)
    axes.vlines(np.arange(n - 1) + 0.5, -0.5, len(rows) - 0.5, "white", linewidth=1)
    size = float(np.clip(30 * width / n, 4, 9))
    if n <= _MOST_WITH_FIGURES:
        _write_shares(axes, shares, size)
    labels = [shortened(names[code]) for code in columns]
    _name_columns(axes, labels, width, min(size + 1, 8))
    axes.set_yticks(range(len(rows)), labels[: len(rows)], size=min(size + 1, 8))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.set(xlabel="predicted class", ylabel="true class")


def _write_shares(axes: Axes, shares: np.ndarray, size: float) -> None:
    """A small matrix has a percentage in every cell, and a large one where it is not 0."""
    is_small = shares.shape[1] <= 4
    for row, column in np.argwhere(is_small | (shares >= 0.005)):
        share = shares[row, column]
        text = f"{share:.0%}" if is_small else f"{100 * share:.0f}"
        ink = "white" if share > 0.55 else INK
        axes.text(column, row, text, ha="center", va="center", size=size, c=ink, in_layout=False)


def _name_columns(axes: Axes, labels: list[str], width: float, size: float) -> None:
    """Upright on two lines where they fit, and else slanted."""
    room = max(int(13 * width / len(labels)), 1)  # letters under one column
    wrapped = [textwrap.wrap(label, room, break_long_words=False) or [""] for label in labels]
    if any(len(lines) > 2 or max(map(text_width, lines)) > room for lines in wrapped):
        axes.set_xticks(range(len(labels)), labels, size=size, **SLANTED)
    else:
        axes.set_xticks(range(len(labels)), ["\n".join(lines) for lines in wrapped], size=size)


def draw_class_accuracy(
    axes: Axes, names: np.ndarray, producers: np.ndarray, users: np.ndarray
) -> None:
    """A row a class. Each array is classes x (share, low, high)."""
    rows = np.arange(len(producers))
    for shares, shift, label, ink, marker in (
        (producers, -0.16, "producer's (recall)", colour(0), "o"),
        (users, 0.16, "user's (precision)", colour(1), "s"),
    ):
        value, low, high = 100 * shares.T
        axes.hlines(rows + shift, low, high, color=ink, linewidth=1.2)
        (dots,) = axes.plot(value, rows + shift, marker, color=ink, markersize=4, label=label)
        ends = {f"{label} from": low, f"{label} to": high}
        with_numbers(dots, {"class": names.astype(object), f"{label} %": value, **ends})
    axes.hlines(rows[1:] - 0.5, 0, 1, GRID, linewidth=0.8, transform=axes.get_yaxis_transform())
    axes.set(xlabel="accuracy (%)", ylim=(len(rows) - 0.5, -0.5))
    axes.spines["left"].set_visible(False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, borderaxespad=0)
