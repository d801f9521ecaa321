"""What a design can bear: its score under other errors, its tolerances, and cameras beside it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import TYPE_CHECKING

import numpy as np

from ppx.data.channels import Channels
from ppx.evaluation.split import Split, fingerprint, strata
from ppx.instruments.base.parts import CAMERAS, SENSORS, on_bands
from ppx.instruments.base.protocol import Calibration, signal_to_noise
from ppx.instruments.base.units import Units
from ppx.models.features import Features
from ppx.models.pipeline import Pipeline
from ppx.notes import collect_notes
from ppx.progress import track
from ppx.regressors.gaussian_process import GaussianProcess
from ppx.roles.estimators import Predictor
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.facts import ChannelFacts, ClassFacts
from ppx.tasks.base.supervised.instrument_bench import Bench, Light, Retrains
from ppx.tasks.base.supervised.instrument_facts import (
    BEST_SNR,
    BearingFacts,
    Camera,
    InstrumentFacts,
    is_borne,
)

if TYPE_CHECKING:
    from ppx.tasks.base.supervised.trial import Trial

SNR_LEVELS = (30, 100, 200, 300, 500, 1000, 3000, 10_000, 100_000)
"""From a cheap camera's single pixel to a laboratory's spectrometer."""
CENTRE_LEVELS = (0, 2, 5, 10)
"""In nm: from a sorted batch of filters to unsorted LEDs."""
CENTRE_LIMITS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
GAIN_LIMITS = (1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05)
MOST_CHANNELS = 32
"""A sensor with more is a spectrometer, and is not ordered filter by filter."""
ENOUGH_READINGS = {"classifier": 1000, "regressor": 250}
"""Of test samples, for one point of a curve. All points share their units and their noise, so the
change from one to the next is then right to about half a point, or to 2% of the RMSE."""
FEWEST_SPLITS, MOST_SPLITS = 2, 40
MOST_TESTED = 1000
"""Samples of one split that its bench is tested on."""
_SHARED_UNITS = 16


@dataclass(frozen=True, eq=False)
class _Test:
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
        return self._mean_losses([rule], self.bench.readings(self.light, units, _SHARED_UNITS))

    def as_built(self) -> np.ndarray:
        return self.losses(self.bench.units, self.bench.instrument.calibration)

    def _mean_losses(self, rules: list[Predictor], readings: np.ndarray) -> np.ndarray:
        return self.bench.losses(self.bench.outputs(rules, readings), self.rows).mean(axis=0)


@dataclass(frozen=True)
class _Measure:
    """From losses to the score that judges the job, which is the class mean if `by_class`."""

    job: Job
    by_class: bool

    @property
    def is_trait(self) -> bool:
        return self.job.data.trait is not None

    def __call__(self, tests: Sequence[_Test], losses: Callable[[_Test], np.ndarray]) -> float:
        return self.of_losses(tests, np.concatenate([losses(test) for test in tests]))

    def of_losses(self, tests: Sequence[_Test], losses: np.ndarray) -> float:
        weights = None
        if self.by_class:
            labels = strata(self.job.data)[np.concatenate([test.rows for test in tests])]
            weights = 1 / np.bincount(labels)[labels]
        return float(tests[0].bench.target.score(np.average(losses, weights=weights)))

    def moved(self, score: float, start: float, end: float) -> float:
        """`score`, changed as much as `start` is to give `end`."""
        if self.is_trait:
            return score * end / start if start > 0 else score
        return float(np.clip(score + end - start, 0, 1))


def add_instrument(result: Result, job: Job, trials: Sequence["Trial"], rows: np.ndarray) -> None:
    """For a job on a built sensor, whose saved model was fitted on `rows`."""
    if (instrument := job.instrument) is None:
        return
    model = result.model
    assert model is not None
    ratios = signal_to_noise(instrument, model.channels.centres, model.channels.widths)
    snr = float(f"{np.median(ratios):.6g}")
    result.add(
        InstrumentFacts(
            instrument=job.options["instrument"].name,
            snr=snr,
            centre_sd=float(instrument.centre_sd),
            gain_sd=float(instrument.gain_sd),
            calibration=instrument.calibration,
        )
    )
    if len(model.channels) > MOST_CHANNELS:
        return
    details, trials = result.details, [trial for trial in trials if len(trial.rows)]
    by_class = ClassFacts.are_in(details) and ClassFacts.of(details).judged_by == "average_accuracy"
    measure = _Measure(job, by_class)
    name = "rmse" if measure.is_trait else "average_accuracy" if by_class else "overall_accuracy"
    with collect_notes():  # they would repeat those of the job's own fits
        bearing = _bearing(measure, trials, model, result.metrics[name], snr)
        if ChannelFacts.are_in(details):
            bearing = replace(bearing, cameras=_cameras(measure, trials))
            _add_tolerances(
                result, {"snr_needed": bearing.snr_needed} | _tolerances(measure, model, rows)
            )
    result.add(bearing)


def _bearing(
    measure: _Measure, trials: Sequence["Trial"], model: Pipeline, own_score: float, snr: float
) -> BearingFacts:
    """A few splits show how the score changes, and the job's `own_score` is moved by that much."""
    tests = _enough_tests(measure.job, trials)
    instrument = tests[0].bench.instrument
    as_built = measure(tests, _Test.as_built)

    def score(losses: Callable[[_Test], np.ndarray]) -> float:
        return round(measure.moved(own_score, as_built, measure(tests, losses)), 10)

    def at_snr(level: float, calibration: Calibration) -> float:
        def losses(test: _Test) -> np.ndarray:
            units = test.bench.units
            return test.losses(replace(units, noise=units.noise * snr / level), calibration)

        return own_score if (level, calibration) == (snr, instrument.calibration) else score(losses)

    def at_centre(level: float, calibration: Calibration) -> float:
        def losses(test: _Test) -> np.ndarray:
            units = replace(test.bench.units, centre_sd=level)
            if calibration == "shared":
                return test.losses_by(test.shared_rule, units)
            return test.losses(units, "each")

        is_own = (level, calibration) == (instrument.centre_sd, instrument.calibration)
        return own_score if is_own else score(losses)

    ratios = sorted({*map(float, SNR_LEVELS), snr})
    centres = sorted({*map(float, CENTRE_LEVELS), float(instrument.centre_sd)})
    by_snr = [
        at_snr(level, instrument.calibration) for level in track(ratios, "Trying other errors")
    ]
    downward = [pair for pair in zip(ratios, by_snr, strict=True) if pair[0] <= snr][::-1]
    borne = list(takewhile(lambda pair: is_borne(pair[1], own_score, measure.is_trait), downward))
    has_bent = isinstance(model.head, GaussianProcess) and _may_bend(measure.job)
    return BearingFacts(
        snr_levels=ratios,
        by_snr=by_snr,
        snr_needed=borne[-1][0] if borne else ratios[-1],
        centre_levels=centres,
        by_centre_each=[at_centre(level, "each") for level in centres],
        by_centre_shared=[at_centre(level, "shared") for level in centres],
        at_best=at_snr(BEST_SNR, "each") if instrument.calibration == "shared" else None,
        straight_score=_straight_score(measure, trials) if has_bent else None,
    )


