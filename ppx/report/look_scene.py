"""The figures that `ppx look` adds for a scene."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ppx.data.band_runs import stretches
from ppx.data.dataset import Dataset
from ppx.data.units import worded_positions
from ppx.look.marks import ClassMarks
from ppx.look.scene import Picture
from ppx.look.survey import Survey
from ppx.report.class_figures import add_class_legend, shortened
from ppx.report.hints import PixelValues, hints_of
from ppx.report.images import draw_scene, false_colour, scene_figure
from ppx.report.look_answer import noisy_ranges
from ppx.report.panel import Panel
from ppx.report.scene_grid import SceneGrid
from ppx.writing.palette import class_colours

_FEW_CELLS = 0.01
"""Labels that cover less of the picture are single points, and are drawn larger to be seen."""


def picture(survey: Survey) -> Iterator[Panel]:
    found, data = survey.picture, survey.data
    if found is None:
        return
    has_marks = bool(np.isfinite(found.marks).any())
    shape = found.values.shape
    columns = 1 if shape[1] > 2 * shape[0] else None
    grid = SceneGrid.of_data(data)
    figure, all_axes = scene_figure(shape, 1 + has_marks, columns, width=7, grid=grid)
    brightness = found.values.mean(axis=2)
    draw_scene(
        all_axes[0], false_colour(found.values), values=brightness, quantity="mean of the three"
    )
    bands = worded_positions(data.wavelengths[found.bands], data.axis.unit)
    caption = f"Red, green and blue stand for {bands}. Pale blue is where there is no valid pixel."
    if has_marks:
        _draw_marks(figure, all_axes[1], survey, found)
        caption += " Check that the labels lie on what they name."
    yield Panel("scene", "The scene", figure, caption)


def bad_bands(survey: Survey) -> Iterator[Panel]:
    data = survey.data
    is_dropped = ~np.isin(np.arange(data.axis.n_in_file), data.bands)
    rows = [
        (_numbers(np.r_[run]), _beside(data, run), "left out on reading; the notes say why")
        for run in stretches(is_dropped)
    ]
    rows += [
        (_numbers(data.bands[run]), where, "little but noise")
        for run, where in zip(stretches(survey.is_noisy), noisy_ranges(survey), strict=True)
    ]
    if rows:
        table = pd.DataFrame(rows, columns=["bands, from 0", "where", "why"])
        caption = "To keep noisy bands from a model, use preprocess=band_range or water_bands."
        yield Panel("bad_bands", "The bad bands", table, caption * bool(survey.is_noisy.any()))


def _beside(data: Dataset, dropped: slice) -> str:
    """The wavelengths of dropped bands are not kept, so their place is told by a neighbour's."""
    if not data.has_wavelengths:
        return ""
    word, band = ("after", dropped.start - 1) if dropped.start else ("before", dropped.stop)
    return f"{word} {worded_positions(data.wavelengths[data.bands == band], data.axis.unit)}"


def _numbers(bands: np.ndarray) -> str:
    return "-".join(map(str, np.unique(bands[[0, -1]])))


def _draw_marks(figure: Figure, axes: Axes, survey: Survey, found: Picture) -> None:
    """The labels or the trait, over the scene in pale grey."""
    grey = false_colour(found.values.mean(axis=2, keepdims=True))
    draw_scene(axes, 0.55 + 0.45 * grey)
    marks, cells = survey.marks, _enlarged(found.marks)
    if isinstance(marks, ClassMarks):
        colours = np.insert(class_colours(len(marks.class_names)) / 255, 3, 1.0, axis=1)
        palette = np.vstack([colours, np.zeros(4)])
        drawn = draw_scene(axes, palette[np.nan_to_num(cells, nan=-1).astype(int)])
        hints_of(drawn).pixels = PixelValues("class", cells, marks.class_names)
        add_class_legend(figure, marks.class_names)
    else:
        name = shortened(marks.name, 30)
        drawn = draw_scene(axes, cells, quantity=name)
        drawn.set_cmap("viridis")  # in which a cell without a value is clear
        figure.colorbar(drawn, ax=axes, label=name, shrink=0.8)


def _enlarged(marks: np.ndarray) -> np.ndarray:
    """Where few cells have a value, each lends it to its empty neighbours."""
    if np.mean(np.isfinite(marks)) > _FEW_CELLS or max(marks.shape) < 100:
        return marks
    around = np.lib.stride_tricks.sliding_window_view(
        np.pad(marks, 1, constant_values=np.nan), (3, 3)
    )
    return np.where(np.isfinite(marks), marks, np.fmax.reduce(around, axis=(2, 3)))
