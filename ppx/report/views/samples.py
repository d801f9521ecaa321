"""The held-out samples in a job's first two features."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from ppx.report.class_figures import draw_classes, legend_beside, sample_column, shortened
from ppx.report.hints import tell_points
from ppx.report.panel import Panel, job_view
from ppx.report.style import new_figure
from ppx.verdicts.record import Record


@job_view("classify")
def samples_by_class(record: Record) -> Iterator[Panel]:
    if "sample_features" not in record.arrays:
        return
    features, truth = record.arrays["sample_features"], record.arrays["sample_truth"]
    names = record.arrays["class_names"].tolist()
    caption = "The first split's test samples, which its reducer had not seen."
    if features.shape[1] == 1:
        figure, points = _in_rows(features[:, 0], truth, names)
        caption += " There is one feature, so each class has a row."
    else:
        figure, points = _plane(features, truth, names), features
    numbers = {
        **sample_column(record, "sample_feature_ids"),
        "class": np.array(names, dtype=object)[truth],
        **{f"feature {number}": own for number, own in enumerate(features.T, start=1)},
    }
    tell_points(figure.axes[0], points[:, 0], points[:, 1], numbers)
    yield Panel("samples", "The samples in the first two features", figure, caption)


def _plane(features: np.ndarray, truth: np.ndarray, names: list[str]) -> Figure:
    figure, (axes,) = new_figure(size=(4.9, 3.8))
    draw_classes(axes, features, truth, names)
    axes.set(xlabel="feature 1", ylabel="feature 2")
    legend_beside(figure, list(axes.lines))
    return figure


def _in_rows(feature: np.ndarray, truth: np.ndarray, names: list[str]) -> tuple[Figure, np.ndarray]:
    """The figure, and its points, which are jittered about their class's row."""
    codes, rows = np.unique(truth, return_inverse=True)
    figure, (axes,) = new_figure(size=(6, float(np.clip(1 + 0.35 * len(codes), 2.2, 9))))
    heights = rows + np.random.default_rng(0).uniform(-0.3, 0.3, len(rows))
    points = np.column_stack([feature, heights])
    draw_classes(axes, points, truth, names)
    axes.set_yticks(range(len(codes)), [shortened(names[code]) for code in codes])
    axes.set(xlabel="feature 1", ylabel="class", ylim=(len(codes) - 0.5, -0.5))
    return figure, points
