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
from ppx.report.scene_grid import SceneGrid
from ppx.report.style import colour, legend_above, log_scale, new_figure, plain_number
from ppx.report.views.marked_pixels import marked_pixel, pixel_name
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
    figure, (left, right) = scene_figure(
        scores.shape, 2, columns=1 if is_wide else 2, grid=SceneGrid.of(record)
    )
    norm = _score_norm(scores)
    drawn = draw_scene(left, scores, "Score", quantity="score", cmap="magma", norm=norm)
    ticks = norm.inverse(np.linspace(0, 1, 5))
    bar = figure.colorbar(
        drawn, ax=left, shrink=0.8, ticks=ticks, format=lambda value, _: plain_number(value, 3)
    )
    bar.minorticks_off()
    if record.facts(DetectFacts).is_found:
        bar.ax.axhline(record.metrics["threshold"], color=_HIT, linewidth=2)
    handles = _draw_detections(right, record)
    figure.legend(handles=handles, loc="outside lower right", ncols=len(handles))
    caption = _threshold_words(record)
    if record.facts(DetectFacts).is_found:
        caption += (
            " It is the yellow line on the colour bar. The strongest detections are ringed, with "
            "their ranks."
        )
    links = ["scores.tif", "mask.tif", "detections.gpkg", "detections.csv"]
    links = [name for name in links if (record.folder / name).exists()]
    yield Panel("detections", _title(record), figure, caption, links=links)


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
    legend_above(axes)
    truth = record.facts(TruthFacts)
    caption = (
        f"{truth.n_targets:,} targets against {truth.n_background:,} "
        "background samples. The dot is the threshold; the left edge is no false alarm at all."
    )
    if not truth.knows_absences:
        caption = (
            f"{truth.n_targets:,} held-out presences against the rest of the data, which holds "
            "more of the target. So the area cannot reach 1. The dot is the threshold."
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
    (line,) = axes.plot(samples, scores, color=colour(0), linewidth=0.9)
    if "sample_ids" in record.arrays and not record.facts(DetectFacts).scene_shape:
        with_numbers(line, {"sample": record.arrays["sample_ids"].astype(object), "score": scores})
    axes.axhline(record.metrics["threshold"], color="0.3", ls="--", lw=0.8, label="threshold")
    if is_target.any():
        axes.plot(samples[is_target], scores[is_target], "o", c=colour(3), ms=4, label="target")


def draw_roc(axes: Axes, record: Record, line_colour: str, label: str) -> None:
    """A logarithmic axis has no zero, so that is drawn at half of one false alarm."""
    truth = record.facts(TruthFacts)
    floor = 0.5 / truth.n_background
    key, name = "false_alarm_rate", "false-alarm rate"
    if not truth.knows_absences:
        key, name = "background_flagged", "share of the rest that is flagged"
    false_alarms, detections = record.arrays["roc"].T
    (line,) = axes.plot(np.maximum(false_alarms, floor), detections, c=line_colour, label=label)
    with_numbers(line, {name: false_alarms, f"{label}: detection rate": detections})
    point = max(record.metrics[key], floor), record.metrics["detection_rate"]
    (dot,) = axes.plot(*point, "o", color=line_colour, markersize=5, clip_on=False)
    rates = {each: record.metrics[each] for each in (key, "detection_rate")}
    with_numbers(dot, {f"{label}: threshold": record.metrics["threshold"], **rates})
    log_scale(axes, "x")
    axes.set(xlim=(floor, 1), ylim=(0, 1.02))
    axes.set(xlabel=name.capitalize(), ylabel="Detection rate")
    axes.grid(visible=True, alpha=0.25)


def _draw_detections(axes: Axes, record: Record) -> list[Patch]:
    scene = record.arrays["scene_image"]
    low, high = np.nanpercentile(scene, [1, 99])
    draw_scene(axes, scene, quantity="brightness", vmin=low, vmax=high + 0.5 * (high - low))
    flagged, truth = (record.arrays[key] > 0.5 for key in ("flagged_image", "truth_image"))
    kinds = {"detected": (flagged, _FALSE_ALARM)}
    if truth.any():
        kinds = {
            "found": (flagged & truth, _HIT),
            _flagged_others(record): (flagged & ~truth, _FALSE_ALARM),
            "missed": (truth & ~flagged, _MISS),
        }
    overlay = np.zeros((*scene.shape, 4))
    for mask, shade in kinds.values():
        overlay[mask] = to_rgba(shade)
    draw_scene(axes, overlay, "Detections", values=record.arrays["score_image"], quantity="score")
    box = {"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 0.8}
    facts = record.facts(DetectFacts)
    for k, values in enumerate(record.arrays.get("spectra", ())[:_MOST_RINGED]):
        name = f"Detection {k + 1}: {pixel_name(facts.strongest, k)}"
        pixel, shape = marked_pixel(record, facts.strongest, k), facts.scene_shape or scene.shape
        at = ring_pixel(axes, pixel, shape, pixel_spectrum(record, name, values))
        axes.annotate(str(k + 1), at, (7, 6), textcoords="offset points", size=7, bbox=box)
    return [Patch(color=shade, label=kind) for kind, (_, shade) in kinds.items()]


def _flagged_others(record: Record) -> str:
    """A flagged pixel that is no known target is a false alarm only if the truth is complete."""
    return "false alarm" if record.facts(DetectFacts).truth_is_complete else "also flagged"


def _score_norm(scores: np.ndarray) -> AsinhNorm:
    """Linear over the background and logarithmic beyond, so that both can be read."""
    low, usual, high = np.nanpercentile(scores, [2, 99, 100])
    return AsinhNorm(linear_width=max(abs(usual), abs(low), 1e-12), vmin=low, vmax=high)


def _strongest(record: Record) -> pd.DataFrame:
    return pd.DataFrame(record.facts(DetectFacts).strongest)


def _title(record: Record) -> str:
    target = record.facts(DetectFacts).target
    if not record.facts(DetectFacts).is_found:
        return f"'{target}' was not found"
    return "Anomalies" if target is None else f"Where '{target}' is"


def _threshold_words(record: Record) -> str:
    facts, value = record.facts(DetectFacts), plain_number(record.metrics["threshold"], 4)
    if not facts.is_found:
        return "Nothing resembles the target, so nothing is flagged. These are the scores."
    if facts.wanted_detection_rate is not None:
        share = record.metrics["detection_rate"]
        return f"The threshold that finds {share:.0%} of held-out presences is {value}."
    rule, rate = _RULES[facts.threshold_rule], facts.wanted_false_alarm_rate
    return f"The {rule} threshold for {100 * rate:g}% false alarms is {value}."
