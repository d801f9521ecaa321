"""The intervals or the confidence of an adapted model, from what its new samples showed."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from ppx.models.pipeline import Pipeline
from ppx.notes import caveat
from ppx.targets import Classes, Target, Trait
from ppx.targets.calibration import Calibration
from ppx.targets.intervals import COVERAGE, Intervals
from ppx.targets.scales import Bounds
from ppx.transfer.auto import old_error, starting_rule, trait_inputs
from ppx.transfer.base.samples import NewSamples

OLD_WEIGHT = 2
"""Samples that the old error counts for, where a few new samples were predicted better by luck."""
UNCHECKED_SMOOTHING = 0.15
"""Of the probability is spread evenly where no label has checked it."""
FEWEST_UNLABELLED = 10
"""Spectra that it takes to show how the new population varies."""
NARROW = 3
"""Times the left-out error. So much unexplored variance doubles the intervals, and is told."""
N_DRAWS = 20
"""Labels drawn for each standard from its probabilities on the old instrument."""


def recalibrated(
    samples: NewSamples, result: Pipeline, held_out: np.ndarray | None, n_independent: int
) -> Target:
    """The target of the adapted model `result`. `held_out` are its outputs for the new samples."""
    target = samples.target
    if isinstance(target, Classes):
        return _with_confidence(target, samples, result, held_out, n_independent)
    assert isinstance(target, Trait)
    variance = _error_variance(samples, held_out, n_independent)
    half_width = stdtrit(n_independent, (1 + COVERAGE) / 2) * np.sqrt(variance)
    intervals = Intervals.of_one_width(float(half_width))
    return replace(target, intervals=intervals, bounds=_bounds(target.bounds, samples.truth))


def _bounds(old: Bounds, values: np.ndarray | None) -> Bounds:
    """A bound that a new lab value breaks was only the old data's."""
    low, high = old
    if values is not None and low is not None and values.min() < low:
        low = None
    if values is not None and high is not None and values.max() > high:
        high = None
    return low, high


def _error_variance(samples: NewSamples, held_out: np.ndarray | None, count: int) -> float:
    old = old_error(samples)
    if held_out is None:
        return old + _unchecked_variance(samples, count)
    own = float(np.mean((held_out[:, 0] - samples.aims) ** 2))
    if samples.truth is None:  # the standards show only what the new instrument adds
        own += old
    own = max(own, (count * own + OLD_WEIGHT * old) / (count + OLD_WEIGHT))
    unexplored = _unexplored_variance(samples, own)
    if unexplored > NARROW * own:
        caveat(
            "The new samples cover a small part of what the model may meet, so the error on them "
            "flatters it. The intervals allow for that.",
            "Add samples that differ more: `ppx pick` chooses them.",
            kind="narrow_samples",
        )
    return own + unexplored


def _unexplored_variance(samples: NewSamples, noise: float) -> float:
    """How much less the update knows of the whole population than of its own left-out samples.

    Ten samples of one batch predict each other well, and say little of the next batch. For samples
    that are spread as their population is, this is about zero. Without unlabelled spectra, that
    population is taken to vary as the training samples do.
    """
    prior, new = samples.reference.trait_prior, trait_inputs(samples.new)
    count, centre = len(new), new.mean(axis=0)
    is_seen = len(samples.unlabelled) >= FEWEST_UNLABELLED
    if is_seen:
        others = trait_inputs(samples.unlabelled) - centre
    else:
        others = prior.inputs_of(samples.reference.values) - prior.centre
    kernel = prior.usual_kernel(starting_rule(samples), np.vstack([new - centre, others]))
    if not is_seen:  # a narrow batch also lies off its population's centre, by what it lacks
        spreads = np.diag(kernel)[:count].mean(), np.diag(kernel)[count:].mean()
        gains = np.ones(len(kernel))
        gains[count:] = np.sqrt(2 - min(spreads[0] / (spreads[1] or 1.0), 1))
        kernel *= np.outer(gains, gains)
    kernel += prior.variance
    precision, across = (
        np.linalg.inv(kernel[:count, :count] + noise * np.eye(count)),
        kernel[count:, :count],
    )
    of_population = np.diag(kernel)[count:] - np.einsum("ij,ij->i", across @ precision, across)
    of_left_out = 1 / np.diag(precision) - noise
    return max(float(of_population.mean() - of_left_out.mean()), 0.0)


def _unchecked_variance(samples: NewSamples, count: int) -> float:
    """What centring leaves unknown, with no lab value to check it by.

    That is the luck of the new samples' mean, any change in the spread of the predictions, and the
    old data's uncertainty about the directions in which the new samples vary.
    """
    prior, inputs = samples.reference.trait_prior, trait_inputs(samples.new)
    centred = inputs - inputs.mean(axis=0)
    uncertain = np.einsum("ij,ij->i", centred @ prior.covariance, centred).mean()
    spread = centred[:, 0].std()
    return float(spread**2 / count + (spread - np.sqrt(prior.variance)) ** 2 + uncertain)


def _calibrated(target: Classes, outputs: np.ndarray, truth: np.ndarray, count: int) -> Classes:
    """Ten right answers do not prove certainty: the mean confidence stays within Laplace's rule."""
    target = target.calibrated(outputs, truth, count)
    assert target.calibration is not None
    even, right = 1 / len(target.names), np.mean(target.decision(outputs) == truth)
    allowed = max((right * count + 1) / (count + 2), even + 0.01)
    confidence = target.probabilities(outputs).max(axis=1).mean()
    if confidence <= allowed:
        return target
    kept = (1 - target.calibration.smoothing) * (allowed - even) / (confidence - even)
    return replace(target, calibration=replace(target.calibration, smoothing=float(1 - kept)))


def _with_confidence(
    target: Classes, samples: NewSamples, result: Pipeline, held_out: np.ndarray | None, count: int
) -> Classes:
    if held_out is not None and samples.truth is not None:
        return _calibrated(target, held_out, samples.truth, count)
    old = target.calibration or Calibration(1.0, 0.0)
    if held_out is not None:
        probabilities = old.probabilities(samples.old.outputs[:, : len(target.names)])
        levels = (np.arange(N_DRAWS) + 0.5) / N_DRAWS
        drawn = (probabilities.cumsum(axis=1)[:, None, :-1] < levels[:, None]).sum(axis=2)
        return _calibrated(target, np.repeat(held_out, N_DRAWS, axis=0), drawn.ravel(), count)
    smoothing = max(old.smoothing, UNCHECKED_SMOOTHING)
    if not result.inputs.transfers[-1].changes_outputs:
        return replace(target, calibration=replace(old, smoothing=smoothing))
    # A correction adds a second opinion's log probabilities to the model's, so half is their mean.
    return replace(target, calibration=Calibration(2.0, smoothing))
