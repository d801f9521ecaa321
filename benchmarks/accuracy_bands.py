"""Five channels by each selector, followed by LDA, on nine public sets."""

from unittest.mock import patch

import numpy as np

from benchmarks.left_out import left_out
from benchmarks.public_sets import Case, accuracy, holdout, nine, trials, with_mean
from benchmarks.record import record, table
from ppx.notes import collect_notes
from ppx.tasks.base.job import Option

SELECTORS = ("filters", "best_bands", "covsel", "spa", "cars")
FEW = 15
RIDGE_SHARES = (0.0, 1 / 16, 1 / 4, 1.0)
METHOD = """
Accuracy in percent of five channels and `lda` with `instrument=ideal`, over ten random splits.
The first four sets train as under "Supervised reducers"; mayonnaise trains on 60% of its
groups, and the others on half. `covsel`, `spa` and `cars` are ppx's own versions of the
published methods.
"""
CREDITS = """
The default widths and the number of starts were tried on these sets, on other splits. Grapes:
Roger et al. 2005. Mayonnaise: Indahl et al. 1999, in the R package pls. Potato: EcoSIS, PVY in
potato, Hawaii 2014. Strawberry: Holland, Kemsley and Wilson 1998. Beef: Al-Jowder, Kemsley and
Wilson 2002, in the UCR archive.
""".strip()


def main() -> None:
    with collect_notes():
        cases = nine()
        usual, few = _by_selector(cases), _by_selector([_with_few(case) for case in cases])
        filters, bands = (np.mean(_ridge_left_out(cases, name)) for name in SELECTORS[:2])
    headings = ["Five channels by", *(case[0] for case in cases), "Mean"]
    first, second = (
        table(headings, [[name, *cells] for name, cells in with_mean(rows).items()])
        for rows in (usual, few)
    )
    with_few = (
        f"With {FEW} training samples a class. Ely's classes of {FEW + 2} or fewer are left out, "
        "and beef trains on its 6:"
    )
    ridge = (
        "The search has one tuned constant, its ridge. Chosen with each set left out in turn, the "
        f"means are {filters:.1f} for `filters` and {bands:.1f} for `best_bands`."
    )
    record(
        "accuracy_bands",
        title="Five channels by each selector",
        method=METHOD,
        tables=[first, with_few, second, ridge, CREDITS],
        command="python -m benchmarks.accuracy_bands",
    )


def _by_selector(cases: list[Case]) -> dict[str, list[float]]:
    return {f"`{name}`": _scores(cases, name) for name in SELECTORS}


def _ridge_left_out(cases: list[Case], name: str) -> list[float]:
    scores = {}
    for share in RIDGE_SHARES:
        with patch("ppx.reducers.base.budget.RIDGE_SHARE", share):
            scores[f"{share:g}"] = _scores(cases, name)
    return left_out(scores)[0]


def _with_few(case: Case) -> Case:
    """`FEW` a class. Classes that have no more than that are left out, unless all have."""
    name, data, protocol = case
    counts = np.bincount(data.labels, minlength=len(data.class_names))
    ample = [each for each, count in zip(data.class_names, counts, strict=True) if count > FEW + 2]
    return (name, data.with_classes(ample), holdout(FEW)) if ample else (name, data, protocol)


def _scores(cases: list[Case], name: str) -> list[float]:
    methods = {"reducer": Option(name, {"n_bands": 5}), "classifier": Option("lda")}
    return [accuracy(data, trials(data, protocol=how, **methods)) for _, data, how in cases]


if __name__ == "__main__":
    main()
