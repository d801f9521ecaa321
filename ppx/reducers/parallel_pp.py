"""Parallel parametric projection pursuit."""

from collections.abc import Sequence

from ppx.indices.base.binding import separation_index
from ppx.reducers.base.grouped import PUBLISHED_SHARE, GroupReducer
from ppx.registry import Bound, register
from ppx.search.bank import PUBLISHED, members
from ppx.search.groups import best_members, cut
from ppx.search.training import Training


@register("reducer", "parallel_pp", cite="West (2006)")
class ParallelPP(GroupReducer):
    """One feature from each fixed group of bands, by the bank member that separates best alone.

    Parameters
    ----------
    group_size : float or None, default=None
        The width of a group: a count of bands, or a share of them if below 1. None is 1/36.
    bank : sequence of str, default=("average", "gaussian", "pca", "fisher")
        The members of the bank that may weigh a group's bands.
    index : str or index, default="bhattacharyya"
        The index of separation that scores the features.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    groups_ : ndarray of shape (n_groups, 2)
        Each group's first band, and the one after its last.
    members_ : ndarray of shape (n_groups,)
        The name of each group's member of the bank.
    weights_ : ndarray of shape (n_bands,)
        Each band's weight in its group.
    band_use_ : ndarray of shape (n_bands,)
        How much each band counts.

    References
    ----------
    West, T. R. (2006). Hyperspectral dimensionality reduction via sequential parametric projection
    pursuits for automated invasive species target recognition. Thesis, Mississippi State
    University.

    Jimenez, L. O. and Landgrebe, D. A. (1999). Hyperspectral data analysis and supervised feature
    reduction via projection pursuit. IEEE Transactions on Geoscience and Remote Sensing 37,
    2653-2667.
    """

    def __init__(
        self,
        group_size: float | None = None,
        bank: Sequence[str] = PUBLISHED,
        index: str | Bound = "bhattacharyya",
    ) -> None:
        self.group_size = group_size
        self.bank = bank
        self.index = index

    def _fit(self, training: Training) -> None:
        index, bank = separation_index(self.index), members(self.bank, training)
        cuts = cut(training.runs, PUBLISHED_SHARE if self.group_size is None else self.group_size)
        self._keep(best_members(cuts, bank, training.stats, index), list(bank))
