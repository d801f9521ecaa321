"""Several `explore` jobs side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ppx.report.images import scene_figure
from ppx.report.panel import Panel, sweep_view
from ppx.report.scene_grid import SceneGrid
from ppx.report.style import colour, log_scale, new_figure
from ppx.report.views.explore_job import add_class_legend, draw_component, draw_pair
from ppx.tasks.explore.facts import ExploreFacts
from ppx.verdicts.record import Record

_MOST_METHODS, _MOST_SCALES, _COMPONENTS_DRAWN = 10, 8, 5


@sweep_view("explore")
def side_by_side(records: Sequence[Record]) -> Iterator[Panel]:
    """Each method's job of the lowest seed: images of a scene, or scatter plots of a table."""
    by_seed = sorted(records, key=lambda record: record.config["seed"])
    same_data = [r for r in by_seed if r.content["data"] == by_seed[0].content["data"]]
    methods = {name: own[0] for name, own in _grouped(same_data, _method).items()}
    if 2 <= len(methods) <= _MOST_METHODS:
        yield _galleries(methods) if "images" in by_seed[0].arrays else _scatter_plots(methods)


@sweep_view("explore")
def index_by_component(records: Sequence[Record]) -> Iterator[Panel]:
    scales = list(_grouped(records, lambda record: record.facts(ExploreFacts).scale).values())
    if len(records) < 2 or len(scales) > _MOST_SCALES:
        return
    columns = min(len(scales), 4)
    rows = -(-len(scales) // columns)
    figure, axes = new_figure(rows, columns, (max(8, 2.7 * columns), 2.6 * rows + 1))
    by_index = ("index", "seed") if len(scales) > 1 else ("seed",)
    names = list(_grouped(records, lambda record: _method(record, by_index)))[:_MOST_METHODS]
    for each, own in zip(axes, scales, strict=False):
        for name, repeats in _grouped(own, lambda record: _method(record, by_index)).items():
            if name in names:
                _draw_curves(each, repeats, name, colour(names.index(name)))
        _label_curves(each, own)
    for unused in axes[len(scales) :]:
        unused.remove()
    lines = [axes[0].plot([], [], "o-", color=colour(k))[0] for k in range(len(names))]
    figure.legend(lines, names, loc="outside upper center", ncols=min(len(names), 5))
    caption = "Higher is further from Gaussian. Where seeds differ, each has a line of its own."
    yield Panel("index_by_component", "Index by component", figure, caption)


def _galleries(methods: dict[str, Record]) -> Panel:
    columns = min(_COMPONENTS_DRAWN, max(r.arrays["images"].shape[2] for r in methods.values()))
    shape = next(iter(methods.values())).arrays["images"].shape
    if shape[1] > 3 * shape[0]:  # wide strips are unreadable five abreast
        columns = min(columns, 2)
    grid = SceneGrid.of(next(iter(methods.values())))
    figure, axes = scene_figure(shape, columns * len(methods), columns, width=10, grid=grid)
    for row, (name, record) in enumerate(methods.items()):
        for k, each in enumerate(axes[row * columns : (row + 1) * columns]):
            if k < record.arrays["images"].shape[2]:
                draw_component(each, record, k, f"{name[:30]}: {k + 1}")
            else:
                each.set_axis_off()
    caption = "A row for each method. Rings mark each component's chosen or most extreme pixel."
    return Panel("side_by_side", "The leading components of each method", figure, caption)


def _scatter_plots(methods: dict[str, Record]) -> Panel:
    columns = min(len(methods), 4)
    rows = -(-len(methods) // columns)
    figure, axes = new_figure(rows, columns, (3.2 * columns + 1, 3.3 * rows))
    for each, (name, record) in zip(axes, methods.items(), strict=False):
        draw_pair(each, record, 0, min(1, record.arrays["scatter"].shape[1] - 1))
        each.set_title(name)
    for unused in axes[len(methods) :]:
        unused.remove()
    add_class_legend(figure, next(iter(methods.values())))
    caption = "In standard deviations."
    return Panel("side_by_side", "The first two components of each method", figure, caption)


def _draw_curves(axes: Axes, repeats: list[Record], name: str, shade: str) -> None:
    weight: dict[str, Any] = (
        {"alpha": 1.0, "linewidth": 1.6} if len(repeats) == 1 else {"alpha": 0.55, "linewidth": 1}
    )
    for record in repeats:
        axes.plot(*record.curve("index"), "o-", markersize=3, color=shade, label=name, **weight)


def _label_curves(axes: Axes, records: list[Record]) -> None:
    values = np.concatenate([record.curve("index")[1] for record in records])
    if values.min() > 0 and values.max() > 100 * values.min():
        log_scale(axes, "y")
    axes.set(xlabel="Component", ylabel=records[0].facts(ExploreFacts).index)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _method(record: Record, apart_from: tuple[str, ...] = ("seed",)) -> str:
    """The job's label without the words of some axes."""
    dropped = {f"seed={record.config['seed']}"}
    if "index" in apart_from:
        dropped.add(record.choices["index"])
    words = [word for word in record.label.split() if word not in dropped]
    return " ".join(words) or record.choices["reducer"]


def _grouped(records: Sequence[Record], key: Callable[[Record], Any]) -> dict[Any, list[Record]]:
    """Groups in the order in which the sweep began them, so that colours do not follow the rank."""
    groups = defaultdict(list)
    for record in sorted(records, key=lambda record: record.folder.name):
        groups[key(record)].append(record)
    return groups
