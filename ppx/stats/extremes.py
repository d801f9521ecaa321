"""How far out each sample lies, and a bounded sample that keeps those that lie farthest."""

from typing import NamedTuple

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import strips
from ppx.stats.folding import Folded, precision_for
from ppx.stats.passes import once
from ppx.stats.sphering import Sphering

LEADING = 16
"""The highest of the ranks at which `robust_pp` looks for large targets."""
ORDINARY, EXTREME = 22_000, 1000
"""The samples drawn at random, and those kept for each of the two distances.

Together they are a little more than a scene of 145 x 145 pixels, which is searched in a second.
"""


class Distances(NamedTuple):
    """Squared Mahalanobis distances in the `LEADING` principal components, and in all."""

    leading: np.ndarray
    whole: np.ndarray


def distances_of(data: Dataset) -> Distances:
    """From one pass after that for the covariance; in float32, where the spread allows it."""

    def compute() -> Distances:
        sphering = Sphering.of_data(data)
        folded = Folded.of(data, precision_for(sphering.matrix))
        whole = folded.affine(sphering)
        leading = folded.affine(sphering.leading(LEADING))

        def of_piece(piece: np.ndarray) -> np.ndarray:
            return np.array([each.squared_lengths(piece) for each in (leading, whole)], np.float32)

        return Distances(*folded.apply(of_piece, "Finding the extreme pixels").T)

    return once("distances", data, compute)


def sample_with_extremes(data: Dataset) -> np.ndarray:
    """Ascending rows: all of small data, or else a fixed random draw and the farthest samples."""
    if data.n_samples <= ORDINARY + 2 * EXTREME:
        return np.arange(data.n_samples)
    drawn = np.random.default_rng(0).choice(data.n_samples, ORDINARY, replace=False)
    extremes = [largest(each, EXTREME) for each in distances_of(data)]
    return np.unique(np.concatenate([drawn, *extremes]))


def largest(values: np.ndarray, count: int) -> np.ndarray:
    """The places of the `count` largest values, the largest first."""

    def among(part: np.ndarray) -> np.ndarray:
        return np.argpartition(-part, min(count, len(part)) - 1)[:count]

    places = np.concatenate([rows.start + among(values[rows]) for rows in strips(len(values))])
    if len(places) > count:
        places = places[among(values[places])]
    return places[np.argsort(-values[places], kind="stable")]
