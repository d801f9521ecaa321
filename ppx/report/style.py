"""The look that all figures share."""

from contextlib import AbstractContextManager
from typing import Any, Literal

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.ticker import NullFormatter

from ppx.data.band_runs import band_runs

DPI = 110
INK, PALE, GRID = "#1c2430", "#8793a1", "#e8ebef"
COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"),  # Okabe and Ito's
    *("#332288", "#661100", "#000000", "#f0e442"),
)
"""All stay apart for readers who lack red or green cones."""

_MOST_BROAD_BANDS = 20
"""The bands of a multispectral sensor are spaced anyhow, so their spacing marks no gap."""

_STYLE: Any = {
    "text.parse_math": False,  # a class may be called "$x$"
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.formatter.limits": (-6, 10),
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "image.interpolation": "none",
    "figure.dpi": DPI,
    "svg.fonttype": "none",
    "svg.hashsalt": "ppx",
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
}


def styled() -> AbstractContextManager[None]:
    """The context in which views run and their figures are saved, whatever the user's own style."""
    return matplotlib.style.context(["default", _STYLE])


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (8, 3.6), **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """A figure of `size` inches, and its axes row by row."""
    figure = Figure(figsize=size, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def log_scale(axes: Axes, which: Literal["x", "y"]) -> None:
    """Make an axis logarithmic, with plain numbers: its usual labels need maths, which is off."""
    axes.set(**{f"{which}scale": "log"})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(lambda value, _: plain_number(value))
    axis.set_minor_formatter(NullFormatter())


def plain_number(value: float, digits: int = 5) -> str:
    """With `digits` significant digits, and an exponent only where it would be very long."""
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    whole_digits = len(f"{abs(value):.0f}")
    return np.format_float_positional(value, max(digits, whole_digits), fractional=False, trim="-")


def legend_above(axes: Axes, columns: int = 4) -> None:
    """A legend of the labelled series, where it covers none of them."""
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        borderaxespad=0,
        columnspacing=1.0,
        handlelength=1.6,
        handletextpad=0.5,
    )


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def plot_spectrum(axes: Axes, wavelengths: np.ndarray, values: np.ndarray, **line: Any) -> Line2D:
    """Draw `values` over `wavelengths`, lifting the pen over removed bands and backward steps."""
    return axes.plot(*with_gaps(wavelengths, values), **{"linewidth": 1.2, **line})[0]


def with_gaps(wavelengths: np.ndarray, *spectra: np.ndarray) -> list[np.ndarray]:
    """The wavelengths and each of `spectra`, with NaN between runs of bands."""
    gaps = []
    if len(wavelengths) > _MOST_BROAD_BANDS:
        runs = band_runs(np.arange(len(wavelengths)), wavelengths)
        gaps = [run.start for run in runs[1:]]
    arrays = (np.asarray(each, dtype=float) for each in (wavelengths, *spectra))
    return [np.insert(each, gaps, np.nan, axis=-1) for each in arrays]
