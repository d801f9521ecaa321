"""Find a known material, or whatever does not belong."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.dataset import Dataset
from ppx.detection.base.calibration import held_out_threshold
from ppx.detection.base.detector import Detector, ThresholdRule, check_rate
from ppx.errors import IncompatibleError, PpxError
from ppx.evaluation.roc import Roc
from ppx.models.features import Features
from ppx.models.model import Model
from ppx.notes import collect_notes, note
from ppx.registry import register
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.result import Result
from ppx.tasks.base.unlabelled import learns_from_labels, unlabelled
from ppx.tasks.detect.answer import answer, caveats
from ppx.tasks.detect.detections import detection_table, picture_arrays, spectral_arrays
from ppx.tasks.detect.facts import DetectFacts, TruthFacts
from ppx.tasks.detect.targets import Choice, Chosen, Wanted, choose, default_target, matched
from ppx.tasks.detect.truth import half_labelled, scorable, truth_classes


@dataclass(frozen=True, eq=False)
class Search:
    """A fitted pipeline with its threshold, and its score for each sample."""

    features: Features
    detector: Detector
    scores: np.ndarray
    seconds: float

    @property
    def flagged(self) -> np.ndarray:
        return self.scores > self.detector.threshold_


@register(
    "task",
    uses={"preprocess": "none", "reducer": "none", "index": "auto", "detector": "auto"},
    rank_by="auc",
    columns=("auc", "detection_rate", "false_alarm_rate", "threshold", "n_detections"),
)
def detect(
    job: Job,
    *,
    target: Wanted | None = None,
    undesired: Sequence[Wanted] | None = None,
    false_alarm_rate: float = 0.01,
    threshold: ThresholdRule = "auto",
    truth: str | int | Sequence[str | int] | None = None,
    signature_scale: float | None = None,
) -> Result:
    """Map a known material, or anomalies, with a threshold for a chosen false-alarm rate.

    Parameters
    ----------
    target : str, int or [row, column], optional
        The name of a signature or a class, a pixel, or a list of pixels.
    undesired : list, optional
        Known materials of the background, each given as `target` is. Only `osp` uses them.
    false_alarm_rate : float, default 0.01
        The share of the background that may be flagged.
    threshold : {"auto", "neyman_pearson", "empirical", "held_out"}, default "auto"
        Where the threshold comes from: the detector's noise model, the data's own scores, or
        halves of the scene that were held out of a fit. "auto" takes the model where the data fits
        it, and else "empirical", which may rise to "held_out" on new data.
    truth : str, int or list, optional
        The classes of the labels that count as targets.
    signature_scale : float, optional
        What the library is multiplied by, to bring it to the scene's unit.
    """
    check_rate(false_alarm_rate)
    if target is None and job.data.known.target is not None:
        target = job.data.known.target
        undesired = job.data.known.undesired if undesired is None else undesired
    job, picked = _with_detector(job, target, undesired)
    job, sought, chosen = _with_signatures(job, target, undesired or (), signature_scale)
    data, names = job.data, [choice.name for choice in chosen.choices]
    positive = truth_classes(data, truth, sought)
    is_target = np.isin(data.labels, positive) if positive and data.labels is not None else None

    search = _search(job, data, chosen, false_alarm_rate, threshold)
    result = _result(data, search, is_target)
    result.add(
        DetectFacts(
            target=names[0] if names else None,
            undesired=names[1:],
            truth=[data.class_names[code] for code in positive],
            threshold_rule=search.detector.threshold_rule_,
            wanted_false_alarm_rate=false_alarm_rate,
            scene_shape=data.scene_shape,
            strongest=result.tables["detections"].head(10).to_dict("list"),
            has_wavelengths=data.has_wavelengths,
            chosen=picked,
        )
    )
    if is_target is not None:
        tested = scorable(data, chosen.choices)
        if learns_from_labels(job) or any(choice.source == "class" for choice in chosen.choices):
            search, unseen = _held_out(job, chosen, false_alarm_rate, threshold)
            tested &= unseen
        _evaluate(result, data, search, is_target, tested)
    result.details |= {"answer": answer(data, result), "caveats": caveats(result)}
    return result


def _with_signatures(
    job: Job, target: Wanted | None, undesired: Sequence[Wanted], scale: float | None
) -> tuple[Job, Choice | None, Chosen]:
    """The job on the bands that its signatures cover, the target, and what the detector gets.

    A detector of anomalies gets nothing, but a target still says which labels are the truth.
    """
    detector, library = _detector(job), _library(job)
    sought = None if target is None else choose(target, job.data, library)
    _note_unused(job, detector, sought, undesired)
    if not detector.needs_target:
        return job, sought, Chosen()
    sought = sought or default_target(job.data, library)
    choices = [sought, *(choose(each, job.data, library) for each in undesired)]
    data, chosen = matched(choices, job.data, library, scale, detector.scale_free)
    return job if data is job.data else replace(job, data=data, fitted={}), sought, chosen


def _held_out(
    job: Job, chosen: Chosen, rate: float, rule: ThresholdRule
) -> tuple[Search, np.ndarray]:
    """A search that saw half of the labels, and the mask of the samples whose label it did not."""
    note(
        "The rates and the ROC curve come from a second fit, which saw half the labels and is "
        "scored without those samples."
    )
    half = half_labelled(job.data, job.seed)
    with collect_notes():  # they would repeat those of the first fit
        return _search(job, half, chosen, rate, rule, carries=False), np.asarray(half.labels) == -1


def _library(job: Job) -> Dataset | None:
    """A simulation that names its own target has built its signatures from `--signatures`."""
    if job.signatures is None or job.data.known.target is not None:
        return job.data.signatures
    return job.signatures


def _with_detector(
    job: Job, target: Wanted | None, undesired: Sequence[Wanted] | None
) -> tuple[Job, dict[str, str] | None]:
    if job.options["detector"].name != "auto":
        return job, None
    is_known = target is not None or job.signatures is not None
    name = "matched_filter" if is_known else "pursuit"
    if undesired:
        name = "osp"
    sought = "the target" if is_known else "anomalies, as no target is named"
    note(f"The detector '{name}' looks for {sought}; detector=NAME picks another.")
    options = {**job.options, "detector": Option(name)}
    return replace(job, options=options), {"detector": name}


def _detector(job: Job) -> Detector:
    detector = job.make("detector")
    if not isinstance(detector, Detector):
        raise PpxError(
            f"The detector '{job.options['detector'].name}' must be a subclass of "
            "ppx.detection.Detector."
        )
    return detector


def _note_unused(
    job: Job, detector: Detector, sought: Choice | None, undesired: Sequence[Wanted]
) -> None:
    name = job.options["detector"].name
    if not detector.needs_target and (sought or job.signatures):
        note(f"{name} looks for anomalies, so it uses no signature.")
    elif undesired and not detector.takes_undesired and job.data.known.undesired is None:
        note(f"{name} takes its background from the data, so it does not use task.undesired.")


def _search(
    job: Job, data: Dataset, chosen: Chosen, rate: float, rule: ThresholdRule, carries: bool = True
) -> Search:
    """With `carries`, the detector is meant for new data too."""
    features = job.fit_features(data if learns_from_labels(job) else unlabelled(data))
    start = time.perf_counter()
    reduced, known = features.reduced(unlabelled(data)), {}
    if chosen.choices:
        signatures = features.transform(chosen.spectra(data))
        darkness = np.zeros((1, features.preprocessed(data).n_bands))
        origin = np.asarray(features.reducer.transform(darkness))[0]
        known = {"target": signatures[0], "undesired": signatures[1:], "origin": origin}
    detector = _detector(job).fit(reduced, **known)
    scores = detector.decision_function(reduced)
    detector.set_threshold(scores, rate, rule)
    search = Search(features, detector, scores, features.seconds + time.perf_counter() - start)
    if rule == "held_out" or (
        carries and rule == "auto" and detector.threshold_rule_ == "empirical"
    ):
        held_out = held_out_threshold(reduced, lambda half: _detector(job).fit(half, **known), rate)
        _calibrate(detector, held_out, here_too=rule == "held_out")
    return search


def _calibrate(detector: Detector, threshold: float | None, here_too: bool) -> None:
    if threshold is not None:
        detector.allow_up_to(threshold)
    if not here_too:
        return
    if detector.held_out_threshold_ is None:
        raise IncompatibleError(
            "The detector cannot be fitted on half of this data, so there is no held-out "
            "threshold. Use task.threshold=empirical."
        )
    detector.threshold_, detector.threshold_rule_ = detector.held_out_threshold_, "held_out"
    note("The threshold keeps the rate on each half of the data, under a fit on the other half.")


def _result(data: Dataset, search: Search, is_target: np.ndarray | None) -> Result:
    detector, held_out = search.detector, search.detector.held_out_threshold_
    table = detection_table(data, search.scores, search.flagged, is_target)
    return Result(
        metrics={
            "threshold": detector.threshold_,
            "n_detections": len(table),
            "n_flagged": int(search.flagged.sum()),
            "fit_seconds": search.seconds,
        }
        | ({} if held_out is None else {"held_out_threshold": held_out}),
        arrays=picture_arrays(data, search.scores, search.flagged, is_target)
        | spectral_arrays(data, table.head(10)),
        tables={"detections": table},
        layers=detector.layers(data, search.scores),
        model=Model.of("detect", data, search.features, detector),
    )


def _evaluate(
    result: Result, data: Dataset, search: Search, is_target: np.ndarray, tested: np.ndarray
) -> None:
    targets, background = tested & is_target, tested & ~is_target
    if not (targets.any() and background.any()):
        note("There is no ROC curve: it needs targets and background that gave no signature.")
        return
    roc = Roc.of(search.scores[tested], is_target[tested])
    result.arrays["roc"] = roc.thinned()
    result.add(TruthFacts(n_targets=int(targets.sum()), n_background=int(background.sum())))
    result.metrics |= {
        "auc": roc.area,
        "detection_rate": float(search.flagged[targets].mean()),
        "false_alarm_rate": float(search.flagged[background].mean()),
    }
    if data.known.abundance is not None:
        shares = data.known.abundance[data.positions]
        levels = np.unique(shares[targets])
        rates = [search.flagged[targets & (shares == level)].mean() for level in levels]
        result.arrays["rate_by_abundance"] = np.column_stack([levels, rates])
