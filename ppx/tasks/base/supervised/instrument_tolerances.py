"""How far a sensor's centres and gains may be off before its saved rule fails."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import cast

import numpy as np

from ppx.evaluation.split import Split
from ppx.models.pipeline import Pipeline
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.facts import Channel, ChannelFacts
from ppx.tasks.base.supervised.instrument_scores import (
    MOST_TESTED,
    SHARED_UNITS,
    BenchTest,
    Measure,
    bench_of,
)

CENTRE_LIMITS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10)
GAIN_LIMITS = (1e-5, 2e-5, 5e-5, 1e-4, 2e-4, 5e-4, 0.001, 0.002, 0.005, 0.01, 0.02, 0.05)
"""The tolerances that are tried: in nm, and as shares."""


def tolerances(measure: Measure, model: Pipeline, rows: np.ndarray) -> dict[str, float]:
    """How far all centres, or all gains, may be off at once before the saved rule loses.

    The rule is not fitted anew, and each channel is off the way that harms most. This is tried on
    the training samples, as it is about the rule's sensitivity and not about its accuracy.
    """
    bench, rule = (
        bench_of(measure.job, model, Split(rows, rows), model.features),
        model.predictor[1],
    )
    test = BenchTest(bench, rule, rows[:: -(-3 * len(rows) // MOST_TESTED)])
    units = bench.units if bench.instrument.calibration == "shared" else bench.units.all_alike()
    # One draw of the noise serves throughout, so that only centres and gains make a difference.
    noise = units.noisy(np.zeros((len(test.rows), len(bench.channels))), bench.rng(2))

    def outputs(shifts: np.ndarray, gain_errors: np.ndarray) -> np.ndarray:
        return bench.outputs([rule], test.light.read(units, shifts, 1 + gain_errors) + noise)

    shifts, gains = bench.drawn(units, SHARED_UNITS)
    usual = bench.losses(outputs(shifts, gains - 1), test.rows).mean(axis=0)
    reference = measure.of_losses([test], usual)

    def limit(levels: Sequence[float], moved: Callable[[np.ndarray], np.ndarray]) -> float:
        signs = _harmful_signs(moved, len(bench.channels), levels[len(levels) // 2])

        def fails(level: float) -> bool:
            losses = bench.losses(moved(level * signs), test.rows)
            scores = (measure.of_losses([test], own) for own in losses)
            return not all(measure.margin.bears(score, reference) for score in scores)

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


def add_tolerances(result: Result, limits: dict[str, float]) -> None:
    """To every channel, in the table and in the facts."""
    table = result.tables["wavelengths"]
    place = list(table.columns).index("weight")
    for offset, (column, value) in enumerate(limits.items()):
        table.insert(place + offset, column, value)
    channels = ChannelFacts.of(result.details).channels
    result.add(ChannelFacts(channels=[cast(Channel, {**each, **limits}) for each in channels]))
