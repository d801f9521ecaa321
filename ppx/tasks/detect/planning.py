"""What a `detect` job is to do: its detector, its signatures, and what sets its threshold."""

from collections.abc import Sequence
from dataclasses import replace

from ppx.data.dataset import Dataset
from ppx.detection.base.detector import Detector, ThresholdRule
from ppx.errors import IncompatibleError, PpxError
from ppx.notes import note
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.unlabelled import learns_from_labels
from ppx.tasks.detect.search import detector_of
from ppx.tasks.detect.targets import Choice, Chosen, Wanted, choose, default_target, matched

_DETECTION_RATE = 0.9
"""The customary threshold of species maps. It lets one misplaced presence in ten go."""


def with_detector(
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


def with_signatures(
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


def wanted_detection_rate(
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
