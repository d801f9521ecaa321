"""Sequential parametric projection pursuit, as published (West 2006)."""

from collections.abc import Sequence

import numpy as np

from ppx.indices.base.binding import separation_index
from ppx.indices.base.separation import SeparationIndex
from ppx.progress import track
from ppx.reducers.base.grouped import PUBLISHED_SHARE, GroupReducer
from ppx.registry import Bound, register
from ppx.search.bank import PUBLISHED, members
from ppx.search.groups import Step, best_members, cut, splits
from ppx.search.pairwise import rises
from ppx.search.training import Training
from ppx.stats.distances import bhattacharyya_curve


@register("reducer", "sppp_classic", cite="West (2006)")
class ClassicSPPP(GroupReducer):
    """SPPP as published: halve groups of bands while the training distance rises. It overfits.

    The search ends with one group fewer than the smallest class has samples at the latest, as that
    class's covariance would be singular with more.

    Parameters
    ----------
    group_size : float or None, default=None
        The width of a group: a count of bands, or a share of them if below 1. None is 1/36.
    bank : sequence of str, default=("average", "gaussian", "pca", "fisher")
        The members of the bank that may weigh a group's bands.
    stopping : bool, default=True
        Whether to stop when the index no longer rises.
    lda : bool, default=False
        Whether to project the features by LDA.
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
    index_curve_ : ndarray of shape (n_steps, 2)
        The number of groups and the index at each step of the search.
    bhattacharyya_curve_ : ndarray of shape (n_points, 2)
        Numbers of features, and the Bhattacharyya distance of the training classes in them.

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
        stopping: bool = True,
        lda: bool = False,
        index: str | Bound = "bhattacharyya",
    ) -> None:
        self.group_size = group_size
        self.bank = bank
        self.stopping = stopping
        self.lda = lda
        self.index = index

    def _fit(self, training: Training) -> None:
        stats, index = training.stats, separation_index(self.index)
        bank = members(self.bank, training)
        most = int(np.clip(stats.counts.min() - 1, 1, stats.n_features))
        size = PUBLISHED_SHARE if self.group_size is None else self.group_size
        start = best_members(cut(training.runs, size, most), bank, stats, index)
        steps: list[Step] = []
        search = splits(start, bank, stats, index, most)
        for step in track(search, "Splitting groups", max(most - len(start), 0) + 1):
            if steps and self.stopping and not rises(step.value, steps[-1].value):
                break
            steps.append(step)
        self._keep(steps[-1].groups, list(bank))
        self._record(steps)
        self.bhattacharyya_curve_ = _distances(steps, index)
        if self.lda:
            self._follow_with_lda(training, regularised=False)


def _distances(steps: Sequence[Step], index: SeparationIndex) -> np.ndarray:
    """The distance of the first 1, 2, ... starting groups, and then that of each step."""

    def curve(step: Step) -> np.ndarray:
        features = step.features
        return bhattacharyya_curve(features.samples, features.labels).total

    later = [s.value if index.name == "bhattacharyya" else curve(s)[-1] for s in steps[1:]]
    distances = np.r_[curve(steps[0]), later]
    return np.column_stack([np.arange(1, len(distances) + 1), distances])
