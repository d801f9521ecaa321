"""Whether the intervals hold on real spectra: a few are drawn, and the rest give the truth.

An argument gives the number of draws for each figure.
"""

import sys
from collections.abc import Callable, Sequence

import numpy as np

import ppx
from benchmarks import record
from benchmarks.public_sets import table
from ppx.data.dataset import Dataset
from ppx.evaluation.accuracy import Tally
from ppx.evaluation.residuals import Residuals
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.supervised.assessment import Assessment

PROTOCOLS = ("holdout", "kfold")
MOST_BANDS, MOST_OTHERS = 60, 600

Draw = tuple[Tally | Residuals, float]
"""The tests of the drawn samples, and the mean loss of their first model on the others."""


TAILS: dict[str, Callable[[np.random.Generator, int], np.ndarray]] = {
    "normal": lambda rng, n: rng.normal(size=n),
    "Student's t, 3 degrees of freedom": lambda rng, n: rng.standard_t(3, n) / 3**0.5,
    "log-normal": lambda rng, n: (rng.lognormal(size=n) - np.e**0.5) / (np.e**2 - np.e) ** 0.5,
    "one in 20 is 5 times as large": lambda rng, n: _with_gross_errors(rng, n, 0.05, 5),
    "one in 50 is 10 times as large": lambda rng, n: _with_gross_errors(rng, n, 0.02, 10),
}
"""Errors whose true RMSE is 1."""
TEST_SIZES = (30, 100, 1000)
METHOD = """
A few real spectra are drawn {n_draws} times and scored with `lda` or `ridge`, and the rest of their
set gives the truth. The figure is how often the 95% interval holds it. The RMSE's allowance for a
gross error was chosen with these very sets in view, and for chlorophyll on these draws, so other
data may fare worse.
"""
SIMULATED = """With simulated errors, for a trait whose standard deviation is four times the RMSE,
in 2,000 draws. In brackets is the upper end over the measured RMSE, at the median."""


def main(n_draws: int = 200) -> None:
    rows = []
    with collect_notes():
        for name, (pool, count) in pools().items():
            drawn = ([draw(pool, count, p, seed) for seed in range(n_draws)] for p in PROTOCOLS)
            rows.append([f"{name}, {count} samples", *(f"{coverage(each):.1%}" for each in drawn)])
    tails = [[name, *(_simulated(name, size) for size in TEST_SIZES)] for name in TAILS]
    record.record(
        "accuracy_resampled",
        title="Intervals on real spectra, and with heavy tails",
        method=METHOD.format(n_draws=n_draws),
        tables=[
            record.table(["Drawn from", *(f"`{name}`" for name in PROTOCOLS)], rows),
            SIMULATED,
            record.table(["Errors", *(f"{size:,} tested" for size in TEST_SIZES)], tails),
        ],
        command="python -m benchmarks.accuracy_resampled",
    )


def simulated_coverage(tails: str, size: int, n_draws: int = 2000) -> tuple[float, float]:
    """How often the interval holds the true RMSE, and its median upper end over the measured."""
    rng, held, uppers = np.random.default_rng(1), [], []
    for _ in range(n_draws):
        truth = 4 * rng.normal(size=size)
        found = Residuals(np.arange(size), truth, truth + TAILS[tails](rng, size)).metrics()
        held.append(found["ci_low"] <= 1 <= found["ci_high"])
        uppers.append(found["ci_high"] / found["rmse"])
    return float(np.mean(held)), float(np.median(uppers))


def _simulated(tails: str, size: int) -> str:
    return "{:.1%} ({:.2f})".format(*simulated_coverage(tails, size))


def _with_gross_errors(rng: np.random.Generator, n: int, share: float, times: float) -> np.ndarray:
    sizes = np.where(rng.random(n) < share, times, 1)
    return sizes * rng.normal(size=n) / np.sqrt(1 - share + share * times**2)


def pools() -> dict[str, tuple[Dataset, int]]:
    """With how many to draw. Their bands are thinned, for speed."""
    found = {
        "Corn, soybean": (ppx.make("dataset", "corn_soybean"), 60),
        "Myrtle rust": (table("myrtle_rust.csv", labels="Type"), 45),
        "Strawberry": (table("strawberry.csv", labels="label"), 100),
        "Tablets, RMSE": (table("tablets.csv", "traits", trait="assay"), 80),
        "Angers, RMSE of chlorophyll": (
            table("angers_leaves.csv", "traits", trait="chlorophyll"),
            50,
        ),
        "Angers, RMSE of mass per area": (table("angers_leaves.csv", "traits", trait="lma"), 50),
    }
    return {name: (_thinned(data), count) for name, (data, count) in found.items()}


def coverage(draws: Sequence[Draw]) -> float:
    """Of the score that the method has, on average, with that many training samples."""
    loss = np.mean([loss for _, loss in draws])
    return float(np.mean([_holds(tests, loss) for tests, _ in draws]))


def draw(pool: Dataset, count: int, protocol: str, seed: int) -> Draw:
    order = np.random.default_rng(seed).permutation(pool.n_samples)
    data, others = (pool.subset(np.sort(r)) for r in (order[:count], order[count:][:MOST_OTHERS]))
    names = {"protocol": protocol, "reducer": "none", "classifier": "lda", "regressor": "ridge"}
    job = Job(data, {group: Option(name) for group, name in names.items()}, seed=seed)
    assessed = Assessment.of(job, "ignore")
    predicted = assessed.trials[0].model.predict(others.X, force=True)
    if pool.trait is None:
        tally = Tally(class_names=data.class_names, **assessed.tests)
        return tally, float(np.mean(predicted != others.y))
    return Residuals(**assessed.tests), float(np.mean((predicted - others.y) ** 2))


def _holds(tests: Tally | Residuals, loss: float) -> bool:
    if isinstance(tests, Tally):
        _, low, high = tests.share()
        return low <= 1 - loss <= high
    metrics = tests.metrics()
    return metrics["ci_low"] <= np.sqrt(loss) <= metrics["ci_high"]


def _thinned(data: Dataset) -> Dataset:
    X = data.X[:, :: -(-data.n_bands // MOST_BANDS)]
    return (
        Dataset.from_array(X, data.y) if data.trait is None else Dataset.from_array(X, trait=data.y)
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
