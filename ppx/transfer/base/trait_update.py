"""A Bayesian update of a model of a trait from a few new samples.

The model's errors in the new domain are a Gaussian process. Its kernel sums a bias, a slope in the
model's prediction, the directions that the old data left uncertain, a plain linear term, and
noise. Each term's size is averaged over a grid, by its evidence, so nothing is tuned.

All terms are linear in a sample's `inputs`: the model's prediction, then its reference features.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import helmert
from scipy.special import softmax

from ppx.stats.folds import grouped_folds
from ppx.stats.ridge import RidgePath
from ppx.transfer.base.views import views_of, with_snv

SLOPES = (0.003, 0.03, 0.3)
"""Variances of the change of slope: from 5% to 55%, as between units and between materials."""
UNCERTAINTIES = (0.3, 3.0, 30.0)
"""Multiples of the old data's own uncertainty, which knows nothing of another instrument."""
LINEAR_SHARES = (0.0, 0.03, 0.3)
"""Of the trait's variance, what a new relation with the spectrum's broad shape may explain."""
N_NOISES, QUIETEST, NOISIEST = 6, 0.3, 30.0
"""The noise runs between these multiples of the old mean squared error, or to half the variance."""
PAIR_NOISE = 0.3
"""Of the old mean squared error: two scans of one sample differ by less than scan and lab do."""
SHARE_VARIANCE = 0.1
"""Of the ridges' share in the mix, so that the new samples can move it by a third or so."""


class Rule(NamedTuple):
    """It predicts `inputs @ weights + offset`."""

    weights: np.ndarray
    offset: float

    def of(self, inputs: np.ndarray) -> np.ndarray:
        return inputs @ self.weights + self.offset


