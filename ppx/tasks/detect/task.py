"""Find a known material, a class that was seen in some places, or whatever does not belong."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.detection.base.detector import Detector, ThresholdRule, check_rate
from ppx.detection.base.presences import presence_units
from ppx.errors import IncompatibleError, PpxError
from ppx.mapping.areas import flagged_areas
from ppx.notes import collect_notes, note
from ppx.registry import register
from ppx.stats.passes import sharing_passes
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.result import Result
from ppx.tasks.base.unlabelled import learns_from_labels
from ppx.tasks.base.verdict import Verdict
from ppx.tasks.detect.answer import SHOWN, Flagged, Mapped, NotFound
from ppx.tasks.detect.facts import DetectFacts, TruthFacts
from ppx.tasks.detect.outputs import MOST_LISTED, described
from ppx.tasks.detect.search import Search, detector_of
from ppx.tasks.detect.targets import Choice, Chosen, Wanted, choose, default_target, matched
from ppx.tasks.detect.truth import (
    Scored,
    background_of_presences,
    half_labelled,
    scorable,
    truth_classes,
)

_DETECTION_RATE = 0.9
"""The customary threshold of species maps. It lets one misplaced presence in ten go."""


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
    job, picked = _with_detector(job, target, undesired, truth is not None)
    job, sought, chosen = _with_signatures(job, target, undesired or (), signature_scale)
    data, positive = job.data, truth_classes(job.data, truth, sought)
    is_target = np.isin(data.labels, positive) if positive and data.labels is not None else None
    detection_rate = _detection_rate(job, chosen, detection_rate, threshold)
    is_drawn = data.samples.labels_are_drawn and chosen.target_source == "class"
    is_complete = truth is not None or not (is_drawn or detection_rate)

    search = Search.of(job, data, chosen)
    if detection_rate is not None:
        vouched = is_target if is_complete else None
        result = _by_presences(search, chosen.presences(data), detection_rate, vouched)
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
            _score(result, search, chosen, is_target, threshold, is_complete)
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
    result.conclude(_verdict(result, data, chosen.presences(data)))
    return result


def _with_detector(
    job: Job, target: Wanted | None, undesired: Sequence[Wanted] | None, has_truth: bool
) -> tuple[Job, dict[str, str] | None]:
    if job.options["detector"].name != "auto":
        return job, None
    name, sought = "pursuit", "anomalies, as no target is named"
    if undesired:
        name, sought = "osp", "the target"
    elif not has_truth and _is_drawn_class(job, target):
        name, sought = "presence", "more of what the labels mark"
    elif target is not None or job.signatures is not None:
        name, sought = "matched_filter", "the target"
    note(f"The detector '{name}' looks for {sought}; detector=NAME picks another.")
    return replace(job, options={**job.options, "detector": Option(name)}), {"detector": name}


def _is_drawn_class(job: Job, target: Wanted | None) -> bool:
    """Whether the target is a class of points or polygons: the one named, or the only one."""
    data = job.data
    if not data.samples.labels_are_drawn or learns_from_labels(job):
        return False
    if target is None:
        return job.signatures is None and len(data.class_names) == 1
    return isinstance(target, str | int) and choose(target, data, _library(job)).source == "class"


def _with_signatures(
    job: Job, target: Wanted | None, undesired: Sequence[Wanted], scale: float | None
) -> tuple[Job, Choice | None, Chosen]:
    """The job on the bands that its signatures cover, the target, and what the detector gets.

    A detector of anomalies gets nothing, but a target still says which labels are the truth.
    """
    detector, library = detector_of(job), _library(job)
    sought = None if target is None else choose(target, job.data, library)
    _note_unused(job, detector, sought, undesired)
    if not detector.needs_target:
        return job, sought, Chosen()
    sought = sought or default_target(job.data, library)
    choices = [sought, *(choose(each, job.data, library) for each in undesired)]
    data, chosen = matched(choices, job.data, library, scale, detector.scale_free)
    return job if data is job.data else replace(job, data=data, fitted={}), sought, chosen


def _library(job: Job) -> Dataset | None:
    """A simulation that names its own target has built its signatures from `--signatures`."""
    if job.signatures is None or job.data.known.target is not None:
        return job.data.signatures
    return job.signatures


def _note_unused(
    job: Job, detector: Detector, sought: Choice | None, undesired: Sequence[Wanted]
) -> None:
    name = job.options["detector"].name
    if not detector.needs_target and (sought or job.signatures):
        note(f"{name} looks for anomalies, so it uses no signature.")
    elif undesired and not detector.takes_undesired and job.data.known.undesired is None:
        note(f"{name} takes its background from the data, so it does not use task.undesired.")


def _detection_rate(
    job: Job, chosen: Chosen, wanted: float | None, rule: ThresholdRule
) -> float | None:
    """The share of presences that sets the threshold. None if a false-alarm rate does."""
    n_presences = len(chosen.presences(job.data))
    if wanted is None:
        if not (detector_of(job).learns_from_presences and n_presences and rule == "auto"):
            return None
    elif not 0 < wanted < 1:
        raise PpxError(f"task.detection_rate must lie between 0 and 1, not {wanted}.")
    elif rule != "auto" or n_presences == 0:
        raise IncompatibleError(
            "task.detection_rate needs a target that is a class or a list of pixels, a detector "
            "that uses it, and no task.threshold."
        )
    if n_presences == job.data.n_samples:
        raise PpxError(
            "Every sample is a presence, so there is nothing to tell them from. Give the whole "
            "scene, and name the class with task.target."
        )
    if learns_from_labels(job):
        raise IncompatibleError(
            "The reducer learns from the labels, so no presence could be held out to set the "
            "threshold. Use reducer=none, or task.threshold=empirical."
        )
    return wanted or _DETECTION_RATE


def _by_presences(
    search: Search, rows: np.ndarray, rate: float, truth: np.ndarray | None
) -> Result:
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


def _score(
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


def _verdict(result: Result, data: Dataset, presences: np.ndarray) -> Verdict:
    facts, metrics, table = (
        DetectFacts.of(result.details),
        result.metrics,
        result.tables["detections"],
    )
    noun = "sample" if data.scene_shape is None else "pixel"
    if not facts.is_found:
        best = float(result.layers["scores"].values.max())
        return NotFound(target=str(facts.target), noun=noun, best_score=best)
    shared: dict = {
        "target": facts.target,
        "noun": noun,
        "n_samples": data.n_samples,
        "n_flagged": int(metrics["n_flagged"]),
        "n_places": len(table),
    }
    shared |= {key: metrics.get(key) for key in ("auc", "detection_rate", "false_alarm_rate")}
    if TruthFacts.are_in(result.details):
        shared["n_targets"] = TruthFacts.of(result.details).n_targets
    if facts.wanted_detection_rate is not None:
        return _mapped(shared, result.layers["mask"], presences)
    return Flagged(
        **shared,
        rule=facts.threshold_rule,
        wanted_rate=facts.wanted_false_alarm_rate,
        follows_new_data="held_out_threshold" in metrics,
        strongest=table.head(SHOWN).to_dict("list"),
    )


def _mapped(shared: dict, mask: Layer, presences: np.ndarray) -> Mapped:
    n_units = int(presence_units(mask.data, presences).max()) + 1
    unit = "polygon" if n_units < len(presences) else "presence"
    areas = {} if mask.data.scene_shape is None else flagged_areas(mask).to_dict("list")
    return Mapped(**shared | {"n_targets": n_units}, areas=areas, unit=unit)
