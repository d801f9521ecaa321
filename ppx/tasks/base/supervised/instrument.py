"""One split on a sensor that is built: its rule, and what simulated units predict."""

from typing import NamedTuple

import numpy as np

from ppx.data.dataset import Dataset
from ppx.evaluation.split import Split
from ppx.models.features import Features
from ppx.models.pipeline import Pipeline
from ppx.roles.estimators import Predictor
from ppx.targets import Target
from ppx.tasks.base.job import Job
from ppx.tasks.base.supervised.instrument_bench import Bench, Light, Retrains

SHARED_UNITS = 32
"""Units that share a rule differ much, and cost only a prediction each."""
OWN_UNITS, OWN_UNITS_IF_ALONE = 2, 12
"""Units with their own rules differ little, and cost a fit each. Every split draws other ones, so
only a job's sole split needs many."""
MOST_READ_BY_ALL = 2000
"""Test samples. With more, each is read by one unit only, and their luck evens out by itself."""


class BuiltTrial(NamedTuple):
    """The `head` for the saved model, and the `outputs` for each test sample."""

    head: Predictor
    outputs: np.ndarray


def tested_on_units(
    job: Job, data: Dataset, split: Split, features: Features, target: Target
) -> BuiltTrial:
    """Fit the head for the job's instrument, and let simulated units read the test samples."""
    bench = Bench.of(job, target, data.subset(split.train), split.train, features)
    calibration, tuned = bench.instrument.calibration, bench.tuned()
    head = bench.rule(tuned, bench.units, calibration) if isinstance(tuned, Retrains) else tuned
    if calibration == "shared":
        count, rules = SHARED_UNITS, [head]
    else:
        is_alone = split.is_given or job.options["protocol"].settings.get("repeats") == 1
        count = OWN_UNITS_IF_ALONE if is_alone and isinstance(tuned, Retrains) else OWN_UNITS
        rules = bench.own_rules(tuned, bench.units, count)
    if len(split.test) > MOST_READ_BY_ALL:
        return BuiltTrial(head, _each_by_one_unit(bench, rules, count, split.test))
    readings = bench.readings(Light.of(job.data, split.test), bench.units, count)
    outputs = bench.outputs(rules, readings)
    return BuiltTrial(head, _typical_dealing(outputs, bench.losses(outputs, split.test)))


def as_read(job: Job, model: Pipeline, spectra: np.ndarray) -> np.ndarray:
    """`spectra` with the errors of the job's instrument, so that a real unit's are familiar."""
    if job.instrument is None:
        return spectra
    samples = Dataset.from_array(spectra, quantity=job.data.quantity, **vars(job.data.axis))
    rows = np.arange(len(spectra))
    own = Job(samples, job.options, seed=job.seed)
    bench = Bench.of(
        own, model.predictor[0], samples, rows, model.features.channels(samples.wavelengths)
    )
    units = bench.units if bench.instrument.calibration == "shared" else bench.units.all_alike()
    count = SHARED_UNITS if len(bench.channels) <= SHARED_UNITS else 2
    return bench.channels.lifted(bench.readings(bench.light, units, count)[rows % count, rows])


def _typical_dealing(outputs: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """One unit's outputs for each sample, from those of all units (units x samples x outputs).

    The samples are dealt to the units in turn. Of the ways to begin, the one is taken whose loss
    is nearest the mean over all units and samples, so that the score does not hang on the deal.
    """
    n_units, n_samples = losses.shape
    samples = np.arange(n_samples)
    dealings = (np.arange(n_units)[:, None] + samples) % n_units
    is_off_by = np.abs(losses[dealings, samples].mean(axis=1) - losses.mean())
    return outputs[dealings[is_off_by.argmin()], samples]


def _each_by_one_unit(
    bench: Bench, rules: list[Predictor], count: int, rows: np.ndarray
) -> np.ndarray:
    """Samples x outputs, a block at a time."""
    shifts, gains = bench.drawn(bench.units, count)
    noise, parts = bench.rng(2), []
    for block in np.array_split(rows, -(-len(rows) // MOST_READ_BY_ALL)):
        light = Light.of(bench.job.data, block)
        readings = light.read(bench.units, shifts, gains)
        order = np.argsort(np.arange(len(block)) % count, kind="stable")
        by_unit = [
            bench.outputs(
                [rules[unit % len(rules)]],
                bench.units.noisy(readings[None, unit, unit::count], noise),
            )[0]
            for unit in range(count)
        ]
        parts.append(np.concatenate(by_unit)[np.argsort(order)])
    return np.concatenate(parts)
