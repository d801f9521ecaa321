"""How often a model flags a class that it never saw, at its own limit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.public_sets import SEED
from benchmarks.public_sets import table as public_table
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.evaluation.split import draw_split, group_codes
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option
from ppx.tasks.transfer.models import trained

MOST_CLASSES = 8

METHOD = """
Each of a set's eight largest classes is left out in turn, and a model is trained on two thirds of
the others, by whole groups where there are any. A cell is the share of the left-out class that
`unfamiliar` flags, then that of held-out samples of the known classes. "T squared and Q" is the
applicability domain alone. The constants were settled on other splits of these same files.
"""


def main() -> None:
    with collect_notes():
        found = {name: _flagged(data) for name, data in _sets()}
    found["Mean"] = np.mean(list(found.values()), axis=0)
    rows = [[name, *(f"{a:.0%} at {b:.1%}" for a, b in each)] for name, each in found.items()]
    record(
        "accuracy_novelty",
        title="A class that the model never saw",
        method=METHOD,
        tables=[table(["Set", "All bands", "T squared and Q", "Five `filters`"], rows)],
        command="python -m benchmarks.accuracy_novelty",
    )


def _sets() -> Iterator[tuple[str, Dataset]]:
    yield "Maine trees", public_table("maine_trees.csv", labels="species")
    yield "Ely crops", public_table("ely_crops.csv", labels="Species_Code")
    yield "Myrtle rust", public_table("myrtle_rust.csv", labels="Type")
    yield "Mayonnaise", public_table("mayonnaise.csv", labels="label", groups="group")
    yield "Grapes", public_table("grapes.csv", labels="label")
    yield "Beef", public_table("ucr_beef.csv", labels="label")
    for name, file, domain, groups in (
        ("California", "california_species_instruments.csv", "psm2013", {}),
        ("Forest", "forest_species_years.csv", "2008", {"groups": "group"}),
    ):
        data = public_table(file, "shift", labels="label", **groups)
        yield name, data.subset(np.asarray(data.columns["domain"]).astype(str) == domain)


def _flagged(data: Dataset) -> np.ndarray:
    """Three models x (the new class, the known ones)."""
    largest = np.argsort(-np.bincount(data.labels), kind="stable")[:MOST_CLASSES]
    rng, found = np.random.default_rng(SEED), []
    for code in largest:
        known = np.flatnonzero(np.isin(data.labels, largest) & (data.labels != code))
        split = draw_split(data, known, 2 / 3, rng)
        whole, filters = (
            trained(_job(data, reducer), split.train, group_codes(data))
            for reducer in ("none", "filters")
        )
        tests = data.X[data.labels == code], data.X[split.test]
        models = whole, replace(whole, novelty_model=None), filters
        found.append([[model.unfamiliar(X).mean() for X in tests] for model in models])
    return np.mean(found, axis=0)


def _job(data: Dataset, reducer: str) -> Job:
    return Job(data, {"reducer": Option(reducer), "classifier": Option("nearest_mean")}, seed=SEED)


if __name__ == "__main__":
    main()
