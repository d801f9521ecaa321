"""Score the normalised difference of every pair of bands."""

import numpy as np

from ppx.progress import track
from ppx.search.training import Training

MOST_SAMPLES = 1000
"""Millions of pairs are scored, and this many samples give each R squared to about 0.03."""
_GRID = 48
"""Cells along each side of the map, each of which sends its best pair to the search."""


def normalised_difference(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`(a - b) / (|a| + |b|)`: as usual for reflectance, and bounded if values dip below 0."""
    total = np.abs(a) + np.abs(b)
    return (a - b) / np.maximum(total, np.finfo(total.dtype).tiny, out=total)


def explained_by_pairs(training: Training) -> np.ndarray:
    """Bands x bands: the R squared of each pair with the trait or the classes; NaN if not scored.

    It is taken on at most `MOST_SAMPLES`, spread evenly over the classes.
    """
    rows = np.argsort(training.stats.labels, kind="stable")[:: -(-len(training.X) // MOST_SAMPLES)]
    targets = training.targets[rows] - training.targets[rows].mean(axis=0)
    axes, lengths, _ = np.linalg.svd(targets, full_matrices=False)
    basis = axes[:, lengths > 1e-9 * lengths[0]].astype(np.float32)
    usable, largest = training.usable, np.abs(training.X).max() or 1.0
    bands = np.ascontiguousarray((training.X[np.ix_(rows, usable)] / largest).T, np.float32)
    scores = np.full((training.stats.n_features,) * 2, np.nan, np.float32)
    for first in track(range(1, len(usable)), "Scoring pairs of bands"):
        ratios = normalised_difference(bands[first], bands[:first])
        ratios -= ratios.mean(axis=1, keepdims=True)
        total = np.einsum("ij,ij->i", ratios, ratios) + 1e-13 * len(rows)  # float32's rounding
        scores[usable[first], usable[:first]] = ((ratios @ basis) ** 2).sum(axis=1) / total
    return np.fmax(scores, scores.T)


def shortlist(scores: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Pairs x 2, best first and the later band first: the best of each cell of the map."""
    cells, pairs = np.array_split(usable, min(_GRID, len(usable))), []
    for number, rows in enumerate(cells):
        for columns in cells[: number + 1]:
            cell = np.where(rows[:, None] > columns, scores[np.ix_(rows, columns)], -1)
            if cell.max() >= 0:
                row, column = np.unravel_index(cell.argmax(), cell.shape)
                pairs.append((rows[row], columns[column]))
    return np.array(sorted(pairs, key=lambda pair: -scores[pair]))
