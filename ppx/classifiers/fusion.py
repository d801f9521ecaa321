"""Decision fusion: several regularised discriminants, each with its own view of the spectrum."""

from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from ppx.checks import require_count
from ppx.classifiers.base.kernel_rule import kernel_rule
from ppx.classifiers.base.posterior import PosteriorClassifier, log_of
from ppx.classifiers.base.rbf_kernel import rbf_product
from ppx.data.band_runs import band_runs
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set, new_samples
from ppx.progress import track
from ppx.registry import register
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant
from ppx.stats.folds import at_most
from ppx.stats.roughness import RESOLUTION, band_noise, is_spectrum
from ppx.stats.stacking import stacked_shares

MOST_LANDMARKS = 1024
"""Training samples that the kernel view measures its distances to."""
MOST_TUNED = 4096
"""Training samples that choose the kernel's ridge and the shares. The rules come from all."""

_ROWS = 4096
"""Samples that are classified together."""
_LEAST_LOG_ODDS = -70.0
"""Below this, a float32 exponential nears the denormal numbers, which are slow."""
_POSITIVE_SHARE = 0.9
"""Of the values are above zero in reflectance or radiance, and half in derivatives or SNV."""
_FLOOR_SHARE = 0.01
"""Of the mean value is added before a logarithm or a division, lest noise near zero explode."""
_METRIC_AXES, _EVENED_AXES = 64, 5
"""The kernel's principal axes, and the strongest of them: brightness and other broad effects."""
_MEAN_SQUARED_DISTANCE = 1.5
"""Between two samples, so that their usual kernel value is 0.2: neither flat nor all zeros."""

Member = tuple[str, str, np.ndarray, np.ndarray, np.ndarray]
"""A name, a view, weights (classes x the view's features), offsets, and out-of-fold residuals."""


