"""A threshold for ground that a detector has not seen, from blocks that it was fitted without."""

from collections.abc import Callable

import numpy as np

from ppx.data.dataset import Dataset
from ppx.detection.base.detector import Detector, empirical_threshold
from ppx.errors import PpxError
from ppx.notes import collect_notes
from ppx.progress import track

_MOST_SIDE, _RUNS = 160, 4
"""A longer side of a scene is cut down to this many pixels, in so many evenly spaced runs.

A half then still has about 10,000 pixels for a covariance, and the four fits stay quick.
"""


def held_out_threshold(
    data: Dataset, fit: Callable[[Dataset], Detector], rate: float
) -> float | None:
    """The score that at most `rate` of any half exceeds, when `fit` saw only the other half.

    Smaller blocks would not do: the rest of a scene usually holds their kinds of ground, and new
    ground is what raises false alarms. It is None if no half can be fitted and scored.
    """
    thresholds = []
    for seen, unseen in track(_opposite_halves(data), "Calibrating the threshold"):
        try:
            with collect_notes():  # they would repeat those of the whole scene's fit
                thresholds.append(empirical_threshold(fit(seen).decision_function(unseen), rate))
        except PpxError:  # such as a half that is constant, or narrower than a window
            continue
    return max(thresholds, default=None)


def _opposite_halves(data: Dataset) -> list[tuple[Dataset, Dataset]]:
    """Top and bottom, then left and right, each way round. A table has its first and last half."""
    if data.scene_shape is None:
        sample_at = np.arange(data.n_samples, dtype=np.int32)[:, None]
    else:
        sample_at = data.sample_image()
    sample_at = _cut_down(sample_at)
    present = sample_at >= 0
    cube = np.zeros((*sample_at.shape, data.n_bands))
    cube[present] = data.take(sample_at[present])

    pairs = []
    for axis in (0, 1):
        values, masks = np.array_split(cube, 2, axis), np.array_split(present, 2, axis)
        if masks[0].any() and masks[1].any():
            first = _as_data(values[0], masks[0], data)
            second = _as_data(values[1], masks[1], data)
            pairs += [(first, second), (second, first)]
    return pairs


def _cut_down(sample_at: np.ndarray) -> np.ndarray:
    """Runs of the rows and columns that hold samples: `_MOST_SIDE` squared pixels at most."""
    occupied = [np.flatnonzero(sample_at.max(axis=axis) >= 0) for axis in (1, 0)]
    shorter = min(*map(len, occupied), _MOST_SIDE)
    kept = []
    for lines in occupied:
        most = shorter if len(lines) == shorter else _MOST_SIDE**2 // shorter
        kept.append(lines[_runs(len(lines), most)])
    return sample_at[np.ix_(*kept)]


def _runs(length: int, most: int) -> np.ndarray:
    if length <= most:
        return np.arange(length)
    run = most // _RUNS
    return np.add.outer(np.linspace(0, length - run, _RUNS).astype(int), np.arange(run)).ravel()


def _as_data(cube: np.ndarray, present: np.ndarray, like: Dataset) -> Dataset:
    values = cube[:, 0] if like.scene_shape is None else cube
    return Dataset.from_array(values).changed(axis=like.axis).subset(present.ravel())
