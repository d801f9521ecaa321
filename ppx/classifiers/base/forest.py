"""Forests that are grown by scikit-learn and held as plain arrays."""

from typing import TYPE_CHECKING, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import config_context

from ppx.classifiers.base.posterior import PosteriorClassifier
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set, new_samples
from ppx.errors import PpxError
from ppx.stats.tuning import standardisation

if TYPE_CHECKING:
    from sklearn.ensemble._forest import ForestClassifier

WALKERS = 2**17
"""Pairs of a sample and a tree that walk down together: so many stay in the cache."""


class Forest(PosteriorClassifier):
    """The mean of the votes of fully grown trees. A subclass says how they are grown."""

    def __init__(
        self,
        n_trees: int = 200,
        max_features: float | Literal["sqrt"] = "sqrt",
        random_state: int = 0,
    ) -> None:
        self.n_trees = n_trees
        self.max_features = max_features
        self.random_state = random_state

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        # Trees work in float32, and take values within 1e-7 for equal: hence a common scale.
        self.mean_, self.scale_ = standardisation(data.X)
        trees = [each.tree_ for each in self._grown(self._scaled(data.X), data.labels).estimators_]
        sizes = [tree.node_count for tree in trees]
        self.roots_ = np.cumsum([0, *sizes[:-1]], dtype=np.int32)
        children = np.concatenate([np.c_[t.children_left, t.children_right] for t in trees])
        is_leaf = children[:, 0] < 0
        self.children_ = (children + np.repeat(self.roots_, sizes)[:, None]).astype(np.int32)
        self.children_[is_leaf] = np.arange(is_leaf.sum())[:, None]  # a leaf's row of `votes_`
        self.feature_ = np.concatenate([tree.feature for tree in trees]).astype(np.int32)
        self.threshold_ = np.concatenate([tree.threshold for tree in trees])
        votes = [tree.value[tree.children_left < 0, 0].astype(np.float32) for tree in trees]
        self.votes_ = np.concatenate(votes)
        return self

    def predict_proba(self, X: Dataset | ArrayLike) -> np.ndarray:
        Z = self._scaled(new_samples(self, X))
        parts = np.array_split(Z, -(-len(Z) * len(self.roots_) // WALKERS))
        votes = np.concatenate([self.votes_[self._leaves(z)].sum(0, np.float64) for z in parts])
        return votes / votes.sum(axis=1, keepdims=True)

    def _ensemble(self) -> "type[ForestClassifier]":
        """scikit-learn's class that grows the trees. It is slow to import."""
        raise NotImplementedError

    def _grown(self, Z: np.ndarray, labels: np.ndarray | None) -> "ForestClassifier":
        if self.n_trees < 1 or not (self.max_features == "sqrt" or 0 < self.max_features <= 1):
            raise PpxError(
                "classifier.n_trees must be 1 or more, and classifier.max_features 'sqrt' or a "
                "share above 0 and up to 1."
            )
        share = "sqrt" if self.max_features == "sqrt" else float(self.max_features)
        forest = self._ensemble()(self.n_trees, max_features=share, random_state=self.random_state)
        with config_context(assume_finite=True, skip_parameter_validation=True):
            return forest.fit(Z, labels)

    def _scaled(self, X: np.ndarray) -> np.ndarray:
        return ((X - self.mean_) / self.scale_).astype(np.float32)

    def _leaves(self, Z: np.ndarray) -> np.ndarray:
        """Trees x samples: the row of `votes_` at which each walk ends. A leaf has no feature."""
        nodes = np.repeat(self.roots_, len(Z))
        starts = np.tile(np.arange(len(Z)) * Z.shape[1], len(self.roots_))
        values, children = Z.ravel(), self.children_.ravel()
        walking = np.flatnonzero(self.feature_[nodes] >= 0)
        while len(walking):
            at = nodes[walking]
            goes_right = values[starts[walking] + self.feature_[at]] > self.threshold_[at]
            nodes[walking] = below = children[2 * at + goes_right]
            walking = walking[(self.feature_[below] >= 0) & (below > at)]  # no file can loop it
        return self.children_[nodes, 0].reshape(len(self.roots_), len(Z))
