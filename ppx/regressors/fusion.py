"""Several regressions, each with its own view of the spectrum, stacked."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from sklearn.base import BaseEstimator, RegressorMixin

from ppx.checks import require_count
from ppx.data.band_runs import band_runs
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import measured_set, new_samples
from ppx.progress import track
from ppx.registry import register
from ppx.regressors.base.consensus import Consensus
from ppx.regressors.base.members import Fit, few_filters, kernel_ridge, linear_ridge
from ppx.regressors.base.views import VIEWS
from ppx.stats.classes import ClassStats
from ppx.stats.folds import grouped_folds, inner_folds
from ppx.stats.roughness import band_noise, is_spectrum
from ppx.stats.stacking import stacked_shares
from ppx.threads import in_threads

MOST_LANDMARKS = 512
"""With more training samples, the kernels are approximated from this many of them."""
BANDWIDTH = 16.0
"""Of the RBF kernel, in median squared distances between samples: wide, as traits bend gently."""
SHARE_PENALTY = 2.0
"""Toward equal shares: a lone member pays as much as this many samples' squared errors."""
LEAST_BINS = 360
"""Members of a range take the means of adjacent bands, down to about 6 nm on a field spectrum."""

_ROWS = 2048
"""Samples that are viewed together."""


class Member(NamedTuple):
    """A fit on the bands of a view; or, with a `bandwidth`, on its kernel with the landmarks."""

    name: str
    view: int
    fit: Fit
    bandwidth: float = 0.0


