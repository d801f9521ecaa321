"""The figures of the comparison page. They need only what MLflow's tags hold."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ppx.report.comparison import Comparison
from ppx.report.drawing import Drawn, draw
from ppx.report.panel import Panel
from ppx.report.ranking import heading
from ppx.report.style import colour, new_figure
from ppx.tasks.base.supervised.facts import AssessmentFacts, ClassFacts
from ppx.verdicts.scores import score_of
from ppx.verdicts.standing import Place, ranked_metric

_MOST_SETS, _MOST_JOBS, _MOST_CURVES = 3, 20, 8


def draw_comparison(comparison: Comparison) -> list[Drawn]:
    """Figures for the largest sets, each of which is drawn alone."""
    sets = comparison.ranking.by_set()
    largest = sorted(sets, key=len, reverse=True)[:_MOST_SETS]
    return draw(
        partial(view, places, f" in set {places[0].set_number}" if len(sets) > 1 else "")
        for places in largest
        for view in (_scores_and_times, _curves)
    )


def _scores_and_times(places: Sequence[Place], where: str) -> Iterator[Panel]:
    shown, metric = places[:_MOST_JOBS], ranked_metric(places[0].record)
    if metric not in shown[0].record.metrics or metric is None:
        return
    figure, (scores, times) = new_figure(
        1, 2, (8, 1 + 0.26 * len(shown)), sharey=True, width_ratios=(2, 1)
    )
    for row, place in enumerate(shown):
        own = place.record.metrics
        ink = "#8a939e" if place.verdict == "worse" else colour(0)
        ends = [own.get("ci_low", np.nan), own.get("ci_high", np.nan)]
        if metric == "average_accuracy" and place.record.has(ClassFacts):
            ends = [score_of(place.record).low, score_of(place.record).high]
        scores.plot(ends, [row] * 2, color=ink)
        scores.plot(own.get(metric, np.nan), row, "o", color=ink)
        times.barh(row, own["total_seconds"], 0.5, color=ink)
    scores.set_yticks(range(len(shown)), [place.record.label for place in shown])
    scores.set(xlabel=heading(metric), ylim=(len(shown) - 0.5, -0.5))
    times.set_xlabel("seconds a job")
    caption = "Lines are 95% intervals. Grey jobs are worse than the best by a paired test."
    has_test = shown[0].record.has(AssessmentFacts)
    yield Panel("scores", f"Scores and run times{where}", figure, caption if has_test else "")


def _curves(places: Sequence[Place], where: str) -> Iterator[Panel]:
    distinct: dict[bytes, Place] = {}  # jobs that differ after the reducer have one curve
    for place in places:
        if len(values := place.record.curve("bhattacharyya")[1]):
            distinct.setdefault(values.tobytes(), place)
    if not distinct:
        return
    figure, (axes,) = new_figure()
    for place in list(distinct.values())[:_MOST_CURVES]:
        axes.plot(*place.record.curve("bhattacharyya"), ".-", label=place.record.label)
    axes.set(xlabel="number of features", ylabel="Bhattacharyya distance")
    figure.legend(loc="outside right upper")
    caption = "On the training samples, for the best job of each distinct reducer."
    yield Panel("bhattacharyya", f"Bhattacharyya curves{where}", figure, caption)
