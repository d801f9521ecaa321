"""Whether a sample is of a class that a model never saw.

A new species lies within the cloud of all leaves, where T squared and Q do not notice it. After
whitening by the covariance within classes, it lies apart from the known classes.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from ppx.classifiers.base.bins import binned, weights_on_bands
from ppx.roles.storage import stored
from ppx.stats.classes import ClassStats
from ppx.stats.folds import at_most, inner_folds
from ppx.stats.roughness import band_noise
from ppx.stats.tuning import spanned_axes
from ppx.transfer.base.reference import MOST_BINS

FALSE_ALARMS = 0.04
"""Of known samples lie past the limit. With the applicability domain's, that makes about 5%."""
FEW_CHANNELS, THEIR_FALSE_ALARMS = 20, 0.025
"""So few channels were chosen to part these very samples, and new ones stray further."""
MOST_AXES, SAMPLES_AN_AXIS = 64, 4
"""Weaker axes add noise, and every axis is paid for in each pixel of a scene."""
MOST_PROTOTYPES, MOST_FITTED = 96, 600
"""Training samples that distances are taken to, and that are learnt from. More add little."""
OWN_SPREAD = 0.5
"""The power to which a class's own spread scales its distances. Few samples show it roughly.

In a few channels they show it well, and it counts in full.
"""
PRIOR_SAMPLES = 3
"""With the usual spread, that are imagined in each class."""
FEWEST_SAMPLES = 12
"""Fewer cannot both shape the classes and show how far held-out samples stray."""
MOST_LEFT_OUT, ROUGHLY_HELD = 6, 80
"""Classes that `detection_rate` leaves out, and the samples that set each limit. Both cost fits."""
_TINY = 1e-9


