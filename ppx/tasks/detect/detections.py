"""What a detector found: the table of detections, and what the figures need."""

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted
from ppx.stats.thumbnail import thumbnail
from ppx.tasks.base.places import brightness, places, touching_groups

_DRAWN_SAMPLES = 2000


def detection_table(
    data: Dataset, scores: np.ndarray, flagged: np.ndarray, is_target: np.ndarray | None
) -> pd.DataFrame:
    """A row for each group of flagged pixels that touch, placed at its peak; the highest first."""
    rows = np.flatnonzero(flagged)
    rows = rows[np.argsort(-scores[rows], kind="stable")]
    groups = _groups(data, rows)
    numbers, firsts, sizes = np.unique(groups, return_index=True, return_counts=True)
    order = np.argsort(firsts)
    peaks = rows[firsts[order]]
    table = pd.DataFrame({"rank": np.arange(len(peaks)) + 1, **places(data, peaks)})
    if data.scene_shape is not None:
        table["pixels"] = sizes[order]
    table["score"] = scores[peaks]
    if is_target is not None:
        table["on_target"] = np.isin(numbers[order], groups[is_target[rows]])
    return table


def picture_arrays(
    data: Dataset, scores: np.ndarray, flagged: np.ndarray, is_target: np.ndarray | None
) -> dict[str, np.ndarray]:
    """Small images of a scene. For a table or a simulated line, the first scores in order."""
    truth = np.zeros_like(flagged) if is_target is None else is_target
    if data.scene_shape is None or min(data.scene_shape) == 1 or data.known.abundance is not None:
        shown = slice(_DRAWN_SAMPLES)
        if data.known.abundance is not None and data.scene_shape:
            shown = slice(data.scene_shape[1])  # the first line
        numbers = data.positions[shown] + (data.scene_shape is None)
        return {"samples": numbers, "scores": scores[shown], "is_target": truth[shown]}
    layers = {"score_image": scores, "flagged_image": flagged, "truth_image": truth}
    images = {
        key: thumbnail(data.image(converted(each, np.float32))) for key, each in layers.items()
    }
    return images | {"scene_image": brightness(data)}


def spectral_arrays(data: Dataset, strongest: pd.DataFrame) -> dict[str, np.ndarray]:
    """The spectra of a scene's `strongest` detections, and the mean of pixels from all over it."""
    if data.scene_shape is None or strongest.empty:
        return {}
    pixels = strongest["row"] * data.scene_shape[1] + strongest["column"]
    spread = np.arange(0, data.n_samples, -(-data.n_samples // _DRAWN_SAMPLES))
    return {
        "wavelengths": data.wavelengths,
        "spectra": data.take(np.searchsorted(data.positions, pixels)),
        "mean_spectrum": data.take(spread).mean(axis=0),
    }


def _groups(data: Dataset, rows: np.ndarray) -> np.ndarray:
    return rows if data.scene_shape is None else touching_groups(data, rows)
