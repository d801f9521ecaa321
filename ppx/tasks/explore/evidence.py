"""What the figures and tables of `explore` need."""

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import in_strips, mean_square, result_room
from ppx.models.features import Features
from ppx.roles.capabilities import HasComponents
from ppx.stats.extremes import largest
from ppx.stats.sphering import Sphering
from ppx.stats.thumbnail import thumbnail
from ppx.threads import in_threads

MOST_DRAWN = 10
IMAGES_AT_ONCE = 2
"""Each takes several copies of a component."""
_HISTOGRAM_BINS = 60
_SCATTER_SAMPLES, _SCATTER_EXTREMES = 2000, 40


def score_arrays(data: Dataset, scores: np.ndarray) -> dict[str, np.ndarray]:
    """Images, histograms and scatter points in standard deviations, a component at a time."""
    shown = _scatter_samples(scores)

    def drawn(column: np.ndarray) -> tuple[np.ndarray, ...]:
        z = _centred(column)
        z /= mean_square(z) ** 0.5 or 1.0
        histogram = np.histogram(z, _HISTOGRAM_BINS, (min(z.min(), -4), max(z.max(), 4)))
        return *histogram, z[shown], thumbnail(data.image(z)) if data.scene_shape else z[:0]

    counts, edges, points, images = zip(*in_threads(drawn, scores.T, IMAGES_AT_ONCE), strict=True)
    arrays = {
        "histogram_counts": np.array(counts),
        "histogram_edges": np.array(edges),
        "scatter": np.transpose(points),
        "scatter_positions": data.positions[shown],
        "scatter_ids": data.sample_ids(shown).astype(str),
    }
    if data.labels is not None:
        arrays["scatter_labels"] = data.labels[shown]
    return arrays | ({"images": np.dstack(images)} if data.scene_shape else {})


def _centred(column: np.ndarray) -> np.ndarray:
    return np.subtract(column, column.mean(dtype=float), out=result_room(column.shape, np.float32))


def distances_from(column: np.ndarray, centre: float) -> np.ndarray:
    return in_strips(lambda part: np.abs(part - centre), column)


def _scatter_samples(scores: np.ndarray) -> np.ndarray:
    """Evenly spaced samples, and the extremes of each component, which those would miss."""
    if len(scores) <= _SCATTER_SAMPLES:
        return np.arange(len(scores))
    shown = np.linspace(0, len(scores) - 1, _SCATTER_SAMPLES).astype(int)
    for column in scores.T:
        sizes = _centred(column)
        shown = np.union1d(shown, largest(np.abs(sizes, out=sizes), _SCATTER_EXTREMES))
    return shown


def spectral_arrays(seen: Dataset, features: Features, rows: np.ndarray) -> dict[str, np.ndarray]:
    principal = Sphering.of_data(seen)
    arrays = {
        "wavelengths": seen.wavelengths,
        "eigenvalues": principal.variances,
        "mean_spectrum": principal.mean,
        "spectra": seen.take(rows),
    }
    if (vectors := _projection_vectors(seen, features)) is not None:
        arrays["vectors"] = vectors[:MOST_DRAWN]
    return arrays


def projection_table(seen: Dataset, features: Features) -> dict[str, pd.DataFrame]:
    if (vectors := _projection_vectors(seen, features)) is None:
        return {}
    axis = {"band": seen.bands} | ({"nm": seen.wavelengths} if seen.has_wavelengths else {})
    weights = {f"component {number}": row for number, row in enumerate(vectors, start=1)}
    return {"projection_vectors": pd.DataFrame(axis | weights)}


def _projection_vectors(seen: Dataset, features: Features) -> np.ndarray | None:
    """Components x bands, if the reducer is linear."""
    if not isinstance(features.reducer, HasComponents):
        return None
    vectors = np.asarray(features.reducer.components_)
    return vectors if vectors.shape[1:] == (seen.n_bands,) else None