def _may_bend(job: Job) -> bool:
    return job.options["regressor"].name == "auto"


def _straight_score(measure: _Measure, trials: Sequence["Trial"]) -> float:
    tests = [_test_of(measure.job, trial) for trial in trials]
    straight = [replace(test, tuned=test.bench.tuned(may_bend=False)) for test in tests]
    return measure(straight, _Test.as_built)


def _enough_tests(job: Job, trials: Sequence["Trial"]) -> list[_Test]:
    """Of the first splits, with as many units as give enough readings; few where a fit is slow."""
    target, head = trials[0].model.predictor
    if not isinstance(head, Retrains):
        return [replace(_test_of(job, trials[0]), n_own_units=1)]
    wanted = ENOUGH_READINGS[target.head_kind]
    counts = np.cumsum([min(len(trial.rows), MOST_TESTED) for trial in trials[:MOST_SPLITS]])
    n_splits = min(max(int(np.searchsorted(counts, wanted)) + 1, FEWEST_SPLITS), len(counts))
    n_units = int(np.clip(wanted // counts[n_splits - 1], 1, max(MOST_SPLITS // 4 // n_splits, 1)))
    return [replace(_test_of(job, trial), n_own_units=n_units) for trial in trials[:n_splits]]


def _test_of(job: Job, trial: "Trial", camera: Channels | None = None) -> _Test:
    """Of the trial's own design, or of a `camera` in its place."""
    model, rows = trial.model, trial.rows[:: -(-len(trial.rows) // MOST_TESTED)]
    bench = _bench(job, model, trial.split, model.features if camera is None else camera)
    return _Test(bench, model.predictor[1] if camera is None else bench.tuned(), rows)


def _bench(job: Job, model: Pipeline, split: Split, design: Features | Channels) -> Bench:
    target = model.predictor[0]
    data = job.data if split.units is None else job.data.changed(groups=split.units)
    return Bench.of(job, target, target.as_fitted(data.subset(split.train)), split.train, design)


def _cameras(measure: _Measure, trials: Sequence["Trial"]) -> list[Camera]:
    """The built-in sensors that the data covers whole. Every budget of a study shares them."""
    job, splits = measure.job, fingerprint([trial.split for trial in trials])
    others = {group: option for group, option in job.options.items() if group != "reducer"}
    key = f"cameras {splits} {others} {job.seed} {measure.by_class}"
    if key not in job.fitted:
        found = []
        for name, title in track(list(CAMERAS.items()), "Trying cameras"):
            _, channels, lacking = on_bands(SENSORS[name], job.data.axis)
            if not lacking:
                tests = [_test_of(job, trial, channels) for trial in trials]
                score = measure(tests, _Test.as_built)
                found.append(Camera(name=name, title=title, n_channels=len(channels), score=score))
        job.fitted[key] = found
    return job.fitted[key]


def _tolerances(measure: _Measure, model: Pipeline, rows: np.ndarray) -> dict[str, float]:
    """How far all centres, or all gains, may be off at once before the saved rule loses.

    The rule is not fitted anew, and each channel is off the way that harms most. This is tried on
    the training samples, as it is about the rule's sensitivity and not about its accuracy.
    """
    bench, rule = _bench(measure.job, model, Split(rows, rows), model.features), model.predictor[1]
    test = _Test(bench, rule, rows[:: -(-3 * len(rows) // MOST_TESTED)])
    units = bench.units if bench.instrument.calibration == "shared" else bench.units.all_alike()
    # One draw of the noise serves throughout, so that only centres and gains make a difference.
    noise = units.noisy(np.zeros((len(test.rows), len(bench.channels))), bench.rng(2))

    def outputs(shifts: np.ndarray, gain_errors: np.ndarray) -> np.ndarray:
        return bench.outputs([rule], test.light.read(units, shifts, 1 + gain_errors) + noise)

    shifts, gains = bench.drawn(units, _SHARED_UNITS)
    usual = bench.losses(outputs(shifts, gains - 1), test.rows).mean(axis=0)
    reference = measure.of_losses([test], usual)

    def limit(levels: Sequence[float], moved: Callable[[np.ndarray], np.ndarray]) -> float:
        signs = _harmful_signs(moved, len(bench.channels), levels[len(levels) // 2])

        def fails(level: float) -> bool:
            losses = bench.losses(moved(level * signs), test.rows)
            scores = (measure.of_losses([test], own) for own in losses)
            return not all(is_borne(score, reference, measure.is_trait) for score in scores)

        n_borne = bisect_left(levels, True, key=fails)
        return float(levels[n_borne - 1]) if n_borne else 0.0

    return {
        "centre_tolerance_nm": limit(CENTRE_LIMITS, lambda by: outputs(by, 0 * by)),
        "gain_tolerance": limit(GAIN_LIMITS, lambda by: outputs(0 * by, by)),
    }


def _harmful_signs(
    outputs: Callable[[np.ndarray], np.ndarray], n_channels: int, step: float
) -> np.ndarray:
    """Patterns x channels: the ways to be off that move the outputs most, and their opposites."""
    unmoved, *moved = outputs(step * np.eye(n_channels + 1, n_channels, -1))
    changes = np.array(moved) - unmoved
    if changes.shape[2] > 1:  # what all classes' scores share decides nothing
        changes -= changes.mean(axis=2, keepdims=True)
    flat = changes.reshape(n_channels, -1)
    leading = np.linalg.eigh(flat @ flat.T)[1].T[-3:]
    signs = np.where(leading < 0, -1.0, 1.0)
    return np.vstack([signs, -signs])


def _add_tolerances(result: Result, tolerances: dict[str, float]) -> None:
    table = result.tables["wavelengths"]
    place = list(table.columns).index("weight")
    for offset, (column, value) in enumerate(tolerances.items()):
        table.insert(place + offset, column, value)
    channels = ChannelFacts.of(result.details).channels
    result.add(ChannelFacts(channels=[each | tolerances for each in channels]))  # type: ignore[operator]
