"""Score a search against presences or a truth that it did not learn from."""

import numpy as np

from ppx.detection.base.detector import ThresholdRule
from ppx.notes import collect_notes, note
from ppx.tasks.base.result import Result
from ppx.tasks.base.unlabelled import learns_from_labels
from ppx.tasks.detect.outputs import described
from ppx.tasks.detect.search import Search
from ppx.tasks.detect.targets import Chosen
from ppx.tasks.detect.truth import (
    Scored,
    background_of_presences,
    half_labelled,
    scorable,
)


def by_presences(search: Search, rows: np.ndarray, rate: float, truth: np.ndarray | None) -> Result:
    """`truth` is a mask of all targets, if the user vouches for one."""
    data = search.job.data
    held_out, found = search.set_threshold_by_presences(rows, rate)
    is_presence = np.zeros(data.n_samples, bool)
    is_presence[rows] = True
    result = described(data, search, is_presence if truth is None else truth)
    if truth is not None:
        background, knows_absences = ~truth & ~is_presence, True
    elif data.labels is not None:
        is_same_class = np.isin(data.labels, data.labels[rows]) & (data.labels >= 0)
        background, knows_absences = background_of_presences(data, is_presence | is_same_class)
    else:
        background, knows_absences = ~is_presence, False
    threshold = search.detector.threshold_
    Scored(held_out, search.scores[background], threshold, knows_absences).add_to(result)
    result.metrics["detection_rate"] = (
        found  # the held-out scores set the threshold, and flatter it
    )
    return result


def add_scores(
    result: Result,
    search: Search,
    chosen: Chosen,
    is_target: np.ndarray,
    rule: ThresholdRule,
    is_complete: bool,
) -> None:
    """Add the rates and the ROC curve. If the truth `is_complete`, all else is background."""
    job, data = search.job, search.job.data
    tested = scorable(data, chosen.choices)
    if learns_from_labels(job) or any(choice.source == "class" for choice in chosen.choices):
        search, unseen = _held_out(search, chosen, rule)
        tested &= unseen
    background, knows_absences = ~is_target, True
    if not is_complete:
        background, knows_absences = background_of_presences(data, is_target)
    targets, scores = tested & is_target, search.scores
    threshold = search.detector.threshold_
    Scored(scores[targets], scores[tested & background], threshold, knows_absences).add_to(result)
    if data.known.abundance is not None and "auc" in result.metrics:
        shares = data.known.abundance[data.positions]
        levels = np.unique(shares[targets])
        rates = [search.flagged[targets & (shares == level)].mean() for level in levels]
        result.arrays["rate_by_abundance"] = np.column_stack([levels, rates])


def _held_out(first: Search, chosen: Chosen, rule: ThresholdRule) -> tuple[Search, np.ndarray]:
    """A search that saw half of the labels, and the mask of the samples whose label it did not."""
    note(
        "The rates and the ROC curve come from a second fit, which saw half the labels and is "
        "scored without those samples."
    )
    half = half_labelled(first.job.data, first.job.seed)
    with collect_notes():  # they would repeat those of the first fit
        search = Search.of(first.job, half, chosen)
        search.set_threshold(first.detector.false_alarm_rate_, rule, carries=False)
    return search, np.asarray(half.labels) == -1
