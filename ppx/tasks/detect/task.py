"""Find a known material, a class that was seen in some places, or whatever does not belong."""

from collections.abc import Sequence

import numpy as np

from ppx.detection.base.detector import ThresholdRule, check_rate
from ppx.notes import collect_notes, note
from ppx.registry import register
from ppx.stats.passes import sharing_passes
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.detect.conclusion import verdict_of
from ppx.tasks.detect.facts import DetectFacts
from ppx.tasks.detect.outputs import MOST_LISTED, described
from ppx.tasks.detect.planning import wanted_detection_rate, with_detector, with_signatures
from ppx.tasks.detect.scoring import add_scores, by_presences
from ppx.tasks.detect.search import Search
from ppx.tasks.detect.targets import Wanted
from ppx.tasks.detect.truth import (
    truth_classes,
)


@register(
    "task",
    uses={"preprocess": "none", "reducer": "none", "index": "auto", "detector": "auto"},
    rank_by="auc",
    columns=("auc", "detection_rate", "false_alarm_rate", "threshold", "n_detections"),
)
@sharing_passes()
def detect(
    job: Job,
    *,
    target: Wanted | None = None,
    undesired: Sequence[Wanted] | None = None,
    false_alarm_rate: float = 0.01,
    threshold: ThresholdRule = "auto",
    truth: str | int | Sequence[str | int] | None = None,
    signature_scale: float | None = None,
    detection_rate: float | None = None,
    require_match: bool = True,
) -> Result:
    """Map a known material, a class from the places where it was seen, or anomalies.

    Parameters
    ----------
    target : str, int or list, optional
        The name of a signature or a class, a pixel as `[row,column]`, or a list of pixels. Several
        signatures are one target if they are listed, or named by how their names start. Points
        or polygons of one class are the target by default.
    undesired : list, optional
        Known materials of the background, each given as `target` is. Only `osp` uses them.
    false_alarm_rate : float, default 0.01
        The share of the background that may be flagged.
    threshold : {"auto", "neyman_pearson", "empirical", "held_out"}, default "auto"
        Where the threshold for that rate comes from: the detector's noise model, the data's own
        scores, or halves of the scene that were held out of a fit. "auto" takes the model where
        the data fits it, and else "empirical", which may rise to "held_out" on new data. For the
        detector `presence`, "auto" goes by `detection_rate`.
    truth : str, int or list, optional
        The classes of the labels that count as targets. Every other pixel is then background.
    signature_scale : float, optional
        What the library is multiplied by, to bring it to the scene's unit.
    detection_rate : float, optional
        Sets the threshold in place of `false_alarm_rate`, so that it finds this share of the
        target's samples when they are held out. It is 0.9 for the detector `presence`.
    require_match : bool, default True
        Whether a library's spectrum is reported as not found if no sample resembles it. If false,
        the highest scores are flagged in any case, as in ppx 0.2.
    """
    check_rate(false_alarm_rate)
    if target is None and job.data.known.target is not None:
        target = job.data.known.target
        undesired = job.data.known.undesired if undesired is None else undesired
    job, picked = with_detector(job, target, undesired, truth is not None)
    job, sought, chosen = with_signatures(job, target, undesired or (), signature_scale)
    data, positive = job.data, truth_classes(job.data, truth, sought)
    is_target = np.isin(data.labels, positive) if positive and data.labels is not None else None
    detection_rate = wanted_detection_rate(job, chosen, detection_rate, threshold)
    is_drawn = data.samples.labels_are_drawn and chosen.target_source == "class"
    is_complete = truth is not None or not (is_drawn or detection_rate)

    search = Search.of(job, data, chosen)
    if detection_rate is not None:
        vouched = is_target if is_complete else None
        result = by_presences(search, chosen.presences(data), detection_rate, vouched)
    else:
        is_known_there = is_target is not None or data.known.target is not None
        if require_match and chosen.target_source == "library" and not is_known_there:
            search.require_match()
        with collect_notes() as of_threshold:
            search.set_threshold(false_alarm_rate, threshold)
        for text in of_threshold if search.is_found else ():
            note(text)
        result = described(data, search, is_target)
        if is_target is not None:
            add_scores(result, search, chosen, is_target, threshold, is_complete)
    names = [choice.name for choice in chosen.choices]
    result.add(
        DetectFacts(
            target=names[0] if names else None,
            undesired=names[1:],
            truth=[data.class_names[code] for code in positive],
            threshold_rule=search.detector.threshold_rule_,
            wanted_false_alarm_rate=false_alarm_rate,
            scene_shape=data.scene_shape,
            strongest=result.tables["detections"].head(MOST_LISTED).to_dict("list"),
            has_wavelengths=data.has_wavelengths,
            chosen=picked,
            wanted_detection_rate=detection_rate,
            is_found=search.is_found,
            truth_is_complete=is_complete,
        )
    )
    result.conclude(verdict_of(result, data, chosen.presences(data)))
    return result
