"""What the reducers that make features from groups of adjacent bands share."""

from collections.abc import Sequence

import numpy as np

from ppx.indices.base.binding import separation_index
from ppx.reducers.base.supervised import SupervisedReducer
from ppx.search.groups import Group, Step
from ppx.search.pairwise import of_each_feature
from ppx.search.training import Training
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant

PUBLISHED_SHARE = 1 / 36
"""Of the bands in a starting group, as 60 is of 2,151."""


class GroupReducer(SupervisedReducer):
    """Once fitted, `groups_` has each group's first band and the one after its last.

    `members_` names each group's bank member, and `weights_` has every band's weight in its group.
    `history_` has a row (step, first band, band after the last, place in `bank_`) for each group
    of each step, and `index_curve_` a row (groups, index) for each step.
    """

    def describe(self) -> dict[str, np.ndarray]:
        """What the figures of groups are drawn from."""
        keys = ("groups", "members", "weights", "bank", "history", "index_curve")
        fitted = vars(self)  # only a search that splits its groups has a history
        return {key: fitted[f"{key}_"] for key in keys if f"{key}_" in fitted}

    def _keep(self, groups: Sequence[Group], bank: Sequence[str]) -> None:
        """One feature a group. A band's use is its weight, times its group's own distance."""
        self.bank_ = np.array(list(bank))
        self.groups_ = np.array([(group.bands.start, group.bands.stop) for group in groups])
        self.members_ = np.array([group.member for group in groups])
        self.weights_ = np.concatenate([group.weights for group in groups])
        self.components_ = np.zeros((len(groups), len(self.weights_)))
        for row, group in zip(self.components_, groups, strict=True):
            row[group.bands] = group.weights
        features = ClassStats.joined([group.feature for group in groups])
        distances = np.maximum(of_each_feature(separation_index("bhattacharyya"), features), 0)
        largest = np.maximum(np.abs(self.components_).max(axis=1), 1e-300)
        self.band_use_ = distances / largest @ np.abs(self.components_)

    def _record(self, steps: Sequence[Step]) -> None:
        places = {member: place for place, member in enumerate(self.bank_.tolist())}
        self.index_curve_ = np.array([(len(step.groups), step.value) for step in steps])
        self.history_ = np.array(
            [
                (number, group.bands.start, group.bands.stop, places[group.member])
                for number, step in enumerate(steps)
                for group in step.groups
            ],
            dtype=np.int32,
        )

    def _follow_with_lda(self, training: Training, regularised: bool) -> None:
        features = training.stats.project(self.components_)
        discriminant = Discriminant.of(features.standardised())
        penalty = discriminant.best_penalty() if regularised else discriminant.penalty(0)
        self.components_ = discriminant.directions(penalty) / features.spread @ self.components_
