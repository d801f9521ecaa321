"""An update of linear discriminants on the old data from a few new samples.

All class means move by the new samples' mean residual, and each a little by its own. What is left
of the residuals joins the covariance within classes. Unlabelled spectra then help, each under the
classes that it probably belongs to (self-training).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant
from ppx.transfer.base.views import View, views_of, with_snv

OLD_MEAN_WEIGHT = 3
"""New samples of a class that it takes to move its mean halfway to their own."""
OLD_COVARIANCE_WEIGHT = 20
"""New samples that it takes to supply half of the covariance."""
UNLABELLED_WEIGHT = 0.2
"""Of a labelled sample. At full weight, the model's own mistakes outvote the few labels."""
SELF_TRAINING_ROUNDS = 3
"""More rounds change few labels."""


class ClassRule(NamedTuple):
    """Its scores are `features @ weights + offsets`: log posteriors, but for a constant."""

    weights: np.ndarray
    offsets: np.ndarray

    def of(self, features: np.ndarray) -> np.ndarray:
        return features @ self.weights + self.offsets


class _OldDiscriminant(NamedTuple):
    """The covariance within classes under one treatment, with its tuned ridge and temperature."""

    view: View
    covariance: np.ndarray
    ridge: float
    temperature: float


@dataclass(frozen=True, eq=False)
class ClassPrior:
    """The old data's `classes` and their `means`, with one discriminant for each treatment."""

    classes: np.ndarray
    means: np.ndarray
    centre: np.ndarray
    discriminants: list[_OldDiscriminant]

    @classmethod
    def of(cls, values: np.ndarray, codes: np.ndarray, groups: np.ndarray | None) -> "ClassPrior":
        stats, discriminants = ClassStats.of(with_snv(values), codes, groups), []
        for view in views_of(values):
            seen = stats.seen_as(view.of(stats.means), view.of(stats.residuals))
            fit = Discriminant.of(seen)
            penalty = fit.best_penalty()
            temperature = fit.both_ways(penalty).temperature
            ridge = penalty / seen.freedom
            discriminants.append(_OldDiscriminant(view, seen.pooled, ridge, temperature))
        return cls(np.unique(codes), stats.means, stats.mean, discriminants)

    def from_labels(self, features: np.ndarray, codes: np.ndarray) -> ClassRule:
        return self._from_memberships(features, self.memberships(codes))

    def from_pairs(self, new: np.ndarray, old: np.ndarray) -> ClassRule:
        """From the two scans of each standard, whose differences add to the spread of a class."""
        shift = (new - old).mean(axis=0)
        return self._rule(self.means + shift, (new - old - shift) / np.sqrt(len(new) - 1), 1.0)

    def from_population(self, features: np.ndarray) -> ClassRule:
        """From samples that hold the classes in the shares of the old data."""
        return self._rule(self.means + features.mean(axis=0) - self.centre, features[:0], 1.0)

    def self_trained(
        self, rule: ClassRule, features: np.ndarray, codes: np.ndarray, unlabelled: np.ndarray
    ) -> ClassRule:
        """`rule`, refined on the `unlabelled` beside the labelled `features`, if there are any."""
        for _ in range(SELF_TRAINING_ROUNDS if len(unlabelled) else 0):
            guessed = UNLABELLED_WEIGHT * softmax(rule.of(unlabelled), axis=1)
            memberships = np.vstack([self.memberships(codes), guessed])
            rule = self._from_memberships(np.vstack([features, unlabelled]), memberships)
        return rule

    def whitened(self, features: np.ndarray) -> np.ndarray:
        """Within classes. Spectra are taken as their derivative, which has lost the baseline."""
        view, covariance, ridge, _ = self.discriminants[min(1, len(self.discriminants) - 1)]
        root = np.linalg.cholesky(covariance + ridge * np.eye(len(covariance)))
        return np.linalg.solve(root, view.of(features).T).T

    def memberships(self, codes: np.ndarray) -> np.ndarray:
        return (codes[:, None] == self.classes).astype(float)

    def _from_memberships(self, features: np.ndarray, memberships: np.ndarray) -> ClassRule:
        """`memberships` (samples x classes) are the weights with which the samples count."""
        counts, weights = memberships.sum(axis=0)[:, None], memberships.sum(axis=1)[:, None]
        sums = memberships.T @ features - counts * self.means
        shift = sums.sum(axis=0) / counts.sum()
        means = self.means + shift + (sums - counts * shift) / (counts + OLD_MEAN_WEIGHT)
        total = counts.sum() + OLD_COVARIANCE_WEIGHT
        residuals = (features - memberships / weights @ means) * np.sqrt(weights / total)
        return self._rule(means, residuals, OLD_COVARIANCE_WEIGHT / total)

    def _rule(self, means: np.ndarray, residuals: np.ndarray, old_share: float) -> ClassRule:
        """The mean discriminant, for the covariance `old_share * old + residuals' residuals`."""
        centre = means.mean(axis=0)
        weights, offsets = np.zeros(means.T.shape), np.zeros(len(means))
        for view, old, ridge, temperature in self.discriminants:
            seen, apart = view.of(residuals), view.of(means - centre)
            covariance = old_share * old + seen.T @ seen + ridge * np.eye(len(old))
            own = np.linalg.solve(covariance, apart.T) / (temperature * len(self.discriminants))
            weights[view.columns] += view.matrix @ own
            offsets -= np.einsum("ci,ic->c", apart, own) / 2
        return ClassRule(weights, offsets - centre @ weights)
