"""A model's applicability domain: whether a sample is like those that it was fitted on."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import fdtri

from ppx.roles.storage import stored
from ppx.stats.folds import inner_folds
from ppx.stats.tuning import spanned_axes, standardisation

MUCH_UNFAMILIAR = 0.2
"""Of a file. With more, its user is told up front."""
MOST_AXES = 12
"""They hold nearly all the variance of spectra. Weaker axes would make T squared follow noise."""
MOST_FITTED = 400
"""Samples that the axes are found from."""
FLAGGED = 0.01
"""Of the held-out training samples lie past each of the two limits; up to twice that if gross."""
GROSS = 3
"""Times the 90th percentile. Faulty training scans beyond it would stretch a limit over soils."""
TRIMMED = 0.05
"""Of the samples, the farthest, do not shape the subspace: faulty scans would claim its axes."""
DARK, MOST_DARK = 1 / 3, 0.02
"""Of the usual level, and the most training samples that may lie below it. A dark spectrum is
never far from the others, however dark, so T squared alone lets a wrong scale pass."""


@stored("applicability_domain")
@dataclass(frozen=True, eq=False)
class ApplicabilityDomain:
    """The principal subspace of standardised training samples, and how far from it they lie.

    `limits` are for Hotelling's T squared within the subspace, and for the squared distance Q from
    it. They are those of held-out samples, since a formula's assume Gaussian ones.
    """

    mean: np.ndarray
    deviation: np.ndarray
    axes: np.ndarray
    variances: np.ndarray
    limits: np.ndarray
    darkest: float | None = None
    """The least mean value that is familiar; None where the values are no brightnesses."""

    @classmethod
    def of(
        cls, X: np.ndarray, labels: np.ndarray, groups: np.ndarray | None
    ) -> "ApplicabilityDomain":
        darkest = _darkest(X)
        is_lit = X.mean(axis=1) >= (-np.inf if darkest is None else darkest)
        X, groups = X[is_lit], None if groups is None else groups[is_lit]
        folds = inner_folds(labels[is_lit], 5, groups)
        held = np.vstack(
            [cls._trimmed_subspace(X[kept]).statistics(X[rows]) for kept, rows in folds]
        )
        limits = _limits(held, len(X) if groups is None else len(np.unique(groups)))
        return replace(
            cls._trimmed_subspace(X), limits=np.maximum(limits, _rounding_level(X)), darkest=darkest
        )

    @classmethod
    def _trimmed_subspace(cls, X: np.ndarray) -> "ApplicabilityDomain":
        whole, some = cls._subspace(X), X[:: -(-len(X) // MOST_FITTED)]
        own = whole.statistics(some)
        far = (own / np.maximum(np.median(own, axis=0), _rounding_level(X))).max(axis=1)
        if len(some) < 2 / TRIMMED:
            return whole
        return cls._subspace(some[far <= np.quantile(far, 1 - TRIMMED)])

    @classmethod
    def _subspace(cls, X: np.ndarray) -> "ApplicabilityDomain":
        mean, deviation = standardisation(X)
        standard = (X[:: -(-len(X) // MOST_FITTED)] - mean) / deviation
        scatters, axes = spanned_axes(standard)
        count = int(np.clip(len(X) // 5, 1, MOST_AXES))
        return cls(mean, deviation, axes[:count], scatters[:count] / len(standard), np.ones(2))

    def moved(self, shift: np.ndarray, held_out: np.ndarray) -> "ApplicabilityDomain":
        """For a domain whose samples are larger by `shift`.

        `held_out` are samples from there, less a shift that they had no part in. The limits rise
        as far as those need. What a new instrument adds often lies along one direction, so they
        also allow for the long tail of one degree of freedom, which a few samples do not show.
        """
        statistics, count = self.statistics(held_out), len(held_out)
        along_one = fdtri(1, count - 1, 1 - 2 * FLAGGED) * statistics.mean(axis=0)
        limits = np.max([self.limits, _limits(statistics, count), along_one], axis=0)
        own = _darkest(held_out + shift)
        darkest = min(own, self.darkest) if own and self.darkest else None
        return replace(self, mean=self.mean + shift, limits=limits, darkest=darkest)

    def statistics(self, X: np.ndarray) -> np.ndarray:
        """Samples x (T squared, Q)."""
        standard = self.standardised(X)
        squares = (standard @ self.axes.T) ** 2
        off = np.einsum("ij,ij->i", standard, standard) - squares.sum(axis=1)
        return np.column_stack([squares @ (1 / self.variances), off])

    def distances(self, X: np.ndarray) -> np.ndarray:
        """Above 1 for an unfamiliar sample."""
        standard = self.standardised(X)
        projections = np.column_stack([standard @ self.axes.T, self.darkness(X)])
        return self.distances_from(projections, np.einsum("ij,ij->i", standard, standard))

    def standardised(self, X: np.ndarray) -> np.ndarray:
        return (X - self.mean) / self.deviation

    def projections(self, X: np.ndarray) -> np.ndarray:
        """Samples x (the scores along the axes, then the darkness). It is affine in `X`."""
        return np.column_stack([self.standardised(X) @ self.axes.T, self.darkness(X)])

    def distances_from(self, projections: np.ndarray, squared_lengths: np.ndarray) -> np.ndarray:
        """`distances`, from the `projections` and the squared lengths of the `standardised`."""
        weights = np.array([1 / self.variances, np.ones(len(self.axes))]) / self.limits[:, None]
        t_squared, explained = weights.astype(projections.dtype) @ np.square(projections.T[:-1])
        q = squared_lengths / float(self.limits[1]) - explained
        return np.maximum(np.maximum(t_squared, projections[:, -1]), q)

    def darkness(self, X: np.ndarray) -> np.ndarray:
        """Above 1 for a sample that is too dark. It is affine, so it folds into other products."""
        return 2 - X.mean(axis=1) / self.darkest if self.darkest else np.zeros(len(X))


def _limits(held_out: np.ndarray, n_independent: int) -> np.ndarray:
    """From samples x statistics. Few samples do not show how far the tail goes, so get a margin."""
    levels = [0.9, 1 - 2 * FLAGGED, 1 - FLAGGED]
    usual, least, most = np.quantile(held_out, levels, axis=0, method="higher")
    return np.clip(GROSS * usual, least, most) * (1 + 10 / n_independent)


def _darkest(X: np.ndarray) -> float | None:
    levels = X.mean(axis=1)
    if np.mean(X < 0) > 0.1 or np.quantile(levels, MOST_DARK, method="lower") <= 0:
        return None
    return float(
        min(DARK * np.median(levels), np.quantile(levels, MOST_DARK, method="lower") * 0.999)
    )


def _rounding_level(X: np.ndarray) -> float:
    """A statistic below this is rounding."""
    return 1e-4 * X.shape[1]
