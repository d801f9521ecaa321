"""How often a verdict is wrong, over imbalance, skew, unequal groups and few repeats.

An argument gives the number of draws for each row.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

from benchmarks.record import record, table
from benchmarks.simulated_studies import BANDS_A_JOB, World, classified, regressed
from ppx.data.dataset import Dataset
from ppx.evaluation.accuracy import Tally
from ppx.evaluation.residuals import Residuals
from ppx.evaluation.split import Split
from ppx.notes import collect_notes
from ppx.tasks.base.supervised.evidence import facts_of_tests
from ppx.verdicts.judgement import judged
from ppx.verdicts.record import Record
from ppx.verdicts.standing import places_of

N_JOBS = 6
GOOD, BEHIND = 0.90, 0.75
"""The true class means of the equal jobs, and of the job that is 15 points behind."""
GOOD_SIGNAL, BEHIND_SIGNAL = 3.0, 1.86
"""For a trait: the best rule leaves 0.32 of its deviation, or 1.5 times as much."""
UNEQUAL = {"n_groups": 20, "alike": 0.3, "size_ratio": 100}
WORLDS = {
    "a given test of 100": World("given", 300, {"test": 100}),
    "100 tested a split, 2 repeats": World("holdout", 300, {"repeats": 2}),
    "the same, 3 repeats": World("holdout", 300, {"repeats": 3}),
    "the same, 10 repeats": World("holdout", 300),
    "100 samples in all, 10 repeats": World("holdout", 100),
    "100 samples in all, 5 folds": World("kfold", 100),
    "10 a class train, 100 test, 2 repeats": World("holdout", 120, {"train": 10, "repeats": 2}),
    "9:1, 300 samples, 3 repeats": World("holdout", 300, {"repeats": 3}, one_in=10),
    "99:1, 2,000 samples, 2 repeats": World(
        "holdout", 2000, {"train": 2 / 3, "repeats": 2}, one_in=100
    ),
    "99:1, 2,000 samples, 10 repeats": World("holdout", 2000, {"train": 2 / 3}, one_in=100),
    "20 dates of 1:100 in size, each tested": World("grouped", 900, **UNEQUAL),
    "20 polygons of 1:100, 3 repeats": World(
        "holdout", 900, {"train": 2 / 3, "repeats": 3}, nested=True, **UNEQUAL
    ),
    "20 polygons of 1:100, 10 repeats": World(
        "holdout", 900, {"train": 2 / 3}, nested=True, **UNEQUAL
    ),
    "trait, a given test of 100": World("given", 300, {"test": 100}, skew=0.1),
    "skewed trait, 300 samples, 2 repeats": World("holdout", 300, {"repeats": 2}, skew=1),
    "skewed trait, 40 samples, 10 repeats": World("holdout", 40, skew=1),
    "skewed trait, 20 plants of 1:100": World("grouped", 900, nested=True, skew=1, **UNEQUAL),
}
HEADINGS = (
    "Tests",
    "One useless job is recommended",
    "one of six is",
    'One of two equals is "worse"',
    "one of six is",
    'A job that is behind is "worse": on the same bands',
    "on other bands",
)
METHOD = """
Each row is {n_draws} draws of Gaussian spectra, with LDA or least squares on eight bands a job,
judged by the code that judges a sweep. Useless jobs see only noise. Equal jobs have a true class
mean of 90%, and the job that is behind has 75%; for a trait it has about 1.5 times the RMSE. It
sees the better job's bands through more noise, as a lesser method would, or bands of its own, so
that their errors are unrelated. The skewed trait is log-normal, with a skewness of 6. Three tenths
of the noise is common to a date, polygon or plant. The rules' constants were set on other draws.
"""

Tests = Tally | Residuals


@dataclass(frozen=True)
class Draw:
    """The tests of each job on one simulated data set."""

    useless: list[Tests]
    equal: list[Tests]
    behind: list[Tests]
    """On the first equal job's bands, and on others."""


