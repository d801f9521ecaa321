"""What surrounds the picture of a scene: its coordinates and its scale bar.

The axes' own units are always the columns and rows of the full scene. Only their ticks are in map
coordinates, which are too large for the single precision of a live chart.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from ppx.report.hints import hints_of
from ppx.report.scene_grid import SceneGrid
from ppx.report.style import INK, plain_number

SCALE_STRIP = 0.17
"""The height in inches of the strip above the picture that holds the scale bar."""
_INCHES_A_TICK = 0.8
"""Room for a northing of seven digits."""


def frame_scene(axes: Axes, grid: SceneGrid, size: tuple[float, float]) -> None:
    """Give coordinates to axes that will show the whole scene at about `size` inches."""
    rows, columns = grid.shape
    hints_of(axes).grid = grid
    strip = rows * SCALE_STRIP / size[1]
    axes.set(xlim=(-0.5, columns - 0.5), ylim=(rows - 0.5, -0.5 - strip))
    across, down, names = (1.0, 0.0), (1.0, 0.0), ("column", "row")
    if grid.transform is not None and grid.is_north_up:
        a, _, c, _, e, f = grid.transform
        across, down, names = (a, c + a / 2), (e, f + e / 2), grid.coordinate_names
    _tick(axes.xaxis, across, columns, size[0])
    _tick(axes.yaxis, down, rows, size[1])
    axes.set_xlabel(names[0], size=8)
    axes.set_ylabel(names[1], size=8)
    axes.tick_params(labelsize=7, length=2.5, pad=2)
    if grid.is_north_up and size[1] > _INCHES_A_TICK:
        axes.tick_params(axis="y", labelrotation=90)
        for label in axes.get_yticklabels():
            label.set_verticalalignment("center")
    axes.spines[:].set_visible(False)


def add_scale_bar(axes: Axes, grid: SceneGrid) -> None:
    """A bar of a round length, in the strip that `frame_scene` left: it covers no pixel."""
    pixels, words = scale_bar(grid)
    top = axes.get_ylim()[1]
    strip = -0.5 - top
    bar = Rectangle((-0.5, top + 0.35 * strip), pixels, 0.25 * strip, color=INK, linewidth=0)
    axes.add_patch(bar)
    end = (pixels - 0.5, top + 0.5 * strip)
    axes.annotate(
        words, end, (4, 0), textcoords="offset points", va="center", size=7, in_layout=False
    )


def scale_bar(grid: SceneGrid) -> tuple[float, str]:
    """Its length in pixels, up to about a third of the scene's width, and that length in words."""
    step = grid.metres_per_pixel or 1.0
    most = max(0.34 * grid.shape[1], 1) * step
    power = 10.0 ** np.floor(np.log10(most))
    length = max(digit * power for digit in (1, 2, 5) if digit * power <= most * (1 + 1e-9))
    if grid.metres_per_pixel is None:
        return length, "1 pixel" if length == 1 else f"{length:.0f} pixels"
    if length >= 1000:
        return length / step, f"{plain_number(length / 1000)} km"
    return length / step, f"{plain_number(length)} m"


def _tick(axis: Axis, to_map: tuple[float, float], count: int, inches: float) -> None:
    """Round values of `scale * pixel + offset`, within the `count` pixels."""
    scale, offset = to_map
    low, high = sorted(scale * pixel + offset for pixel in (-0.5, count - 0.5))
    room = int(inches / _INCHES_A_TICK)
    locator = MaxNLocator(
        room + 1,
        steps=[1, 2, 5, 10],
        integer=to_map == (1, 0),
        min_n_ticks=2 if room > 2 else 1,
    )
    values = [value for value in locator.tick_values(low, high) if low <= value <= high]
    places = [(value - offset) / scale for value in values]
    axis.set_ticks(places, [plain_number(value, 10) for value in values])
    hints_of(axis).to_map = to_map
