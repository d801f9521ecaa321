"""The figures of one `detect` job."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm, to_rgba
from matplotlib.patches import Patch

from ppx.report.hints import with_numbers
from ppx.report.images import draw_scene, pixel_spectrum, ring_pixel, scene_figure
from ppx.report.panel import Panel, job_view
from ppx.report.style import colour, log_scale, new_figure
from ppx.tasks.detect.facts import DetectFacts, TruthFacts
from ppx.verdicts.record import Record

_RULES = {"neyman_pearson": "Neyman-Pearson", "empirical": "empirical", "held_out": "held-out"}
_HIT, _FALSE_ALARM, _MISS = "#f0e442", "#d55e00", "#56b4e9"
_MOST_RINGED = 5


@job_view("detect")
def scores_and_detections(record: Record) -> Iterator[Panel]:
    if "score_image" not in record.arrays:
        return
    scores = record.arrays["score_image"]
    is_wide = scores.shape[1] > 2 * scores.shape[0]
    figure, (left, right) = scene_figure(scores.shape, 2, columns=1 if is_wide else 2)
    norm = _score_norm(scores)
    drawn = draw_scene(left, scores, "Score", cmap="magma", norm=norm)
    ticks = norm.inverse(np.linspace(0, 1, 5))
    bar = figure.colorbar(drawn, ax=left, shrink=0.8, ticks=ticks, format="%.3g")
    bar.minorticks_off()
    bar.ax.axhline(record.metrics["threshold"], color=_HIT, linewidth=2)
    handles = _draw_detections(right, record)
    figure.legend(handles=handles, loc="outside lower right", ncols=len(handles))
    caption = (
        f"{_threshold_words(record)} It is the yellow line on the colour bar. "
        "The strongest detections are ringed, with their ranks."
    )
    yield Panel("detections", _title(record), figure, caption)


@job_view("detect")
def scores_by_sample(record: Record) -> Iterator[Panel]:
    if "samples" not in record.arrays:
        return
    figure, (axes,) = new_figure(size=(8, 3))
    draw_output(axes, record)
    axes.set(xlabel="Pixel" if record.facts(DetectFacts).scene_shape else "Sample", ylabel="Score")
    figure.legend(loc="outside upper right", ncols=2)
    yield Panel("scores", _title(record), figure, _threshold_words(record))


@job_view("detect")
def roc_curve(record: Record) -> Iterator[Panel]:
    if "roc" not in record.arrays:
        return
    figure, (axes,) = new_figure(size=(5.5, 3.4))
    draw_roc(axes, record, colour(0), f"area {record.metrics['auc']:.4f}")
    axes.legend(loc="lower right")
    truth = record.facts(TruthFacts)
    caption = (
        f"{truth.n_targets:,} targets against {truth.n_background:,} "
        "background samples. The dot is the threshold; the left edge is no false alarm at all."
    )
    yield Panel("roc", "ROC curve", figure, caption)


@job_view("detect")
def strongest_detections(record: Record) -> Iterator[Panel]:
    table = _strongest(record)
    if len(table):
        caption = f"detections.csv has all {record.metrics['n_detections']:,.0f}."
        yield Panel("strongest", "The strongest detections", table, caption)


def draw_output(axes: Axes, record: Record) -> None:
    """The score of each sample in turn, with the threshold and the true targets."""
    samples, scores, is_target = (record.arrays[key] for key in ("samples", "scores", "is_target"))
    axes.plot(samples, scores, color=colour(0), linewidth=0.9)
    axes.axhline(record.metrics["threshold"], color="0.3", ls="--", lw=0.8, label="threshold")
    if is_target.any():
        axes.plot(samples[is_target], scores[is_target], "o", c=colour(3), ms=4, label="target")


def draw_roc(axes: Axes, record: Record, line_colour: str, label: str) -> None:
    """A logarithmic axis has no zero, so that is drawn at half of one false alarm."""
    floor = 0.5 / record.facts(TruthFacts).n_background
    false_alarms, detections = record.arrays["roc"].T
    (line,) = axes.plot(np.maximum(false_alarms, floor), detections, c=line_colour, label=label)
    with_numbers(line, {"false-alarm rate": false_alarms, f"{label}: detection rate": detections})
    point = max(record.metrics["false_alarm_rate"], floor), record.metrics["detection_rate"]
    (dot,) = axes.plot(*point, "o", color=line_colour, markersize=5, clip_on=False)
    rates = {key: record.metrics[key] for key in ("false_alarm_rate", "detection_rate")}
    with_numbers(dot, {f"{label}: threshold": record.metrics["threshold"], **rates})
    log_scale(axes, "x")
    axes.set(xlim=(floor, 1), ylim=(0, 1.02))
    axes.set(xlabel="False-alarm rate", ylabel="Detection rate")
    axes.grid(visible=True, alpha=0.25)


def _draw_detections(axes: Axes, record: Record) -> list[Patch]:
    scene = record.arrays["scene_image"]
    low, high = np.nanpercentile(scene, [1, 99])
    draw_scene(axes, scene, vmin=low, vmax=high + 0.5 * (high - low))
    flagged, truth = (record.arrays[key] > 0.5 for key in ("flagged_image", "truth_image"))
    kinds = {"detected": (flagged, _FALSE_ALARM)}
    if truth.any():
        kinds = {
            "found": (flagged & truth, _HIT),
            "false alarm": (flagged & ~truth, _FALSE_ALARM),
            "missed": (truth & ~flagged, _MISS),
        }
    overlay = np.zeros((*scene.shape, 4))
    for mask, shade in kinds.values():
        overlay[mask] = to_rgba(shade)
    draw_scene(axes, overlay, "Detections")
    box = {"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 0.8}
    strongest = _strongest(record)[["rank", "row", "column"]].to_numpy()[:_MOST_RINGED]
    for (rank, row, column), values in zip(
        strongest, record.arrays.get("spectra", ()), strict=False
    ):
        spectrum = pixel_spectrum(record, f"Detection {rank}: row {row}, column {column}", values)
        at = ring_pixel(
            axes, (row, column), record.facts(DetectFacts).scene_shape or scene.shape, spectrum
        )
        axes.annotate(str(rank), at, (7, 6), textcoords="offset points", size=7, bbox=box)
    return [Patch(color=shade, label=kind) for kind, (_, shade) in kinds.items()]


def _score_norm(scores: np.ndarray) -> AsinhNorm:
    """Linear over the background and logarithmic beyond, so that both can be read."""
    low, usual, high = np.nanpercentile(scores, [2, 99, 100])
    return AsinhNorm(linear_width=max(abs(usual), abs(low), 1e-12), vmin=low, vmax=high)


def _strongest(record: Record) -> pd.DataFrame:
    return pd.DataFrame(record.facts(DetectFacts).strongest)


def _title(record: Record) -> str:
    target = record.facts(DetectFacts).target
    return "Anomalies" if target is None else f"Where '{target}' is"


def _threshold_words(record: Record) -> str:
    rule, rate = (
        _RULES[record.facts(DetectFacts).threshold_rule],
        record.facts(DetectFacts).wanted_false_alarm_rate,
    )
    value = record.metrics["threshold"]
    return f"The {rule} threshold for {100 * rate:g}% false alarms is {value:.4g}."