@dataclass(frozen=True, eq=False)
class TraitPrior:
    """What ridges on the old data know, one ridge a treatment, and what they leave uncertain.

    `ridges` is their mean and `covariance` the mean posterior covariance of their weights. `error`
    is the best one's held-out mean squared error. `shape` weighs the plain linear term.
    """

    ridges: Rule
    covariance: np.ndarray
    shape: np.ndarray
    centre: np.ndarray
    error: float
    mean: float
    variance: float
    is_spectrum: bool

    @classmethod
    def of(cls, values: np.ndarray, trait: np.ndarray, groups: np.ndarray | None) -> "TraitPrior":
        features, views = with_snv(values), views_of(values)
        centre, variance = features.mean(axis=0), float(trait.var()) or 1.0
        folds = grouped_folds(np.zeros(len(trait), int), 5, groups)
        weights, covariance, errors = np.zeros(len(centre)), np.zeros((len(centre),) * 2), []
        for view in views:
            path = RidgePath(view.of(features - centre), trait[:, None], folds)
            penalty = path.least_squares_penalty() if folds else path.likeliest_penalty()
            error = np.mean((path.held_out(penalty)[:, 0] - trait) ** 2)
            errors.append(max(float(error), 1e-12 * variance))
            weights[view.columns] += view.matrix @ path.coefficients(penalty)[0] / len(views)
            own = view.matrix @ _posterior(path, penalty * len(trait), errors[-1]) @ view.matrix.T
            covariance[view.columns, view.columns] += own / len(views)

        shape, plain = np.zeros(len(centre)), views[0]
        spread = plain.of(features).var(axis=0).sum() or 1.0
        shape[plain.columns] = np.diag(plain.matrix) ** 2 * variance / spread
        mean = float(trait.mean())
        ridges = Rule(np.r_[0, weights], mean - centre @ weights)
        inputs = np.pad(covariance, (1, 0)), np.r_[0, shape], np.r_[mean, centre]
        return cls(ridges, *inputs, min(errors), mean, variance, len(views) > 1)

    def mixed(self, share: float) -> Rule:
        """The model, with a `share` of its prediction taken from the ridges."""
        return Rule(self._model + share * self._departure, share * self.ridges.offset)

    def from_values(
        self, start: Rule, inputs: np.ndarray, values: np.ndarray, error: float
    ) -> Rule:
        """`start`, updated by samples with known `values`. `error` is the old model's."""
        residuals = values - start.of(inputs)
        centre = inputs.mean(axis=0)
        centred, contrasts = inputs - centre, helmert(len(inputs))
        # Contrasts do not see the bias, which is the same as giving it a flat prior.
        terms = self.terms(start, contrasts @ centred)
        sizes = SLOPES, UNCERTAINTIES, LINEAR_SHARES, (SHARE_VARIANCE,)
        noises = self.noises(error)
        step = _posterior_mean(terms, sizes, noises, contrasts @ centred, contrasts @ residuals)
        return Rule(start.weights + step, start.offset + residuals.mean() - centre @ step)

    def from_pairs(self, start: Rule, new: np.ndarray, old: np.ndarray) -> Rule:
        """`start`, made to give the same for the `new` and the `old` scan of each standard.

        It is the ridge whose penalty gains the covariance of the pairs' differences, with their
        mean difference taken off.
        """
        differences = helmert(len(new)) @ (new - old)
        terms, noises = [differences @ self.covariance], [PAIR_NOISE * self.error]
        step = _posterior_mean(terms, [(1.0,)], noises, differences, -differences @ start.weights)
        weights = start.weights + step
        return Rule(weights, start.offset - self.centre @ step - (new - old).mean(axis=0) @ weights)

    def terms(self, start: Rule, inputs: np.ndarray) -> list[np.ndarray]:
        """Each term's covariance between the errors at `inputs` and the weights."""
        return [
            np.outer(inputs @ start.weights, start.weights),
            inputs @ self.covariance,
            inputs * self.shape,
            np.outer(inputs @ self._departure, self._departure) * self.is_spectrum,
        ]

    def usual_kernel(self, start: Rule, centred: np.ndarray) -> np.ndarray:
        """Of `centred` inputs with each other, with each term at its middle size, and no bias."""
        sizes = SLOPES[1], UNCERTAINTIES[1], LINEAR_SHARES[1], SHARE_VARIANCE
        return np.tensordot(sizes, self.terms(start, centred), 1) @ centred.T

    def inputs_of(self, values: np.ndarray) -> np.ndarray:
        """Of reference samples, with the ridges' prediction standing in for the model's."""
        inputs = np.pad(with_snv(values.astype(float)), ((0, 0), (1, 0)))
        inputs[:, 0] = self.ridges.of(inputs)
        return inputs

    def noises(self, error: float) -> np.ndarray:
        least = QUIETEST * max(min(error, self.error), 1e-3 * self.error)
        return np.geomspace(least, max(NOISIEST * self.error, self.variance / 2), N_NOISES)

    @property
    def _model(self) -> np.ndarray:
        return np.eye(1, len(self.centre))[0]

    @property
    def _departure(self) -> np.ndarray:
        """The weights of the ridges' prediction less the model's."""
        return self.ridges.weights - self._model


def _posterior(path: RidgePath, penalty: float, error: float) -> np.ndarray:
    """The covariance of a ridge's weights: `error (X'X + penalty I)^-1`."""
    learnt = path.axes.T * (path.values / (path.values + penalty)) @ path.axes
    return error / penalty * (np.eye(len(learnt)) - learnt)


def _posterior_mean(
    terms: Sequence[np.ndarray],
    sizes: Sequence[Sequence[float]],
    noises: Sequence[float] | np.ndarray,
    inputs: np.ndarray,
    residuals: np.ndarray,
) -> np.ndarray:
    """The weights on `inputs` that explain `residuals`, averaged over the grid by evidence.

    One eigendecomposition of a kernel serves every level of noise.
    """
    kernels = np.array([term @ inputs.T for term in terms])
    grid = np.array(list(product(*sizes)))
    eigenvalues, vectors = np.linalg.eigh(np.tensordot(grid, kernels, 1))
    variances = np.maximum(eigenvalues, 0)[:, None, :] + np.reshape(noises, (-1, 1))
    rotated = (residuals @ vectors)[:, None, :]
    evidence = softmax(-(rotated**2 / variances + np.log(variances)).sum(axis=2) / 2)
    duals = np.einsum(
        "gij,gj->gi", vectors, (evidence[..., None] * rotated / variances).sum(axis=1)
    )
    return np.sum([dual @ term for dual, term in zip(grid.T @ duals, terms, strict=True)], axis=0)