@stored("class_novelty")
@dataclass(frozen=True, eq=False)
class ClassNovelty:
    """Four distances from the known classes, as one number that is above 1 for a stranger.

    `measured @ projection.T + offset` are whitened scores, whose first columns span the class
    means. The distances are to the nearest of the `prototypes`, the same by the cosine, to the
    nearest of the `means` within their span, and that over the one to the second nearest. The sum
    of their logarithms, each times its weight, is compared with a `limit` from held-out samples.
    """

    projection: np.ndarray
    offset: np.ndarray
    prototypes: np.ndarray
    prototype_scales: np.ndarray
    """For the distance and for the cosine distance, what each prototype's is multiplied by."""
    means: np.ndarray
    mean_scales: np.ndarray
    weights: np.ndarray
    limit: float = 0.0

    @classmethod
    def of(
        cls, measured: np.ndarray, codes: np.ndarray, groups: np.ndarray | None
    ) -> "ClassNovelty | None":
        """From training samples x channels. None if they are too few, or all alike."""
        values, codes, groups = _fitted_part(measured, codes, groups)
        found = cls._on_bins(values, codes, groups, len(values))
        if found is None:
            return None
        projection = weights_on_bands(found.projection, measured.shape[1], MOST_BINS)
        return replace(found, projection=projection)

    def distances(self, measured: np.ndarray) -> np.ndarray:
        """Above 1 for a stranger."""
        return self.from_scores(self.scores(measured))

    def scores(self, measured: np.ndarray) -> np.ndarray:
        return measured @ self.projection.T + self.offset

    def from_scores(self, scores: np.ndarray) -> np.ndarray:
        """`distances` from the `scores`, in their precision."""
        return np.exp(self.weights.astype(scores.dtype) @ self._log_distances(scores) - self.limit)

    def moved(self, shift: np.ndarray, held_out: np.ndarray) -> "ClassNovelty":
        """For a domain whose scores are larger by `shift`.

        `held_out` are the scores of known samples from there, less a shift that they had no part
        in. The limit rises if their upper prediction bound lies beyond it.
        """
        sums, count = self.weights @ self._log_distances(held_out), len(held_out)
        margin = stdtrit(count - 1, 1 - FALSE_ALARMS) * np.sqrt(1 + 1 / count)
        limit = max(self.limit, float(sums.mean() + margin * sums.std(ddof=1)))
        return replace(self, offset=self.offset - shift, limit=limit)

    def _log_distances(self, scores: np.ndarray) -> np.ndarray:
        """Four x samples. The samples lie along the rows, across which a minimum is quick."""
        columns, dtype = scores.T, scores.dtype
        prototypes, means = self.prototypes.astype(dtype), self.means.astype(dtype)
        by_distance, by_cosine = self.prototype_scales.astype(dtype)[:, :, None]
        own, theirs = _squared_lengths(scores), _squared_lengths(prototypes)[:, None]
        products = prototypes @ columns
        cosines = products * (1 / np.sqrt(own + _TINY))
        cosines *= -by_cosine / np.sqrt(theirs + _TINY)
        cosines += by_cosine
        products *= -2
        products += own
        products += theirs
        products *= by_distance
        within = columns[: means.shape[1]]
        apart = _squared_lengths(means)[:, None] - 2 * means @ within + _squared_lengths(within.T)
        first, second = _two_least(apart) + means.shape[1]  # as far as a member lies from its mean
        apart *= self.mean_scales.astype(dtype)[:, None]
        nearest = [each.min(axis=0) for each in (products, cosines, apart)]
        return np.log(np.maximum([*nearest, first / second], _TINY))

    @classmethod
    def _on_bins(
        cls, values: np.ndarray, codes: np.ndarray, groups: np.ndarray | None, most_held: int
    ) -> "ClassNovelty | None":
        if len(values) < FEWEST_SAMPLES or np.bincount(codes).max() < 3 or codes.max() == 0:
            return None
        # Every fit has as many axes, or the folds' distances would be shorter than the last one's.
        held_out, n_axes = [], min(MOST_AXES, len(values) // SAMPLES_AN_AXIS)
        for kept, held in inner_folds(codes, 5, groups):
            if (fit := cls._without_limit(values[kept], codes[kept], n_axes)) is None:
                return None
            held_out.append(fit._log_distances(fit.scores(values[held])))
            if sum(each.shape[1] for each in held_out) >= most_held:
                break
        logs, whole = np.hstack(held_out), cls._without_limit(values, codes, n_axes)
        if whole is None:
            return None
        weights = 1 / np.maximum(logs.std(axis=1), _TINY) * (logs.std(axis=1) > _TINY)
        weights /= 2 * weights.sum() or 1.0  # the distances are squared, and the novelty is not
        share = FALSE_ALARMS if values.shape[1] > FEW_CHANNELS else THEIR_FALSE_ALARMS
        limit = np.quantile(weights @ logs, 1 - share)
        return replace(whole, weights=weights, limit=float(limit))

    @classmethod
    def _without_limit(
        cls, values: np.ndarray, codes: np.ndarray, n_axes: int
    ) -> "ClassNovelty | None":
        stats = ClassStats.of(values, codes)
        if (projection := _whitening(stats, n_axes)) is None:
            return None
        offset, labels = -projection @ stats.mean, stats.labels
        scores = values @ projection.T + offset
        means = (stats.means @ projection.T + offset)[:, : len(stats.means) - 1]
        spread = _squared_lengths(scores[:, : means.shape[1]] - means[labels])
        rows = _prototype_rows(labels)
        nearest = _to_nearest_other(scores, rows)
        power = OWN_SPREAD if values.shape[1] > FEW_CHANNELS else 1.0
        scales = [np.exp(-power * _by_class(np.log(each), labels)) for each in nearest]
        mean_scales = (_by_class(spread, labels) + _TINY) ** -power
        prototypes = scores[rows], np.array(scales)[:, labels[rows]]
        return cls(projection, offset, *prototypes, means, mean_scales, np.ones(4))


def detection_rate(measured: np.ndarray, codes: np.ndarray, groups: np.ndarray | None) -> float:
    """The share of a new class that would be noticed, as each class is left out in turn.

    Of many classes, the largest are left out. It is NaN with fewer than three classes.
    """
    values, codes, groups = _fitted_part(measured, codes, groups)
    rates, counts = [], np.bincount(codes)
    if len(counts) < 3:
        return np.nan
    for code in np.argsort(-counts, kind="stable")[:MOST_LEFT_OUT]:
        is_known = codes != code
        others = np.unique(codes[is_known], return_inverse=True)[1]
        own_groups = None if groups is None else groups[is_known]
        fit = ClassNovelty._on_bins(values[is_known], others, own_groups, ROUGHLY_HELD)
        if fit is not None:
            rates.append(np.mean(fit.distances(values[~is_known]) > 1))
    return float(np.mean(rates)) if rates else np.nan


def _fitted_part(
    measured: np.ndarray, codes: np.ndarray, groups: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    codes = np.unique(codes, return_inverse=True)[1]
    rows = at_most(codes, MOST_FITTED)
    return binned(measured[rows], MOST_BINS), codes[rows], None if groups is None else groups[rows]


def _whitening(stats: ClassStats, n_axes: int) -> np.ndarray | None:
    """Axes x features. Within classes the scores are white, and the first ones span the means."""
    noise = band_noise(stats, [slice(0, stats.n_features)])
    scaled = stats.standardised(noise)
    axes = spanned_axes(scaled.samples)[1][:n_axes]
    if len(axes) == 0:
        return None
    reduced = scaled.project(axes)
    variances, vectors = np.linalg.eigh(reduced.pooled)
    if variances[-1] <= 0:
        return None
    # The weakest variance is a ridge: the axes were chosen on these samples, which flatters them.
    whitening = vectors / np.sqrt(variances + max(variances[0], 1e-10 * variances[-1]))
    means = reduced.means @ whitening
    rotation = np.linalg.svd(means - means.mean(axis=0))[2]
    return rotation @ whitening.T @ axes / noise


def _prototype_rows(labels: np.ndarray) -> np.ndarray:
    """Evenly spaced samples of every class. A small class gets as many as a large one."""
    share = max(MOST_PROTOTYPES // (labels.max() + 1), 3)
    members = (np.flatnonzero(labels == code) for code in range(labels.max() + 1))
    return np.concatenate(
        [np.unique(rows[np.arange(share) * len(rows) // share]) for rows in members]
    )


def _to_nearest_other(scores: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Two x samples: the squared and the cosine distance to the nearest other prototype."""
    lengths, products = _squared_lengths(scores)[:, None] + _TINY, scores @ scores[rows].T
    squared = lengths + lengths[rows].T - 2 * products
    distances = np.array([squared, 1 - products / np.sqrt(lengths * lengths[rows].T)])
    distances[:, rows, np.arange(len(rows))] = np.inf
    return np.maximum(distances.min(axis=2), _TINY)


def _two_least(rows: np.ndarray) -> np.ndarray:
    """The least and the second least of each column. It is far quicker than a partition."""
    first, second = np.minimum(rows[0], rows[1]), np.maximum(rows[0], rows[1])
    for row in rows[2:]:
        first, second = np.minimum(first, row), np.minimum(second, np.maximum(first, row))
    return np.array([first, second])


def _by_class(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Each class's mean of `values`, drawn toward the mean of all."""
    sums = np.bincount(labels, values) + PRIOR_SAMPLES * values.mean()
    return sums / (np.bincount(labels) + PRIOR_SAMPLES)


def _squared_lengths(rows: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows, rows)
