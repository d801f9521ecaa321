"""Presences: samples at which the target was seen. They set a threshold without any absences."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.stats.folds import Fold

_FOLDS = 10  # each fit then has nine tenths of the presences, and scores much as the whole does


def presence_units(data: Dataset, rows: np.ndarray) -> np.ndarray:
    """For each presence, the number from 0 of what is held out with it: its polygon, or itself."""
    if data.groups is not None:
        units = np.unique(data.groups[rows], return_inverse=True)[1]
        if units.max() > 0:
            return units
    return np.arange(len(rows))


def presence_folds(data: Dataset, rows: np.ndarray) -> list[Fold]:
    """The (kept, held) places among `rows`. One presence gives none."""
    folds = presence_units(data, rows) % _FOLDS
    pairs = [(np.flatnonzero(folds != k), np.flatnonzero(folds == k)) for k in np.unique(folds)]
    return pairs if len(pairs) > 1 else []


def presence_threshold(held_out: np.ndarray, rate: float) -> tuple[float, float]:
    """The threshold that finds at least `rate` of new presences, and the share that it does find.

    A new presence outscores the `k`-th lowest of `n` held-out ones with the probability
    `(n + 1 - k) / (n + 1)`. With too few for that `rate`, the threshold lies at the lowest.
    """
    count = len(held_out)
    k = int(np.clip((count + 1) * (1 - rate) + 1e-9, 1, count))
    threshold = np.nextafter(np.sort(held_out)[k - 1], -np.inf)
    return float(threshold), (count + 1 - k) / (count + 1)