@register("regressor", "fusion")
class Fusion(RegressorMixin, BaseEstimator):
    """A weighted mean of many regressions. It is made for bands: `reducer=none`.

    Ridges see the spectrum and its SNV in four views each: as it is, in units of its noise, and as
    a first and a second derivative. The members' shares minimise the error on held-out samples.

    Parameters
    ----------
    n_groups : int, default 3
        The overlapping ranges of each view that get a ridge of their own.
    kernel : bool, default True
        Whether each view also gets a ridge with an RBF kernel, which follows a curved relation.
    filters : bool, default True
        Whether least squares on ten chosen filters joins the members.
    robust : bool, default True
        Whether to lean on the members that stay together where they disagree far more than they
        did in training, as they do on another instrument. False gives the weighted mean alone.

    Attributes
    ----------
    members_ : list of str
        The name of each member.
    shares_ : ndarray of shape (n_members,)
        Each member's share of the prediction. They sum to 1.
    weights_ : ndarray of shape (n_views, n_features)
        The linear members of each view, added up by their shares.
    intercept_ : float
        The members' offsets, added up by their shares.
    landmarks_ : ndarray of shape (n_landmarks, n_features)
        The training samples that the kernels are taken with.
    duals_, reaches_ : ndarray
        For each view, the kernel member's weights on the landmarks, and its bandwidth.
    consensus_ : Consensus or None
        With `robust`, the members' votes and the limit of their usual disagreement.

    References
    ----------
    Breiman, L. (1996). Stacked regressions. Machine Learning 24(1), 49-64.
    """

    takes_dataset: ClassVar[bool] = True

    consensus_: Consensus | None = None  # as in a model of ppx 0.2

    def __init__(
        self, n_groups: int = 3, kernel: bool = True, filters: bool = True, robust: bool = True
    ) -> None:
        self.n_groups = n_groups
        self.kernel = kernel
        self.filters = filters
        self.robust = robust

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        require_count("n_groups", self.n_groups)
        data = measured_set(self, X, y)
        self.edges_ = np.array([r.start for r in band_runs(data.bands, data.wavelengths)[1:]], int)
        ranks = np.linspace(0, data.n_samples - 1, min(data.n_samples, MOST_LANDMARKS)).astype(int)
        rows = np.sort(np.argsort(np.asarray(data.trait), kind="stable")[ranks])
        self.landmarks_ = data.X[rows]
        is_curve = is_spectrum(_as_one_class(self.landmarks_))
        n_views = len(VIEWS) if is_curve else 2
        self.means_, self.scales_ = np.ones((2, n_views, data.n_bands))
        by_view = in_threads(
            lambda view: list(self._members(view, data, rows, is_curve)),
            range(n_views),
            most=n_views if data.n_samples <= _ROWS else 1,  # many samples: one view in memory
        )
        members = [member for own in track(by_view, "Fitting members", n_views) for member in own]
        residuals = np.array([member.fit.residuals for member in members])
        unit = np.sqrt(np.mean(residuals**2, axis=1).min()) or 1.0
        self.shares_ = stacked_shares(residuals / unit, SHARE_PENALTY)
        self.members_ = [member.name for member in members]
        self._keep(members)
        self.consensus_ = self._keep_voters(members, residuals) if self.robust else None
        return self

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        spectra = new_samples(self, X)
        curved = np.flatnonzero(self.reaches_).tolist()
        landmarks = {view: self._viewed(view, self.landmarks_) for view in curved}
        parts = [self._predicted(spectra[part], landmarks) for part in _parts(len(spectra))]
        return np.concatenate(parts)

    def _predicted(self, spectra: np.ndarray, landmarks: dict[int, np.ndarray]) -> np.ndarray:
        """`landmarks` has them under each view whose kernel has a share."""
        stacked, linear, kernels = np.full(len(spectra), self.intercept_), [], []
        for view, weights in enumerate(self.weights_):
            if self.consensus_ is None and view not in landmarks and not weights.any():
                continue
            seen = self._viewed(view, spectra)
            stacked += seen @ weights
            if self.consensus_ is not None:
                is_own = self.voter_views_[: len(self.voter_weights_)] == view
                linear.append(self.voter_weights_[is_own] @ seen.T)
            if view in landmarks:
                lengths = _squared_lengths(seen), _squared_lengths(landmarks[view])
                squares = _squared_distances(seen @ landmarks[view].T, *lengths)
                kernels.append(np.exp(-squares / self.reaches_[view]) @ self.duals_[view])
                stacked += kernels[-1]
        if self.consensus_ is None:
            return stacked
        whole = [part / share for part, share in zip(kernels, self.kernel_shares_, strict=True)]
        voters = np.vstack([*linear, *whole]) + self.voter_offsets_[:, None]
        return self.consensus_.steadied(stacked, voters)

    def _viewed(self, view: int, X: np.ndarray) -> np.ndarray:
        return (VIEWS[view].of(X, self.edges_) - self.means_[view]) / self.scales_[view]

    def _fit_view(self, view: int, data: Dataset) -> np.ndarray:
        """The landmarks, which set the view's mean and scale."""
        stats = _as_one_class(VIEWS[view].of(self.landmarks_, self.edges_))
        self.means_[view] = stats.mean
        if VIEWS[view].form == "in noise":
            self.scales_[view] = band_noise(stats, band_runs(data.bands, data.wavelengths))
        return stats.residuals / self.scales_[view]

    def _members(
        self, view: int, data: Dataset, rows: np.ndarray, is_curve: bool
    ) -> Iterator[Member]:
        landmarks = self._fit_view(view, data)
        name, trait = VIEWS[view].name, np.asarray(data.trait)
        bins, count = _bins(data.n_bands), len(trait)
        products, binned = np.empty((count, len(rows))), np.empty((count, bins.shape[1]))
        lengths = np.empty(count)
        for part in _parts(count):
            seen = landmarks[part] if count == len(rows) else self._viewed(view, data.X[part])
            products[part], binned[part] = seen @ landmarks.T, seen @ bins
            lengths[part] = _squared_lengths(seen)

        as_one_class = np.zeros(count, int)
        folds = grouped_folds(as_one_class, 5, data.groups)
        yield Member(name, view, _on_bands(kernel_ridge(products, rows, trait, folds), landmarks.T))
        squares = _squared_distances(products, lengths, lengths[rows])
        if self.kernel and (bandwidth := BANDWIDTH * float(np.median(squares[rows]))) > 0:
            fit = kernel_ridge(np.exp(-squares / bandwidth), rows, trait, folds)
            yield Member(f"{name}, Gaussian", view, fit, bandwidth)
        if not is_curve:
            return
        edges = np.linspace(0, bins.shape[1], self.n_groups + 2).astype(int)
        for number in range(self.n_groups if self.n_groups > 1 else 0):
            own = slice(edges[number], edges[number + 2])
            fit = _on_bands(linear_ridge(binned[:, own], trait, folds), bins[:, own])
            yield Member(f"{name}, range {number + 1}", view, fit)
        if self.filters and view == 0:
            few = few_filters(binned, trait, inner_folds(as_one_class, 5, data.groups))
            yield from [Member("filters", view, _on_bands(few, bins))] if few else []

    def _keep(self, members: list[Member]) -> None:
        """The linear members of a view add up to one row of weights."""
        self.weights_, self.reaches_ = np.zeros_like(self.means_), np.zeros(len(self.means_))
        self.duals_ = np.zeros((len(self.means_), len(self.landmarks_)))
        self.intercept_ = float(self.shares_ @ [member.fit.offset for member in members])
        for share, (_, view, fit, bandwidth) in zip(self.shares_, members, strict=True):
            if not bandwidth:
                self.weights_[view] += share * fit.weights
            elif share > 0:
                self.reaches_[view], self.duals_[view] = bandwidth, share * fit.weights

    def _keep_voters(self, members: list[Member], residuals: np.ndarray) -> Consensus:
        """Every linear member votes, and every kernel that is taken for its share anyway."""
        is_kernel = np.array([member.bandwidth > 0 for member in members])
        linear, kernels = np.flatnonzero(~is_kernel), np.flatnonzero(is_kernel & (self.shares_ > 0))
        voters = np.r_[linear, kernels]
        self.voter_views_ = np.array([members[each].view for each in voters])
        self.voter_offsets_ = np.array([members[each].fit.offset for each in voters])
        self.voter_weights_ = np.array([members[each].fit.weights for each in linear])
        self.kernel_shares_ = self.shares_[kernels]
        return Consensus.of(residuals[voters], self.shares_ @ residuals)


def _bins(n_bands: int) -> csr_array:
    """Bands x bins: the means of adjacent bands."""
    bands = np.arange(n_bands)
    places = bands // max(n_bands // LEAST_BINS, 1)
    return csr_array((1 / np.bincount(places)[places], (bands, places)))


def _on_bands(fit: Fit, inputs: np.ndarray | csr_array) -> Fit:
    """`inputs` (bands x inputs) made the fit's inputs from the bands."""
    return fit._replace(weights=inputs @ fit.weights)


def _parts(count: int) -> list[slice]:
    return [slice(start, start + _ROWS) for start in range(0, count, _ROWS)]


def _as_one_class(X: np.ndarray) -> ClassStats:
    return ClassStats.of(X, np.zeros(len(X)))


def _squared_lengths(X: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", X, X)


def _squared_distances(products: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    """Squared distances, from inner products and squared lengths."""
    return np.maximum(down[:, None] + across - 2 * products, 0)
