"""Sequential parametric projection pursuit, regularised so that it does not overfit."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ppx.indices.base.binding import separation_index
from ppx.progress import track
from ppx.reducers.base.grouped import GroupReducer
from ppx.registry import Bound, register
from ppx.search.bank import PUBLISHED, members, unit_length
from ppx.search.exchange import POOLING
from ppx.search.groups import Group, Step, best_members, cut, splits
from ppx.search.training import Training
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant, fisher_directions, oriented

STARTING_SHARE = 1 / 4
"""Of the bands in a starting group. The splits then find any narrow groups that help."""

PATIENCE = 5
"""Splits that are tried after the last that helped, as one may pave the way for another."""

MOST_GROUPS = 64
"""It bounds the time of a search that does not stop by itself."""


@register("reducer", "sppp", cite="West (2006)")
class SPPP(GroupReducer):
    """A few features, each from a group of adjacent bands, found by halving the groups.

    This is sequential parametric projection pursuit, regularised so that it does not overfit.
    `sppp_classic` is the published method.

    Parameters
    ----------
    group_size : float or None, default=None
        The starting width of a group: a count of bands, or a share of them if below 1. None is 1/4.
    bank : sequence of str, default=("average", "gaussian", "pca", "fisher")
        The members of the bank that may weigh a group's bands.
    stopping : bool, default=True
        Whether to split groups only while that lowers the leave-one-out error by more than chance
        would. If false they are split until there are 64.
    refit : bool, default=True
        Whether to fit the weights of all Fisher groups together at the end. That gives each group
        up to one feature fewer than there are classes.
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
        refit: bool = True,
        lda: bool = False,
        index: str | Bound = "bhattacharyya",
    ) -> None:
        self.group_size = group_size
        self.bank = bank
        self.stopping = stopping
        self.refit = refit
        self.lda = lda
        self.index = index

    def _fit(self, training: Training) -> None:
        stats, index = training.stats, separation_index(self.index)
        bank = members(self.bank, training)
        if "fisher" in bank:
            bank["fisher"] = partial(_shrunk_fisher, training)
        size = STARTING_SHARE if self.group_size is None else self.group_size
        start = best_members(cut(training.runs, size), bank, stats, index)
        most = min(MOST_GROUPS, stats.freedom // 2)
        steps = self._steps(splits(start, bank, stats, index, most, POOLING))
        self._keep(steps[-1].groups, list(bank))
        self._record(steps)
        if self.refit and "fisher" in self.members_:
            self._refit(steps[-1].groups, training)
        if self.lda:
            self._follow_with_lda(training, regularised=True)

    def _steps(self, search: Iterator[Step]) -> list[Step]:
        """The steps up to the last whose error is a standard error below the best before it."""
        steps: list[Step] = []
        kept, least = 0, np.empty(0)
        for step in track(search, "Splitting groups", MOST_GROUPS):
            steps.append(step)
            errors = _held_out_errors(step) if self.stopping else least
            if not self.stopping or kept == 0 or _is_lower(errors, least):
                kept, least = len(steps), errors
            if len(steps) - kept >= PATIENCE:
                break
        return steps[:kept]

    def _refit(self, groups: Sequence[Group], training: Training) -> None:
        """Give each Fisher group its best weights given all the others.

        Doing so in turn until nothing changes would reach the one regularised discriminant of the
        Fisher groups' bands and the other groups' features, so that is solved for at once, and
        cut along the groups.
        """
        noise = np.where(np.isfinite(training.noise), training.noise, 0)
        bases = [
            None if g.member == "fisher" else unit_length(g.weights * noise[g.bands])[None]
            for g in groups
        ]
        parts = [training.in_noise.select(group.bands) for group in groups]
        parts = [p if b is None else p.project(b) for p, b in zip(parts, bases, strict=True)]
        if all(basis is None for basis in bases):
            discriminant, penalty = training.discriminant, training.penalty
        else:
            discriminant = Discriminant.of(ClassStats.joined(parts))
            penalty = discriminant.best_penalty()
        edges = np.cumsum([part.n_features for part in parts])[:-1]
        pieces = np.split(discriminant.directions(penalty), edges, axis=1)
        blocks = []
        for group, basis, piece in zip(groups, bases, pieces, strict=True):
            rows = _independent_rows(piece if basis is None else piece @ basis)
            blocks.append(np.zeros((len(rows), len(noise))))
            blocks[-1][:, group.bands] = rows
        self.band_use_ = np.linalg.norm(np.vstack(blocks), axis=0)
        self.weights_ = sum(block[0] for block in blocks) / training.noise
        self.components_ = np.vstack(blocks) / training.noise


def _shrunk_fisher(training: Training, bands: slice) -> np.ndarray:
    directions = fisher_directions(training.in_noise.select(bands), training.penalty)
    return unit_length(directions[0] / training.noise[bands])


def _held_out_errors(step: Step) -> np.ndarray:
    discriminant = Discriminant.of(step.features)
    return discriminant.both_ways(discriminant.penalty(0)).errors


def _is_lower(errors: np.ndarray, others: np.ndarray) -> bool:
    """By more than the standard error of the paired differences, and by a whole sample's worth."""
    gains = others - errors
    return bool(gains.sum() > max(gains.std() * np.sqrt(len(gains)), 1))


def _independent_rows(directions: np.ndarray) -> np.ndarray:
    """Orthogonal rows that span the same and keep its scale, the longest first."""
    _, lengths, axes = np.linalg.svd(directions, full_matrices=False)
    count = max(np.sum(lengths > 1e-8 * lengths[0]), 1)
    return oriented((lengths[:, None] * axes)[:count])
