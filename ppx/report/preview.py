"""A picture of a layer of a scene, to look at without a GIS."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ppx.data.layer import Layer
from ppx.report.class_figures import add_class_legend, draw_class_map, shortened
from ppx.report.fonts import fonts_for
from ppx.report.images import draw_scene, scene_figure
from ppx.report.scene_grid import SceneGrid
from ppx.report.style import styled
from ppx.stats.thumbnail import thumbnail
from ppx.writing.atomic import all_or_none, remove, whole_file
from ppx.writing.palette import colours_of
from ppx.writing.sidecars import sidecars

MOST_PIXELS = 500_000
"""About as many as the picture has room for."""
MOST_IMAGES = 10


def write_preview(path: Path, layer: Layer, title: str) -> None:
    with styled(), all_or_none(), whole_file(path) as partial:
        remove(sidecars(path))
        figure = _class_map(layer) if layer.class_names else _images(layer)
        figure.suptitle(shortened(title, 60), fontsize=10)
        with fonts_for(figure):
            figure.savefig(partial, format="png", dpi=150, bbox_inches="tight")


def _class_map(layer: Layer) -> Figure:
    codes = layer.data.image(np.ravel(layer.values), fill=-1)
    colours = colours_of(layer)
    stride = int(np.ceil(np.sqrt(codes.size / MOST_PIXELS)))
    figure, (axes,) = scene_figure(codes.shape, grid=SceneGrid.of_data(layer.data))
    draw_class_map(axes, codes[::stride, ::stride], layer.class_names, colours=colours)
    add_class_legend(figure, layer.class_names, colours)
    return figure


def _images(layer: Layer) -> Figure:
    names, values = layer.names[:MOST_IMAGES], layer.values.reshape(layer.data.n_samples, -1)
    most = MOST_PIXELS // len(names)
    images = [thumbnail(layer.data.image(values[:, k]), most) for k in range(len(names))]
    grid = SceneGrid.of_data(layer.data)
    figure, all_axes = scene_figure(images[0].shape, len(names), width=11, grid=grid)
    for axes, image, name in zip(all_axes, images, names, strict=True):
        drawn = draw_scene(axes, image, shortened(name), cmap="viridis")
        figure.colorbar(drawn, ax=axes, shrink=0.7).ax.tick_params(labelsize=7)
    return figure
