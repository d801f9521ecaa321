"""What a design can bear: its score under other errors, and the cameras beside it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import TYPE_CHECKING

import numpy as np

from ppx.evaluation.split import fingerprint
from ppx.instruments.base.parts import CAMERAS, SENSORS, on_bands
from ppx.instruments.base.protocol import Calibration, signal_to_noise
from ppx.models.pipeline import Pipeline
from ppx.notes import collect_notes
from ppx.progress import track
from ppx.regressors.gaussian_process import GaussianProcess
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.facts import ChannelFacts, ClassFacts
from ppx.tasks.base.supervised.instrument_bench import Retrains
from ppx.tasks.base.supervised.instrument_facts import (
    BEST_SNR,
    BearingFacts,
    Camera,
    InstrumentFacts,
)
from ppx.tasks.base.supervised.instrument_scores import (
    MOST_TESTED,
    BenchTest,
    Measure,
    bench_test,
)
from ppx.tasks.base.supervised.instrument_tolerances import add_tolerances, tolerances

if TYPE_CHECKING:
    from ppx.tasks.base.supervised.trial import Trial

SNR_LEVELS = (30, 100, 200, 300, 500, 1000, 3000, 10_000, 100_000)
"""From a cheap camera's single pixel to a laboratory's spectrometer."""
CENTRE_LEVELS = (0, 2, 5, 10)
"""In nm: from a sorted batch of filters to unsorted LEDs."""
MOST_CHANNELS = 32
"""A sensor with more is a spectrometer, and is not ordered filter by filter."""
ENOUGH_READINGS = {"classifier": 1000, "regressor": 250}
"""Of test samples, for one point of a curve. All points share their units and their noise, so the
change from one to the next is then right to about half a point, or to 2% of the RMSE."""
MANY_SPLITS = 8
"""With so many, one unit in each is enough to score a camera, whose channels are broad."""
FEWEST_SPLITS, MOST_SPLITS = 2, 40
"""Of a curve. One split may be odd, and where each tests a single sample, the fits must end."""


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
    measure = Measure(
        job, ClassFacts.of(details).judged_by if ClassFacts.are_in(details) else "rmse"
    )
    with collect_notes():  # they would repeat those of the job's own fits
        bearing = _bearing(measure, trials, model, result.metrics[measure.metric], snr)
        if ChannelFacts.are_in(details):
            bearing = replace(bearing, cameras=_cameras(measure, trials))
            add_tolerances(
                result, {"snr_needed": bearing.snr_needed} | tolerances(measure, model, rows)
            )
    result.add(bearing)


def _bearing(
    measure: Measure, trials: Sequence["Trial"], model: Pipeline, own_score: float, snr: float
) -> BearingFacts:
    """A few splits show how the score changes, and the job's `own_score` is moved by that much."""
    tests = _enough_tests(measure.job, trials)
    instrument = tests[0].bench.instrument
    as_built = measure(tests, BenchTest.as_built)

    def score(losses: Callable[[BenchTest], np.ndarray]) -> float:
        return round(measure.margin.moved(own_score, as_built, measure(tests, losses)), 10)

    def at_snr(level: float, calibration: Calibration) -> float:
        def losses(test: BenchTest) -> np.ndarray:
            units = test.bench.units
            return test.losses(replace(units, noise=units.noise * snr / level), calibration)

        return own_score if (level, calibration) == (snr, instrument.calibration) else score(losses)

    def at_centre(level: float, calibration: Calibration) -> float:
        def losses(test: BenchTest) -> np.ndarray:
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
    borne = list(takewhile(lambda pair: measure.margin.bears(pair[1], own_score), downward))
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


def _straight_score(measure: Measure, trials: Sequence["Trial"]) -> float:
    tests = [bench_test(measure.job, trial) for trial in trials]
    straight = [replace(test, tuned=test.bench.tuned(may_bend=False)) for test in tests]
    return measure(straight, BenchTest.as_built)


def _enough_tests(job: Job, trials: Sequence["Trial"]) -> list[BenchTest]:
    """Of the first splits, with as many units as give enough readings; few where a fit is slow."""
    target, head = trials[0].model.predictor
    if not isinstance(head, Retrains):
        return [replace(bench_test(job, trials[0]), n_own_units=1)]
    wanted = ENOUGH_READINGS[target.head_kind]
    counts = np.cumsum([min(len(trial.rows), MOST_TESTED) for trial in trials[:MOST_SPLITS]])
    n_splits = min(max(int(np.searchsorted(counts, wanted)) + 1, FEWEST_SPLITS), len(counts))
    n_units = int(np.clip(wanted // counts[n_splits - 1], 1, max(MOST_SPLITS // 4 // n_splits, 1)))
    return [replace(bench_test(job, trial), n_own_units=n_units) for trial in trials[:n_splits]]


def _cameras(measure: Measure, trials: Sequence["Trial"]) -> list[Camera]:
    """The built-in sensors that the data covers whole. Every budget of a study shares them."""
    job, splits = measure.job, fingerprint([trial.split for trial in trials])
    others = {group: option for group, option in job.options.items() if group != "reducer"}
    key = f"cameras {splits} {others} {job.seed} {measure.metric}"
    if key not in job.fitted:
        found = []
        for name, title in track(list(CAMERAS.items()), "Trying cameras"):
            _, channels, lacking = on_bands(SENSORS[name], job.data.axis)
            if not lacking:
                tests = [bench_test(job, trial, channels) for trial in trials]
                if len(tests) >= MANY_SPLITS:
                    tests = [replace(test, n_own_units=1) for test in tests]
                score = measure(tests, BenchTest.as_built)
                found.append(Camera(name=name, title=title, n_channels=len(channels), score=score))
        job.fitted[key] = found
    return job.fitted[key]
