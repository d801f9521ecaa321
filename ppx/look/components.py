"""Principal components that odd samples do not shape, and each sample's T squared and Q."""

from dataclasses import dataclass

import numpy as np

from ppx.look.fences import squares_fence, upper_fence
from ppx.stats.tuning import spanned_axes

MOST_COMPONENTS = 10
EXPLAINED = 0.99
"""The share of the variance that the components must hold. What is left of spectra is noise."""
SAMPLES_A_COMPONENT = 5
"""With fewer, a component's variance is too unsure to divide by."""
MOST_FITTED = 600
"""Samples that the components are found from. More would change them little, and take seconds."""
TRIMMED = 0.1
"""The farthest samples are left out of the first fit, so that up to so many may be faulty."""
LEAST_Q_RATIO = 4.0
"""An odd sample's residual is at least twice the usual one, and Q is its square."""
_FOLDS = 5
_SMALLEST_CLASS = 3
"""So many samples of a class that stand apart together are that class, and no faults."""


@dataclass(frozen=True, eq=False)
class Subspace:
    mean: np.ndarray
    loadings: np.ndarray
    """Components x bands."""
    variances: np.ndarray
    total_variance: float

    @classmethod
    def of(cls, spectra: np.ndarray, count: int) -> "Subspace":
        mean = spectra.mean(axis=0)
        scatters, axes = spanned_axes(spectra - mean)
        largest = axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)]
        variances = scatters / max(len(spectra) - 1, 1)
        loadings = axes * np.sign(largest)[:, None]
        return cls(mean, loadings[:count], variances[:count], float(variances.sum()))

    @property
    def shares(self) -> np.ndarray:
        """Each component's share of the variance."""
        return self.variances / self.total_variance

    def scores(self, spectra: np.ndarray) -> np.ndarray:
        return spectra @ self.loadings.T - self.mean @ self.loadings.T

    def distances(self, spectra: np.ndarray) -> np.ndarray:
        """Samples x (T squared, Q)."""
        centred = spectra - self.mean
        squares = (centred @ self.loadings.T) ** 2
        residual = np.einsum("ij,ij->i", centred, centred) - squares.sum(axis=1)
        return np.column_stack([squares @ (1 / self.variances), np.maximum(residual, 0)])


@dataclass(frozen=True, eq=False)
class Components:
    """The subspace of the ordinary samples, and how far every sample lies in it and from it."""

    subspace: Subspace
    distances: np.ndarray
    """Samples x (T squared, Q), each from components that were found without that sample."""
    limits: np.ndarray

    @classmethod
    def of(cls, spectra: np.ndarray, units: np.ndarray, labels: np.ndarray | None) -> "Components":
        """Samples of one of `units` are replicates, and are left out of a fit together."""
        is_fitted = _central(spectra)
        for _ in range(2):  # the second fit takes back all that the first found ordinary
            found = cls._fitted(spectra, units, is_fitted)
            is_beyond = found.is_beyond[:, 0] | found.is_beyond[:, 1]
            is_fitted = ~is_beyond | _in_a_class_apart(is_beyond, labels)
        return cls._fitted(spectra, units, is_fitted)

    @property
    def is_beyond(self) -> np.ndarray:
        """Samples x (T squared, Q)."""
        return self.distances > self.limits

    @classmethod
    def _fitted(cls, spectra: np.ndarray, units: np.ndarray, is_fitted: np.ndarray) -> "Components":
        rows = evenly_spaced(np.flatnonzero(is_fitted), MOST_FITTED)
        count = _count_for(spectra[rows])
        subspace = Subspace.of(spectra[rows], count)
        distances, folds = np.empty((len(spectra), 2)), units % _FOLDS
        for fold in np.unique(folds):
            others = rows[folds[rows] != fold]
            without = Subspace.of(spectra[others], count) if len(others) > 1 else subspace
            distances[folds == fold] = without.distances(spectra[folds == fold])
        return cls(subspace, distances, _limits(distances, subspace))


def evenly_spaced(rows: np.ndarray, most: int) -> np.ndarray:
    """At most `most` of `rows`, from the first to the last."""
    return rows[np.linspace(0, len(rows) - 1, min(most, len(rows))).round().astype(int)]


def _count_for(spectra: np.ndarray) -> int:
    """At least two where the data allow it, so that there is a plane to draw."""
    shares = Subspace.of(spectra, MOST_COMPONENTS).shares
    enough = int(np.sum(np.cumsum(shares) < EXPLAINED)) + 1
    most = min(MOST_COMPONENTS, len(spectra) // SAMPLES_A_COMPONENT, spectra.shape[1] - 1)
    return max(min(enough, most), 2)


def _limits(distances: np.ndarray, subspace: Subspace) -> np.ndarray:
    """The cube root of T squared is nearly Gaussian (Wilson and Hilferty, 1931)."""
    t_squared, q = distances.T
    above_rounding = np.maximum(q, 1e-8 * subspace.total_variance)
    t_squared_limit = max(upper_fence(np.cbrt(t_squared)) ** 3, 1.0)
    return np.array([t_squared_limit, squares_fence(above_rounding, LEAST_Q_RATIO)])


def _central(spectra: np.ndarray) -> np.ndarray:
    """A mask of all but the farthest, by spherical components (Locantore et al., 1999).

    Those come from the samples' directions from the median alone, so no sample can claim one by
    its distance.
    """
    rows = evenly_spaced(np.arange(len(spectra)), MOST_FITTED)
    centred = spectra - np.median(spectra[rows], axis=0)
    lengths = np.linalg.norm(centred, axis=1)
    directions = centred[rows] / np.maximum(lengths[rows], np.finfo(float).tiny)[:, None]
    axes = spanned_axes(directions)[1][: _count_for(directions)]
    squares = (centred @ axes.T) ** 2
    parts = np.column_stack([squares, np.maximum(lengths**2 - squares.sum(axis=1), 0)])
    usual = np.maximum(np.quantile(parts, 0.75, axis=0), 1e-8 * np.mean(lengths**2))
    remoteness = (parts / usual).max(axis=1)
    return remoteness <= np.quantile(remoteness, 1 - TRIMMED)


def _in_a_class_apart(is_beyond: np.ndarray, labels: np.ndarray | None) -> np.ndarray:
    """A mask of the classes of which most samples lie beyond a limit."""
    if labels is None:
        return np.zeros(len(is_beyond), bool)
    sizes, beyond = np.bincount(labels + 1), np.bincount(labels + 1, is_beyond)
    is_apart = (sizes >= _SMALLEST_CLASS) & (2 * beyond > sizes)
    return is_apart[labels + 1] & (labels >= 0)
