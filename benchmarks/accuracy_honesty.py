"""Whether intervals, comparisons and the winner's corrected figure hold what they claim.

An argument gives the number of draws for each row.
"""

import sys
from collections.abc import Sequence

import numpy as np

from benchmarks.record import record, table
from benchmarks.simulated_studies import BANDS_A_JOB, World, classified
from ppx.evaluation.accuracy import Tally
from ppx.evaluation.outcomes import Outcomes
from ppx.evaluation.paired import LEVEL, difference, selection_bias
from ppx.notes import collect_notes

N_EQUALS = 10
FEWER_BANDS = (7, 5, 3)
"""Of three further jobs, which are swept with the last two of the equals."""
DISTANCES = (1.0, 2.0, 3.0)
"""Of the classes, in turn: the best rule is right in 69%, 84% and 93%."""
WORLDS = {
    "`holdout`, 40 samples": World("holdout", 40),
    "`holdout`, 200 samples": World("holdout", 200),
    "`holdout`, 10 a class of 600": World("holdout", 600, {"train": 10}),
    "`kfold`, 40 samples": World("kfold", 40),
    "`kfold`, 200 samples": World("kfold", 200),
    "`leave_one_out`, 40 samples": World("leave_one_out", 40),
    "`grouped`, 6 dates": World("grouped", 240, n_groups=6, alike=0.2),
    "`grouped`, 12 plants": World("grouped", 120, n_groups=12, nested=True, alike=0.5),
    "`grouped`, 40 plants": World("grouped", 200, n_groups=40, nested=True, alike=0.5),
    "`blocks`, 40 x 40 pixels": World("blocks", 1600, {"size": 8, "buffer": 3}, alike=0.5),
}
HEADINGS = (
    "Protocol",
    "Interval holds the method's accuracy",
    "that of these fits",
    'One of two equals is "worse"',
    'One of ten is "worse"',
    "Winner of ten equals: too good by",
    "corrected",
    "of five unequals",
    "corrected",
)
METHOD = """
Two Gaussian classes are simulated {n_draws} times a row, with LDA on eight bands. Equal jobs take
other bands. The last four columns are the winner's excess over its true accuracy, in points. The
constants of the rules were set on other draws. The interval is about the method with that many
training samples: for the very models that were fitted, it can be wider than it need be.
"""

Sweep = list[tuple[Tally, float]]
"""Each job's tests, and the true accuracy of its fits."""


def main(n_draws: int = 300) -> None:
    with collect_notes():
        rows = [[name, *cells(world, n_draws)] for name, world in WORLDS.items()]
    record(
        "accuracy_honesty",
        title="Intervals, comparisons and the luck of the winner",
        method=METHOD.format(n_draws=n_draws),
        tables=[table(HEADINGS, rows)],
        command="python -m benchmarks.accuracy_honesty",
    )


def cells(world: World, n_draws: int) -> list[str]:
    rates, excesses = np.split(100 * measured(world, n_draws), 2)
    return [f"{rate:.1f}%" for rate in rates] + [f"{excess:+.1f}" for excess in excesses]


def measured(world: World, n_draws: int) -> np.ndarray:
    """The shares and excesses that `HEADINGS` name."""
    count = n_draws // len(DISTANCES)
    return np.mean([judged(drawn(world, each, count)) for each in DISTANCES], axis=0)


def drawn(world: World, distance: float, n_draws: int) -> list[Sweep]:
    """Equal jobs take bands of their own, or in every other draw half of them in common."""
    rng, sweeps = np.random.default_rng(round(10 * distance)), []
    for draw in range(n_draws):
        data = world.draw(N_EQUALS * BANDS_A_JOB, rng)
        splits, own = world.splits(data), np.arange(data.n_bands).reshape(N_EQUALS, -1)
        if draw % 2:
            own[:, : BANDS_A_JOB // 2] = own[0, : BANDS_A_JOB // 2]
        jobs = [*own, *(bands[:count] for bands, count in zip(own, FEWER_BANDS, strict=False))]
        X = world.with_signal(data, data.X, distance)
        sweeps.append([classified(X[:, bands], data, splits, distance) for bands in jobs])
    return sweeps


def judged(sweeps: Sequence[Sweep]) -> list[float]:
    truths = np.array([[truth for _, truth in sweep] for sweep in sweeps])
    expected = truths.mean(axis=0)
    expected[:N_EQUALS] = expected[:N_EQUALS].mean()
    rows = []
    for sweep, own in zip(sweeps, truths, strict=True):
        outcomes = [tally.outcomes() for tally, _ in sweep]
        _, low, high = np.array([tally.share() for tally, _ in sweep[:4]]).T
        covered = [np.mean((low <= truth) & (truth <= high)) for truth in (expected[0], own[:4])]
        of_two = np.mean([_calls_worse(outcomes[k : k + 2]) for k in range(0, N_EQUALS, 2)])
        of_equals = _excess(outcomes[:N_EQUALS], expected[:N_EQUALS])
        of_unequals = _excess(outcomes[N_EQUALS - 2 :], expected[N_EQUALS - 2 :])
        rows.append([*covered, of_two, _calls_worse(outcomes[:N_EQUALS]), *of_equals, *of_unequals])
    return np.mean(rows, axis=0).tolist()


def _excess(jobs: Sequence[Outcomes], truths: np.ndarray) -> tuple[float, float]:
    """Of the winner's figure over its true accuracy: as it is, and corrected."""
    best = int(np.argmin([job.mean for job in jobs]))
    excess = 1 - jobs[best].mean - truths[best]
    return excess, excess - selection_bias(jobs)


def _calls_worse(jobs: Sequence[Outcomes]) -> bool:
    best = min(jobs, key=lambda job: job.mean)
    gaps = (difference(job, best, len(jobs)) for job in jobs if job is not best)
    return any(gap is not None and gap.p_value < LEVEL for gap in gaps)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
