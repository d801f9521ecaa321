"""Best spectral band selection (West 2006)."""

import numpy as np

from ppx.data.channels import Channels
from ppx.indices.base.binding import separation_index
from ppx.reducers.base.budget import search_ridge
from ppx.reducers.base.selection import Search, SelectionReducer
from ppx.registry import Bound, register
from ppx.search.budget import N_STARTS, BudgetSearch
from ppx.search.subsets import criterion_for
from ppx.search.training import Training
from ppx.stats.classes import ClassStats


@register("reducer", "bsbs", cite="West (2006)")
class BSBS(SelectionReducer):
    """Choose single bands stepwise, and project them by LDA.

    The bands are ranked by their own separation, and the best starts the set. Going down the
    ranking, a band is kept if the set's separation after LDA rises, and leave-one-out does not show
    the index to fall. Then each kept band whose loss raises the separation is dropped.

    Parameters
    ----------
    min_gain : float, default=0.005
        The share by which a feature must raise the regularised Fisher ratio. More keeps fewer.
    classic : bool, default=False
        Whether to search as published: any rise on the training samples counts, and noisy ranges
        stay in.
    index : str or index, default="auto"
        The index of separation. "auto" is `fisher`, or with `classic` `roc_area`.
    max_bands : int or None, default=None
        Where more bands are kept, the search of `best_bands` picks this many of them.
    keep_noisy : bool, default=False
        Whether to let in the ranges that hold little but noise, as water vapour leaves them
        outdoors.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    selected_ : ndarray of int
        The places of the kept bands, in the order of their entry.
    band_use_ : ndarray of shape (n_bands,)
        How much each band counts.
    bhattacharyya_curve_ : ndarray of shape (n_points, 2)
        Numbers of features, and the Bhattacharyya distance of the training classes in them.

    References
    ----------
    West, T. R. (2006). Hyperspectral dimensionality reduction via sequential parametric projection
    pursuits for automated invasive species target recognition. Thesis, Mississippi State
    University.
    """

    def __init__(
        self,
        min_gain: float = 0.005,
        classic: bool = False,
        index: str | Bound = "auto",
        max_bands: int | None = None,
        keep_noisy: bool = False,
    ) -> None:
        self.min_gain = min_gain
        self.classic = classic
        self.index = index
        self.max_bands = max_bands
        self.keep_noisy = keep_noisy

    def _fit(self, training: Training) -> None:
        training = self._screened(training)
        noise = np.ones(training.stats.n_features) if self.classic else training.noise
        directions = self._select(training.stats.standardised(noise), training)
        self.components_ = np.zeros((len(directions), len(noise)))
        self.components_[:, self.selected_] = directions / noise[self.selected_]
        self.band_use_ = training.use_of(self.components_)

    def _kept(self, search: Search, features: ClassStats, training: Training) -> np.ndarray:
        kept = search(features)
        if self.max_bands is None or len(kept) <= self.max_bands:
            return kept
        candidates = Channels.of_bands(training.axis.wavelengths, kept).responses
        index = separation_index("normal_error" if self.index == "auto" else self.index)
        criterion = criterion_for(training.stats, candidates, search_ridge(training), index)
        return kept[sorted(BudgetSearch(criterion).best(self.max_bands, N_STARTS, 0))]
