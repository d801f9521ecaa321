"""The default transfer, which makes the most of whatever is known of the new domain."""

from dataclasses import replace
from typing import Self

import numpy as np

from ppx.registry import register
from ppx.targets import Classes, Trait
from ppx.targets.calibration import Calibration
from ppx.targets.class_scores import NEVER
from ppx.transfer.base.method import TransferMethod
from ppx.transfer.base.reference import reference_features
from ppx.transfer.base.samples import NewSamples, Scans
from ppx.transfer.base.trait_update import Rule

RIDGE_SHARE = 0.5
"""Of a prediction comes from plain ridges on the old data, since a model's finest parts may have
learnt its instrument. It is less where the model's error is under half of theirs."""
LEAST_SMOOTHING = 0.1
"""Of the old model's probabilities are spread evenly: it may be sure and wrong in a new domain."""
NORMAL_90 = 1.645
"""The standard deviations to either side that hold 90% of a normal distribution."""


@register("transfer", "auto")
class Auto(TransferMethod):
    """Update the model from lab values, labels or standards, with nothing to tune.

    For a trait, the model is mixed with ridges on the summary of its training data, and a Gaussian
    process fits what is still wrong on the new samples. For classes, discriminants on that summary
    move to the new samples, and their scores are added to the model's. With nothing but the same
    population, the new mean takes the place of the old one. It needs no old data.

    Attributes
    ----------
    gain_ : float
        The weight of the old model's prediction, or of its log probabilities.
    weights_ : ndarray of shape (2 * n_bins, n_outputs)
        The correction's weights on the binned channels, and on their SNV.
    offsets_ : ndarray of shape (n_outputs,)
    calibration_ : Calibration or None
        For classes, what turns the old model's scores into probabilities.
    score_shift_ : ndarray of shape (n_outputs,)
        For classes, how far the new domain has moved those scores.

    References
    ----------
    Rasmussen, C. E. and Williams, C. K. I. (2006). Gaussian Processes for Machine Learning,
    chapters 2 and 5. MIT Press.
    """

    calibration_: Calibration | None

    def fit(self, X: NewSamples, y: None = None) -> Self:
        if isinstance(X.target, Classes):
            self._fit_classes(X, X.target)
        else:
            rule = _trait_rule(X)
            self.gain_, self.weights_ = float(rule.weights[0]), rule.weights[1:, None]
            self.offsets_, self.calibration_ = np.array([rule.offset]), None
        return self

    def correct(self, outputs: np.ndarray, measured: np.ndarray, /) -> np.ndarray:
        correction = reference_features(measured) @ self.weights_ + self.offsets_
        if self.calibration_ is None:
            return self.gain_ * outputs + correction
        scores, unknown = np.split(outputs, [len(self.offsets_)], axis=1)
        probabilities = self.calibration_.probabilities(scores - self.score_shift_)
        corrected = self.gain_ * np.log(probabilities) + correction
        # A classifier's own answer "unknown" stands.
        is_unknown = unknown > scores.max(axis=1, keepdims=True)
        on_top = corrected.max(axis=1, keepdims=True) + 1
        return np.hstack([corrected, np.where(is_unknown, on_top, NEVER)])

    def _fit_classes(self, samples: NewSamples, target: Classes) -> None:
        prior, new = samples.reference.class_prior, reference_features(samples.new.measured)
        unlabelled = reference_features(samples.unlabelled.measured)
        if samples.truth is not None:
            rule = prior.from_labels(new, samples.truth)
            rule = prior.self_trained(rule, new, samples.truth, unlabelled)
        elif samples.standards is not None:
            rule = prior.from_pairs(new, reference_features(samples.standards.measured))
        else:
            rule = prior.from_population(new)

        n_classes = len(target.names)
        self.weights_ = np.zeros((len(rule.weights), n_classes))
        self.offsets_ = np.full(n_classes, NEVER)
        self.weights_[:, prior.classes], self.offsets_[prior.classes] = rule
        old = target.calibration or Calibration(1.0, 0.0)
        self.calibration_ = replace(old, smoothing=max(old.smoothing, LEAST_SMOOTHING))
        self.gain_, self.score_shift_ = 1.0, _score_shift(samples, n_classes)


def old_error(samples: NewSamples) -> float:
    """The model's mean squared error in its own domain, as its intervals tell it."""
    target = samples.target
    if isinstance(target, Trait) and target.intervals is not None:
        return (target.intervals.usual_half_width / NORMAL_90) ** 2
    return samples.reference.trait_prior.error


def starting_rule(samples: NewSamples) -> Rule:
    """The model's mix with the ridges, before any new sample is seen.

    A rule on a few filters is kept as it is: it allows for their noise, and the ridges do not. A
    model that was adapted before is such a mix already.
    """
    prior = samples.reference.trait_prior
    if not prior.is_spectrum or samples.model.origin:
        return prior.mixed(0.0)
    return prior.mixed(min(old_error(samples) / prior.error, RIDGE_SHARE))


def trait_inputs(scans: Scans) -> np.ndarray:
    return np.hstack([scans.outputs, reference_features(scans.measured)])


def _trait_rule(samples: NewSamples) -> Rule:
    prior, start = samples.reference.trait_prior, starting_rule(samples)
    new = trait_inputs(samples.new)
    if samples.evidence == ("population",):
        return Rule(start.weights, prior.mean - new.mean(axis=0) @ start.weights)
    if samples.standards is None:
        return prior.from_values(start, new, samples.aims, old_error(samples))
    old = trait_inputs(samples.standards)
    values = start.of(old) if samples.truth is None else samples.truth
    by_values = prior.from_values(start, new, values, old_error(samples))
    by_pairs = prior.from_pairs(start, new, old)
    return Rule(
        (by_values.weights + by_pairs.weights) / 2, (by_values.offset + by_pairs.offset) / 2
    )


def _score_shift(samples: NewSamples, n_classes: int) -> np.ndarray:
    """How far the new samples' scores lie from those of their like in the old domain.

    The mean is shrunk by the part of it that the luck of so few samples explains (James-Stein).
    """
    new, old = (scores[:, :n_classes] for scores in _counterparts(samples))
    is_scored = (new > NEVER / 2).all(axis=0) & (old > NEVER / 2).all(axis=0)
    shift = np.zeros(n_classes)
    if len(new) < 2:
        return shift
    residuals = new[:, is_scored] - old[:, is_scored]
    residuals -= residuals.mean(axis=1, keepdims=True)
    mean, luck = residuals.mean(axis=0), residuals.var(axis=0, ddof=1).sum() / len(residuals)
    shift[is_scored] = mean * max(1 - luck / (mean @ mean or 1.0), 0)
    return shift


def _counterparts(samples: NewSamples) -> tuple[np.ndarray, np.ndarray]:
    """The scores of new samples, and row for row what they would have been in the old domain."""
    new, probes = samples.new.outputs, samples.model.probes
    if samples.standards is not None:
        return new, samples.standards.outputs
    if probes is None:
        return new, new
    old = samples.model.outputs(probes)
    if samples.truth is None:
        return new, np.broadcast_to(old.mean(axis=0), new.shape)
    is_like = samples.truth[:, None] == samples.target.decision(old)
    has_like = is_like.any(axis=1)
    return new[has_like], is_like[has_like] / is_like[has_like].sum(axis=1, keepdims=True) @ old
