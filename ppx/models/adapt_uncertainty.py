"""The intervals or the confidence of an adapted model, from what its new samples showed."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from ppx.models.pipeline import Pipeline
from ppx.targets import Classes, Target, Trait
from ppx.targets.calibration import Calibration
from ppx.targets.intervals import COVERAGE, Intervals
from ppx.targets.scales import Bounds
from ppx.transfer.auto import old_error, trait_inputs
from ppx.transfer.base.samples import NewSamples

OLD_WEIGHT = 2
"""Samples that the old error counts for, where a few new samples were predicted better by luck."""
UNCHECKED_SMOOTHING = 0.15
"""Of the probability is spread evenly where no label has checked it."""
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
        return old + own
    return max(own, (count * own + OLD_WEIGHT * old) / (count + OLD_WEIGHT))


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


def _with_confidence(
    target: Classes, samples: NewSamples, result: Pipeline, held_out: np.ndarray | None, count: int
) -> Classes:
    if held_out is not None and samples.truth is not None:
        return target.calibrated(held_out, samples.truth, count)
    old = target.calibration or Calibration(1.0, 0.0)
    if held_out is not None:
        probabilities = old.probabilities(samples.old.outputs[:, : len(target.names)])
        levels = (np.arange(N_DRAWS) + 0.5) / N_DRAWS
        drawn = (probabilities.cumsum(axis=1)[:, None, :-1] < levels[:, None]).sum(axis=2)
        return target.calibrated(np.repeat(held_out, N_DRAWS, axis=0), drawn.ravel(), count)
    # A correction adds a second opinion's log probabilities to the model's, so half is their mean.
    temperature = 2.0 if result.inputs.transfers[-1].changes_outputs else old.temperature
    smoothing = max(old.smoothing, UNCHECKED_SMOOTHING)
    return replace(target, calibration=Calibration(temperature, smoothing))
