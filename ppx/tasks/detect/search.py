"""Fit a detector, score the data, and set the threshold."""

import time
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppx.data.dataset import Dataset
from ppx.detection.base.calibration import held_out_threshold
from ppx.detection.base.detector import Detector, ThresholdRule
from ppx.detection.base.presences import presence_folds, presence_threshold
from ppx.errors import IncompatibleError, PpxError
from ppx.models.features import Features
from ppx.notes import caveat, collect_notes, note
from ppx.progress import track
from ppx.tasks.base.job import Job
from ppx.tasks.base.unlabelled import learns_from_labels, unlabelled
from ppx.tasks.detect.targets import Chosen

_FEWEST_PRESENCES = 3  # the lowest of fewer held-out scores would miss a third of the class


@dataclass(frozen=True, eq=False)
class Search:
    """A fitted pipeline, the `reduced` data that its detector saw, and the score of each sample."""

    job: Job
    features: Features
    reduced: Dataset
    known: dict[str, np.ndarray]
    """The keywords of the detector's `fit`."""
    detector: Detector
    scores: np.ndarray
    seconds: float

    @classmethod
    def of(cls, job: Job, data: Dataset, chosen: Chosen) -> "Search":
        """Signatures come from the labels of `data`, which may have fewer than the job's."""
        features = job.fit_features(data if learns_from_labels(job) else unlabelled(data))
        start = time.perf_counter()
        detector, reduced = detector_of(job), features.reduced(unlabelled(data))
        known = _known(features, data, chosen)
        if detector.learns_from_presences:
            known["presences"] = chosen.presences(data)
        scores = detector.fit(reduced, None, **known).decision_function(reduced)
        seconds = features.seconds + time.perf_counter() - start
        return cls(job, features, reduced, known, detector, scores, seconds)

    @cached_property
    def flagged(self) -> np.ndarray:
        """Ask only once the threshold is set."""
        if not self.is_found:
            return np.zeros(len(self.scores), bool)
        return self.scores > self.detector.threshold_

    @cached_property
    def is_found(self) -> bool:
        return self.detector.finds_target(self.reduced, self.scores)

    def require_match(self) -> None:
        """Flag nothing, here or with the saved model, where no sample resembles the target."""
        is_one = "target" in self.known
        self.detector.sought_ = self.known["target"][None] if is_one else self.known["targets"]

    def set_threshold(self, rate: float, rule: ThresholdRule, carries: bool = True) -> None:
        """For a false-alarm rate. With `carries`, the detector is meant for new data too."""
        detector = self.detector.set_threshold(self.scores, rate, rule)
        may_rise = carries and rule == "auto" and detector.threshold_rule_ == "empirical"
        if not (may_rise or rule == "held_out"):
            return
        known = {key: value for key, value in self.known.items() if key != "presences"}
        held_out = None
        if not detector.learns_from_presences:  # a half may hold none of them
            held_out = held_out_threshold(
                self.reduced, lambda half: detector_of(self.job).fit(half, None, **known), rate
            )
        if held_out is not None:
            detector.allow_up_to(held_out)
        if rule == "held_out":
            _use_held_out(detector)

    def set_threshold_by_presences(self, rows: np.ndarray, rate: float) -> tuple[np.ndarray, float]:
        """To find `rate` of the class. Gives the held-out scores, and the share to be expected."""
        if len(rows) < _FEWEST_PRESENCES:
            raise PpxError(
                f"A threshold from presences needs {_FEWEST_PRESENCES} or more, and there are "
                f"{len(rows)}. About 20 do well. task.threshold=empirical needs none."
            )
        groups = self.reduced.groups
        if groups is not None and len(np.unique(groups[rows])) == 1:
            caveat(
                "All presences lie in one polygon, so the share that is found holds only there.",
                "Add presences from other places.",
                kind="one_polygon",
            )
        held_out = self._held_out_scores(rows)
        threshold, found = presence_threshold(held_out, rate)
        self.detector.fix_threshold(threshold, "presences")
        return held_out, found

    def _held_out_scores(self, rows: np.ndarray) -> np.ndarray:
        """Of each presence, under a fit whose target is the mean of the other folds' presences."""
        if self.detector.presence_scores_ is not None:
            return self.detector.presence_scores_
        scores, spectra = np.empty(len(rows)), self.job.data.take(rows)
        with collect_notes():  # they would repeat those of the first fit
            for kept, held in track(presence_folds(self.reduced, rows), "Holding presences out"):
                target = self.features.transform(spectra[kept].mean(axis=0)[None])[0]
                detector = detector_of(self.job).fit(
                    self.reduced, None, **self.known | {"target": target}
                )
                scores[held] = detector.decision_function(self.reduced)[rows[held]]
        return scores


def detector_of(job: Job) -> Detector:
    """The job's detector, new and unfitted."""
    detector = job.make("detector")
    if not isinstance(detector, Detector):
        raise PpxError(
            f"The detector '{job.options['detector'].name}' must be a subclass of "
            "ppx.detection.Detector."
        )
    return detector


def _known(features: Features, data: Dataset, chosen: Chosen) -> dict[str, np.ndarray]:
    if not chosen.choices:
        return {}
    targets, *undesired = chosen.spectra(data)
    signatures = features.transform(np.vstack([targets, *undesired]))
    darkness = np.zeros((1, features.preprocessed(data).n_bands))
    known = {
        "undesired": signatures[len(targets) :],
        "origin": np.asarray(features.reducer.transform(darkness))[0],
    }
    if len(targets) > 1:
        return known | {"targets": signatures[: len(targets)]}
    return known | {"target": signatures[0]}


def _use_held_out(detector: Detector) -> None:
    if detector.held_out_threshold_ is None:
        raise IncompatibleError(
            "The detector cannot be fitted on half of this data, so there is no held-out "
            "threshold. Use task.threshold=empirical."
        )
    detector.threshold_, detector.threshold_rule_ = detector.held_out_threshold_, "held_out"
    note("The threshold keeps the rate on each half of the data, under a fit on the other half.")
