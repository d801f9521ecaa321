"""Projection pursuit that takes one band from each group."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.dataset import Dataset
from ppx.indices.base.binding import separation_index
from ppx.reducers.base.channels import band_names, known_wavelengths
from ppx.reducers.base.grouped import PUBLISHED_SHARE, GroupReducer
from ppx.registry import Bound, register
from ppx.search.groups import Group, cut
from ppx.search.pairwise import first_best, of_each_feature
from ppx.search.training import Training


@register("reducer", "best_band_pp", cite="West (2006)")
class BestBandPP(GroupReducer):
    """The band that separates best by itself, from each fixed group of bands.

    Parameters
    ----------
    group_size : float or None, default=None
        The width of a group: a count of bands, or a share of them if below 1. None is 1/36.
    index : str or index, default="bhattacharyya"
        The index of separation that scores the features.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    groups_ : ndarray of shape (n_groups, 2)
        Each group's first band, and the one after its last.
    selected_ : ndarray of int
        The places of the chosen bands among the columns of `X`.
    band_use_ : ndarray of shape (n_bands,)
        How much each band counts.

    References
    ----------
    West, T. R. (2006). Hyperspectral dimensionality reduction via sequential parametric projection
    pursuits for automated invasive species target recognition. Thesis, Mississippi State
    University.
    """

    def __init__(
        self, group_size: float | None = None, index: str | Bound = "bhattacharyya"
    ) -> None:
        self.group_size = group_size
        self.index = index

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        super().fit(X, y)
        self.wavelengths_ = known_wavelengths(X)
        return self

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        usual = super().get_feature_names_out(input_features)
        return band_names(self, usual, input_features, self.selected_)

    def _fit(self, training: Training) -> None:
        values = of_each_feature(separation_index(self.index), training.stats)
        cuts = cut(training.runs, PUBLISHED_SHARE if self.group_size is None else self.group_size)
        self.selected_ = np.array([bands.start + first_best(values[bands]) for bands in cuts])
        groups = []
        for bands, best in zip(cuts, self.selected_, strict=True):
            weights = (np.arange(bands.start, bands.stop) == best).astype(float)
            groups.append(Group(bands, "best_band", weights, training.stats.select([best])))
        self._keep(groups, ["best_band"])