@register("classifier", "fusion")
class Fusion(PosteriorClassifier):
    """Average the posteriors of several discriminants. It is made for bands: `reducer=none`.

    The members see the whole spectrum, its smoothed logarithm, its shape without its brightness,
    and groups of adjacent bands. Each is regularised in units of the noise. Leave-one-out gives
    each its ridge and its share in the vote.

    Parameters
    ----------
    n_groups : int, default 3
        The groups of adjacent bands that get a member of their own.
    kernel : bool, default True
        Whether to add a discriminant in the space of an RBF kernel, which lets boundaries bend.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order.
    members_ : list of str
        The name of each member.
    shares_ : ndarray of shape (n_members,)
        Each member's share in the vote. They sum to 1.
    views_, weights_, offsets_ : list
        For each member, what it sees of a spectrum, and its linear rule on that.

    References
    ----------
    Breiman, L. (1996). Stacked regressions. Machine Learning 24(1), 49-64.
    """

    takes_dataset: ClassVar[bool] = True

    def __init__(self, n_groups: int = 3, kernel: bool = True) -> None:
        self.n_groups = n_groups
        self.kernel = kernel

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        require_count("n_groups", self.n_groups)
        data, self.classes_ = labelled_set(self, X, y)
        stats = ClassStats.of(data.X, data.labels, data.groups)
        runs = band_runs(data.bands, data.wavelengths)
        tuned = at_most(stats.labels, MOST_TUNED if self.kernel else data.n_samples)
        members = self._members(data.X, stats, runs, tuned)
        fitted = track(members, "Fitting members", self.n_groups + 4)
        names, views, weights, offsets, residuals = map(list, zip(*fitted, strict=True))
        self.members_, self.views_, self.weights_, self.offsets_ = names, views, weights, offsets
        residuals = [own if len(own) == len(tuned) else own[tuned] for own in residuals]
        # Giving one member the whole vote costs as much as a wrong sample for each other member.
        self.shares_ = stacked_shares(np.array(residuals), 2 * len(residuals))
        return self

    def predict_proba(self, X: Dataset | ArrayLike) -> np.ndarray:
        samples = new_samples(self, X)
        starts = range(0, len(samples), _ROWS)
        return np.vstack([self._posteriors(samples[start : start + _ROWS]) for start in starts])

    def scores_in_kind(self, X: np.ndarray) -> np.ndarray:
        """`class_scores` of checked samples, in their own precision."""
        return log_of(self._posteriors(X), X.dtype)

    def _members(
        self, X: np.ndarray, stats: ClassStats, runs: list[slice], tuned: np.ndarray
    ) -> Iterator[Member]:
        noise = band_noise(stats, runs)
        yield "all bands", "bands", *_discriminant(stats, noise)
        if self.kernel:
            yield "kernel", "kernel", *self._kernel_member(X, stats, noise, tuned)
        if not is_spectrum(stats):
            return
        if self.n_groups > 1:
            yield from _group_members(stats, noise, min(self.n_groups, stats.n_features))
        if np.mean(X > 0) > _POSITIVE_SHARE:
            self.floor_ = _FLOOR_SHARE * np.abs(X).mean()
            self.brightness_ = _brightness_weights(X, noise)
            for view, smoothing in (("logarithm", stats.n_features / RESOLUTION), ("shape", 0)):
                seen = ClassStats.of(self._view(view, X), stats.labels, stats.groups)
                yield view, view, *_discriminant(seen, band_noise(seen, runs), smoothing)

    def _kernel_member(
        self, X: np.ndarray, stats: ClassStats, noise: np.ndarray, tuned: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """LDA in the space of a Gaussian kernel, which is spanned by the landmarks."""
        rows = np.linspace(0, len(X) - 1, min(len(X), MOST_LANDMARKS)).astype(int)
        self.mean_, self.metric_ = stats.mean, _metric((X[rows] - stats.mean) / noise) / noise
        self.landmarks_ = (X[rows] - self.mean_) @ self.metric_.T
        return kernel_rule(self._view("kernel", X), self.landmarks_, stats, tuned)

    def _view(self, view: str, X: np.ndarray) -> np.ndarray:
        """In the precision of `X`. The kernel's is the points that its distances are between."""
        if view == "logarithm":
            raised = np.maximum(X, 0)
            raised += X.dtype.type(self.floor_)
            return np.log(raised, out=raised)
        if view == "shape":
            brightness = np.abs(X) @ self.brightness_.astype(X.dtype)
            return X / np.maximum(brightness, X.dtype.type(self.floor_))[:, None]
        if view == "kernel":
            return (X - self.mean_.astype(X.dtype)) @ self.metric_.T.astype(X.dtype)
        return X

    def _posteriors(self, X: np.ndarray) -> np.ndarray:
        """Samples x classes. The members that share a view take one product."""
        votes = np.zeros((len(self.classes_), len(X)), X.dtype)
        voting = np.flatnonzero(self.shares_ > 0)
        for view in dict.fromkeys(self.views_[k] for k in voting):
            members = [k for k in voting if self.views_[k] == view]
            weights = np.vstack([self.weights_[k] for k in members])
            offsets = np.concatenate([self.offsets_[k] for k in members])
            scores = self._linear_scores(view, X, weights, offsets)
            for k, own in zip(members, np.split(scores, len(members)), strict=True):
                odds = np.exp(np.maximum(own - own.max(axis=0), _LEAST_LOG_ODDS))
                votes += odds * (float(self.shares_[k]) / odds.sum(axis=0))
        return votes.T

    def _linear_scores(
        self, view: str, X: np.ndarray, weights: np.ndarray, offsets: np.ndarray
    ) -> np.ndarray:
        """Rules x samples. A view is taken about its middle, so that little cancels."""
        seen = self._view(view, X)
        if view == "kernel":
            scores = rbf_product(seen, self.landmarks_, weights.T).T.copy()
        else:
            middle = np.median(seen[:: len(seen) // 8 + 1], axis=0)
            scores = weights.astype(X.dtype) @ (seen - middle).T
            offsets = offsets + weights @ middle
        return scores + offsets[:, None].astype(X.dtype)


def _discriminant(
    stats: ClassStats, noise: np.ndarray, smoothing: float = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Weights, offsets and out-of-fold residuals.

    The smoothing is a symmetric matrix, so it can move from the spectra to the weights.
    """

    def smoothed(rows: np.ndarray) -> np.ndarray:
        return gaussian_filter1d(rows, smoothing, axis=1) if smoothing else rows

    scaled = stats.standardised(noise)
    seen = stats.seen_as(smoothed(scaled.means), smoothed(scaled.residuals))
    discriminant = Discriminant.of(seen)
    penalty = discriminant.best_penalty()
    held_out = discriminant.both_ways(penalty)
    weights, offsets = discriminant.rule(penalty, held_out.temperature)
    weights = smoothed(weights) / noise
    return weights, offsets - weights @ stats.mean, held_out.residuals


def _group_members(stats: ClassStats, noise: np.ndarray, n_groups: int) -> Iterator[Member]:
    edges = np.linspace(0, stats.n_features, n_groups + 1).astype(int)
    for number, (first, last) in enumerate(pairwise(edges), start=1):
        weights, offsets, residuals = _discriminant(
            stats.select(slice(first, last)), noise[first:last]
        )
        padded = np.pad(weights, ((0, 0), (first, stats.n_features - last)))
        yield f"group {number}", "bands", padded, offsets, residuals


def _brightness_weights(X: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """An average in which the noisier half of the bands count by their signal to noise."""
    quality = np.abs(X).mean(axis=0) / noise
    weights = np.minimum(quality, np.median(quality[quality > 0])) ** 2
    return weights / weights.sum()


def _metric(centred: np.ndarray) -> np.ndarray:
    """Principal axes, the strongest evened out so that brightness does not rule the distance."""
    _, lengths, axes = np.linalg.svd(centred, full_matrices=False)
    variances = lengths[:_METRIC_AXES] ** 2 / len(centred)
    damping = variances[min(_EVENED_AXES, len(variances) // 2)]
    damped = variances + damping + 1e-6 * variances[0] + 1e-100
    mean_square = max(2 * np.sum(variances / damped), 1e-100)
    return axes[:_METRIC_AXES] * np.sqrt(_MEAN_SQUARED_DISTANCE / mean_square / damped)[:, None]
