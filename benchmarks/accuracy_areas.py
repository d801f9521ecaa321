"""How often the intervals of error-adjusted areas and accuracies hold the truth, in simulation."""

import numpy as np

from benchmarks.record import record, table
from ppx.mapping.stratified import Estimate, StratifiedSample, Z

SAMPLES = 4000
PUBLISHED = StratifiedSample(
    np.array([200_000, 150_000, 3_200_000, 6_450_000]) * 0.09,
    np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]),
)
TOWN = StratifiedSample(
    np.array([11.0, 21, 33, 31, 3, 1]),
    np.array(
        [
            [55, 35, 5, 2, 3, 0],
            [18, 62, 13, 4, 3, 0],
            [2, 9, 70, 17, 2, 0],
            [1, 3, 16, 79, 0, 1],
            [10, 20, 20, 0, 50, 0],
            [0, 1, 1, 3, 0, 95],
        ]
    ),
)
RARE = StratifiedSample(np.array([2.0, 98]), np.array([[80, 20], [1, 99]]))
CASES = {
    "Olofsson's map of forest change, 640 points": (PUBLISHED, [75, 75, 165, 325]),
    "The same, 50 points a class": (PUBLISHED, [50] * 4),
    "An invented town of six classes, 50 a class": (TOWN, [50] * 6),
    "The same, 20 a class": (TOWN, [20] * 6),
    "A class on 2% of a map, 50 and 150 points": (RARE, [50, 150]),
}


def main() -> None:
    areas, margins = PUBLISHED.areas().value, Z * PUBLISHED.standard_errors()
    heading = ["Map", "Areas", "Areas by 1.96 SE", "Overall accuracy", "User's", "Producer's"]
    record(
        "accuracy_areas",
        title="Error-adjusted areas",
        method=f"""The share of {SAMPLES:,} simulated stratified samples whose 95% interval holds
            the truth: the mean over the classes, and in brackets the worst class.""",
        tables=[
            table(heading, [[name, *coverage(*case)] for name, case in CASES.items()]),
            f"On the example of Olofsson et al. (2014) the areas are {_listed(areas)} ha, and 1.96 "
            f"standard errors are {_listed(margins)}.",
        ],
        command="python -m benchmarks.accuracy_areas",
    )


def coverage(truth: StratifiedSample, sizes: list[int]) -> list[str]:
    rng, shares = np.random.default_rng(2024), truth.counts / truth.counts.sum(1, keepdims=True)
    true_values, held = [each.value for each in _estimates(truth)], []
    for _ in range(SAMPLES):
        found = _estimates(StratifiedSample(truth.mapped, rng.multinomial(sizes, shares)))
        pairs = zip(found, true_values, strict=True)
        held.append([(low <= value) & (value <= high) for (_, low, high), value in pairs])
    rates = [np.mean(own, axis=0) for own in zip(*held, strict=True)]
    return [f"{np.mean(rate):.1%} ({np.min(rate):.1%})" for rate in rates]


def _estimates(sample: StratifiedSample) -> list[Estimate]:
    areas, margins = sample.areas(), Z * sample.standard_errors()
    usual = Estimate(areas.value, areas.value - margins, areas.value + margins)
    accuracies = sample.overall_accuracy(), sample.users_accuracy(), sample.producers_accuracy()
    return [areas, usual, *accuracies]


def _listed(values: np.ndarray) -> str:
    return "; ".join(f"{value:,.0f}" for value in values)


if __name__ == "__main__":
    main()
