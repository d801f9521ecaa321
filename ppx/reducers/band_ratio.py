"""The best normalised differences of two bands."""

from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import eye_array
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ppx.checks import require_count
from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import new_samples
from ppx.data.units import Limits
from ppx.errors import IncompatibleError
from ppx.indices.base.binding import separation_index
from ppx.reducers.base.channels import input_names, note_band_numbers, screened
from ppx.reducers.base.supervised import supervised_set
from ppx.registry import Bound, register
from ppx.search.budget import N_STARTS, BudgetSearch
from ppx.search.pairs import explained_by_pairs, normalised_difference, shortlist
from ppx.search.subsets import criterion_for
from ppx.search.training import Training
from ppx.stats.classes import ClassStats

MAP_SIDE = 220
"""Cells along each side of the stored map: one for each band of an AVIRIS scene."""


@register("reducer", "band_ratio")
class BandRatio(TransformerMixin, BaseEstimator):
    """The `n_ratios` normalised differences `(a - b) / (a + b)` that are best together.

    Every pair of bands is scored by the share of its variance that the classes or the trait
    explain, and the search of `best_bands` chooses among the leading pairs.

    Parameters
    ----------
    n_ratios : int, default=3
        How many normalised differences to give.
    exclude : sequence, default=()
        Pairs of limits of ranges that may not be used: `[1340,1460]` in nm, or `[900,1800,cm-1]`.
    keep_noisy : bool, default=False
        Whether to let in the ranges that hold little but noise, as water vapour leaves them
        outdoors.
    index : str or index, default="auto"
        The index of separation that scores a set. "auto" is `normal_error` for classes, and the
        residual sum of squares for a trait.
    random_state : int or None, default=0
        The seed of the random choices.

    Attributes
    ----------
    pairs_ : ndarray of shape (n_ratios, 2)
        The places of each `a` and `b` among the columns of `X`.
    pair_map_ : ndarray of shape (n_cells, n_cells)
        The best score of the pairs in each cell of a coarser grid.
    map_wavelengths_ : ndarray of shape (n_cells,)
        The middle of each cell.
    band_use_ : ndarray of shape (n_bands,)
        How much each band counts.

    References
    ----------
    Thenkabail, P. S., Smith, R. B. and De Pauw, E. (2000). Hyperspectral vegetation indices and
    their relationships with agricultural crop characteristics. Remote Sensing of Environment 71,
    158-182.
    """

    takes_dataset: ClassVar[bool] = True
    takes_trait: ClassVar[bool] = True

    def __init__(
        self,
        n_ratios: int = 3,
        exclude: Limits = (),
        keep_noisy: bool = False,
        index: str | Bound = "auto",
        random_state: int | None = 0,
    ) -> None:
        self.n_ratios = n_ratios
        self.exclude = exclude
        self.keep_noisy = keep_noisy
        self.index = index
        self.random_state = random_state

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        require_count("n_ratios", self.n_ratios)
        data = supervised_set(self, X, y)
        if len(self.exclude) and not data.has_wavelengths:
            note_band_numbers(["exclude"])
        training = screened(Training.of(data), self.exclude, self.keep_noisy)
        if len(training.usable) < 2:
            raise IncompatibleError("A ratio needs two bands, and this data has n_features=1.")
        scores = explained_by_pairs(training)
        self.pairs_ = self._best_together(shortlist(scores, training.usable), training)
        self.wavelengths_, self.has_wavelengths_ = data.wavelengths, data.has_wavelengths
        self.band_use_ = np.isin(np.arange(data.n_bands), self.pairs_).astype(float)
        starts = np.arange(0, data.n_bands, -(-data.n_bands // MAP_SIDE))
        self.pair_map_ = np.fmax.reduceat(np.fmax.reduceat(scores, starts, 0), starts, 1)
        self.map_wavelengths_ = np.add.reduceat(data.wavelengths, starts)
        self.map_wavelengths_ /= np.diff(starts, append=data.n_bands)
        return self

    def transform(self, X: Dataset | ArrayLike) -> np.ndarray:
        if isinstance(X, Dataset):
            return X.apply(self.transform)
        spectra = new_samples(self, X)
        return normalised_difference(*(spectra[:, bands] for bands in self.pairs_.T))

    def measured_channels(self) -> Channels:
        return Channels.of_bands(self.wavelengths_, np.unique(self.pairs_))

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Such as `ND(800, 670)`."""
        check_is_fitted(self)
        names = input_names(self, input_features)
        if names is None:
            names = np.array([f"{nm:.6g}" for nm in self.wavelengths_])
        return np.array([f"ND({names[a]}, {names[b]})" for a, b in self.pairs_], dtype=object)

    def _best_together(self, pairs: np.ndarray, training: Training) -> np.ndarray:
        ratios = normalised_difference(*(training.X[:, bands] for bands in pairs.T))
        criterion = criterion_for(
            ClassStats.of(ratios, training.stats.labels),
            eye_array(len(pairs), format="csr"),
            np.zeros(len(pairs)),
            separation_index("normal_error" if self.index == "auto" else self.index),
            training.trait,
        )
        count = min(self.n_ratios, len(pairs))
        return pairs[sorted(BudgetSearch(criterion).best(count, N_STARTS, self.random_state))]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
