"""What a search leaves: its maps, the table of detections, and what the figures need."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted
from ppx.mapping.patches import detections
from ppx.models.model import Model
from ppx.stats.thumbnail import thumbnail
from ppx.tasks.base.places import brightness, marked_pixels
from ppx.tasks.base.result import Result
from ppx.tasks.detect.search import Search

MOST_LISTED = 10
"""Detections whose rows and spectra the page shows."""
_DRAWN_SAMPLES = 2000  # about as many as a chart has pixels across


def described(data: Dataset, search: Search, is_target: np.ndarray | None) -> Result:
    """The outputs that need no truth."""
    detector, scores, flagged = search.detector, search.scores, search.flagged
    found = detections(data, scores, flagged, is_target)
    result = Result(
        metrics={
            "threshold": detector.threshold_,
            "n_detections": len(found.table),
            "n_flagged": int(flagged.sum()),
            "fit_seconds": search.seconds,
        },
        arrays=_pictures(data, scores, flagged, is_target)
        | _spectra(data, found.marks[:MOST_LISTED]),
        tables={"detections": found.table},
        layers=detector.as_layers(data, scores, flagged),
        model=Model.of("detect", data, search.features, detector),
    )
    if detector.held_out_threshold_ is not None:
        result.metrics["held_out_threshold"] = detector.held_out_threshold_
    if "score_image" in result.arrays:
        result.vectors["detections"] = found.features()
    return result


def _pictures(
    data: Dataset, scores: np.ndarray, flagged: np.ndarray, is_target: np.ndarray | None
) -> dict[str, np.ndarray]:
    """Small images of a scene. For a table or a simulated line, the first scores in order."""
    truth = np.zeros_like(flagged) if is_target is None else is_target
    if data.scene_shape is None or min(data.scene_shape) == 1 or data.known.abundance is not None:
        shown = np.arange(min(data.n_samples, _DRAWN_SAMPLES))
        if data.known.abundance is not None and data.scene_shape:
            shown = np.arange(min(data.n_samples, data.scene_shape[1]))  # the first line
        return {
            "samples": data.positions[shown] + (data.scene_shape is None),
            "sample_ids": data.sample_ids(shown).astype(str),
            "scores": scores[shown],
            "is_target": truth[shown],
        }
    layers = {"score_image": scores, "flagged_image": flagged, "truth_image": truth}
    images = {
        key: thumbnail(data.image(converted(each, np.float32))) for key, each in layers.items()
    }
    return images | {"scene_image": brightness(data)}


def _spectra(data: Dataset, peaks: np.ndarray) -> dict[str, np.ndarray]:
    """The spectra at a scene's `peaks`, and the mean of pixels from all over it."""
    if data.scene_shape is None or len(peaks) == 0:
        return {}
    spread = np.arange(0, data.n_samples, -(-data.n_samples // _DRAWN_SAMPLES))
    return {
        "wavelengths": data.wavelengths,
        "spectra": data.take(peaks),
        "mean_spectrum": data.take(spread).mean(axis=0),
    } | marked_pixels(data, peaks)
