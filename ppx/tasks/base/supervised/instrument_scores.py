"""The score of a finished split's design, tried again on units with other errors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ppx.data.channels import Channels
from ppx.evaluation.split import Split, strata
from ppx.instruments.base.protocol import Calibration
from ppx.instruments.base.units import Units
from ppx.models.features import Features
from ppx.models.pipeline import Pipeline
from ppx.roles.estimators import Predictor
from ppx.tasks.base.job import Job
from ppx.tasks.base.supervised.instrument_bench import Bench, Light
from ppx.tasks.base.supervised.instrument_facts import MARGINS, Margin

if TYPE_CHECKING:
    from ppx.tasks.base.supervised.trial import Trial

MOST_TESTED = 1000
"""Samples of one split that its bench is tested on."""
SHARED_UNITS = 16
"""They come in opposite pairs, and so many show the errors of up to four channels exactly."""


@dataclass(frozen=True, eq=False)
class BenchTest:
    """A `bench` with its `tuned` head, and the test `rows`."""

    bench: Bench
    tuned: Predictor
    rows: np.ndarray
    n_own_units: int = 2

    @cached_property
    def light(self) -> Light:
        return Light.of(self.bench.job.data, self.rows)

    @cached_property
    def shared_rule(self) -> Predictor:
        return self.bench.rule(self.tuned, self.bench.units, "shared")

    def losses(self, units: Units, calibration: Calibration) -> np.ndarray:
        """Each test sample's mean loss, with the rule fitted anew for these `units`."""
        if calibration == "shared":
            return self.losses_by(self.bench.rule(self.tuned, units, "shared"), units)
        rules = self.bench.own_rules(self.tuned, units, self.n_own_units)
        return self._mean_losses(rules, self.bench.readings(self.light, units, self.n_own_units))

    def losses_by(self, rule: Predictor, units: Units) -> np.ndarray:
        return self._mean_losses([rule], self.bench.readings(self.light, units, SHARED_UNITS))

    def as_built(self) -> np.ndarray:
        return self.losses(self.bench.units, self.bench.instrument.calibration)

    def _mean_losses(self, rules: list[Predictor], readings: np.ndarray) -> np.ndarray:
        return self.bench.losses(self.bench.outputs(rules, readings), self.rows).mean(axis=0)


@dataclass(frozen=True)
class Measure:
    """From losses to the `metric` that judges the job."""

    job: Job
    metric: str

    @property
    def margin(self) -> Margin:
        return MARGINS[self.metric]

    def __call__(
        self, tests: Sequence[BenchTest], losses: Callable[[BenchTest], np.ndarray]
    ) -> float:
        return self.of_losses(tests, np.concatenate([losses(test) for test in tests]))

    def of_losses(self, tests: Sequence[BenchTest], losses: np.ndarray) -> float:
        weights = None
        if self.metric == "average_accuracy":
            labels = strata(self.job.data)[np.concatenate([test.rows for test in tests])]
            weights = 1 / np.bincount(labels)[labels]
        return float(tests[0].bench.target.score(np.average(losses, weights=weights)))


def bench_test(job: Job, trial: "Trial", camera: Channels | None = None) -> BenchTest:
    """Of the trial's own design, or of a `camera` in its place."""
    model, rows = trial.model, trial.rows[:: -(-len(trial.rows) // MOST_TESTED)]
    bench = bench_of(job, model, trial.split, model.features if camera is None else camera)
    return BenchTest(bench, model.predictor[1] if camera is None else bench.tuned(), rows)


def bench_of(job: Job, model: Pipeline, split: Split, design: Features | Channels) -> Bench:
    target = model.predictor[0]
    data = job.data if split.units is None else job.data.changed(groups=split.units)
    return Bench.of(job, target, target.as_fitted(data.subset(split.train)), split.train, design)