def main(n_draws: int = 200) -> None:
    rows = []
    with collect_notes():
        for name, world in WORLDS.items():
            rows.append([name, *(f"{rate:.1%}" for rate in measured(world, n_draws))])
            print(*rows[-1], sep="  ", flush=True)
    record(
        "accuracy_verdicts",
        title="How often a verdict is wrong",
        method=METHOD.format(n_draws=n_draws),
        tables=[table(HEADINGS, rows)],
        command="python -m benchmarks.accuracy_verdicts",
    )


def measured(world: World, n_draws: int) -> np.ndarray:
    """The shares that `HEADINGS` name."""
    return np.mean([_verdicts(draw) for draw in drawn(world, n_draws)], axis=0)


def drawn(world: World, n_draws: int, seed: int = 1) -> Iterator[Draw]:
    """Equal jobs take bands of their own, or in every other draw half of them in common."""
    rng, (good, behind) = np.random.default_rng(seed + world.n_groups), _signals(world)
    for number in range(n_draws):
        data = world.draw((N_JOBS + 1) * BANDS_A_JOB, rng)
        splits = world.splits(data, number)
        *own, spare = np.split(data.X.copy(), N_JOBS + 1, axis=1)
        for noise in own[1:] if number % 2 else ():
            noise[:, : BANDS_A_JOB // 2] = own[0][:, : BANDS_A_JOB // 2]
        blurred = behind / good * own[0] + np.sqrt(1 - (behind / good) ** 2) * spare
        jobs = ((own, 0.0), (own, good), ([blurred, spare], behind))
        yield Draw(*([_tested(world, data, splits, x, s) for x in noises] for noises, s in jobs))


def as_record(tests: Tests, label: str = "job", **details: Any) -> Record:
    """The record that a job with these `tests` would leave, as far as verdicts read it."""
    for facts in facts_of_tests(tests, "sample" if tests.units is None else "group", split="same"):
        facts.store(details)
    if isinstance(tests, Residuals):
        metrics, ranked_by = tests.metrics(), "-rmse"
    else:
        metrics = dict(zip(("overall_accuracy", "ci_low", "ci_high"), tests.share(), strict=True))
        metrics["average_accuracy"], ranked_by = tests.class_mean().value, "overall_accuracy"
    content = {"label": label, "metrics": metrics, "details": details, "ranking": {"by": ranked_by}}
    return Record(content | {"axes": {}, "choices": {"reducer": "pca"}}, Path())


def _verdicts(draw: Draw) -> list[float]:
    useless, equal, behind = ([*map(as_record, jobs)] for jobs in vars(draw).values())
    pairs = [equal[k : k + 2] for k in range(0, N_JOBS, 2)]
    return [
        np.mean([judged(places_of([job])).is_recommended for job in useless]),
        judged(places_of(useless)).is_recommended,
        np.mean([bool(_called_worse(pair)) for pair in pairs]),
        bool(_called_worse(equal)),
        *(job in _called_worse([equal[0], job]) for job in behind),
    ]


def _called_worse(jobs: Sequence[Record]) -> list[Record]:
    return [place.record for place in places_of(jobs) if place.verdict == "worse"]


def _tested(
    world: World, data: Dataset, splits: list[Split], noise: np.ndarray, signal: float
) -> Tests:
    X = world.with_signal(data, noise, signal)
    return regressed(X, data, splits) if world.skew else classified(X, data, splits, signal)[0]


def _signals(world: World) -> tuple[float, float]:
    """Those that give the wanted true scores with this world's training sets."""
    if world.skew:
        return GOOD_SIGNAL, BEHIND_SIGNAL
    rng = np.random.default_rng(0)
    pilots = [world.draw(BANDS_A_JOB, rng) for _ in range(60)]
    splits = [world.splits(data, number)[:1] for number, data in enumerate(pilots)]

    def shortfall(signal: float, wanted: float) -> float:
        fits = zip(pilots, splits, strict=True)
        found = [classified(world.with_signal(d, d.X, signal), d, s, signal)[1] for d, s in fits]
        return float(np.mean(found)) - wanted

    good, behind = (brentq(shortfall, 0.5, 6, (wanted,), xtol=0.01) for wanted in (GOOD, BEHIND))
    return good, behind


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
