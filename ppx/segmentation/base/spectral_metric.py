"""Distances between the spectra themselves, for scenes on which those in units of noise mislead.

The noise is estimated from the differences between neighbours. Where materials change from pixel to
pixel, as in a town, they count as noise, and whatever is smooth is raised above them: a gradient of
haze, view angle or water vapour, however faint. Classes then follow that gradient.
"""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.roles.storage import stored
from ppx.segmentation.base.components import held
from ppx.segmentation.base.grouping import clusters
from ppx.segmentation.base.regions import sample_means
from ppx.segmentation.base.smoothing import misfit
from ppx.stats.sphering import Sphering

MISLEADING = 1.05
"""A ratio of misfits. It is under 1.04 on scenes that the noise metric serves, and over 1.06 on
those where it follows a gradient: see benchmarks/accuracy_segment.py."""
_COMPONENTS = 10  # they hold nearly all of any scene's variance
_MOST_SAMPLES = 20_000  # enough to measure a mean distance within 1%
_FEW_NEGATIVE = 0.1  # of the values: noise over dark water, and not a derivative or a centring


@stored("spectral_metric")
@dataclass(frozen=True, eq=False)
class SpectralMetric:
    """The leading principal components, unscaled, of the spectra's square roots.

    The root evens out the scatter of bright and dark materials, so that classes are not spent on
    shades of bright roofs. Spectra that are often negative are taken as they are.
    """

    takes_roots: bool
    axes: np.ndarray

    @classmethod
    def of(cls, spectra: Dataset) -> "SpectralMetric":
        sample = spectra.take(even_rows(spectra, _MOST_SAMPLES))
        takes_roots = bool(np.mean(sample < 0) < _FEW_NEGATIVE)
        principal = Sphering.of_data(Dataset.from_array(_scaled(sample, takes_roots).astype(float)))
        return cls(takes_roots, principal.axes[:_COMPONENTS])

    def features(self, spectra: Dataset) -> Dataset:
        """The points whose Euclidean distances are this metric's, held in memory."""

        def projected(block: np.ndarray) -> np.ndarray:
            scaled = _scaled(block, self.takes_roots)
            return (scaled @ self.axes.T.astype(scaled.dtype)).astype(float)

        numbers = np.arange(len(self.axes))
        return held(spectra.mapped(projected, bands=numbers, wavelengths=numbers * 1.0))


def misfit_ratio(
    points: Dataset, members: np.ndarray, classes: np.ndarray, random_state: int | None
) -> float:
    """How much worse `classes` fit the `points` than the same regions do when grouped by those.

    `members` and `classes` have each sample's region and class.
    """
    means = sample_means(points, members, members.max() + 1)
    grouped = clusters(means, np.bincount(members), classes.max() + 1, random_state)
    rows = even_rows(points, _MOST_SAMPLES)
    sample = points.take(rows)
    least = misfit(sample, grouped(means)[members[rows]])
    return misfit(sample, classes[rows]) / least if least > 0 else 1.0


def _scaled(spectra: np.ndarray, takes_roots: bool) -> np.ndarray:
    """Roots are taken in single precision, which is several times quicker."""
    if not takes_roots:
        return spectra
    roots = spectra.astype(np.float32)
    return np.sqrt(np.maximum(roots, 0, out=roots), out=roots)
