"""The default of `task=verify` beside SIMCA, on strawberry purees and on each oil of mayonnaise."""

from collections.abc import Iterator

from benchmarks.public_sets import SEED
from benchmarks.public_sets import table as public_table
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option

METHOD = """
Strawberry purees (Holland, Kemsley and Wilson 1998) against adulterated ones, and mayonnaise of
each oil against the five others (Indahl et al. 1999), with triplicates held out whole. Five folds
of the target class. The first two columns take the limit that accepts 95% of the held-out target
samples, and the others the model's own. The default's constants were settled on these files and
three more.
"""


def main() -> None:
    rows = []
    with collect_notes():
        for name, data in _cases():
            own, peer = (_metrics(data, name, method) for method in ("mahalanobis", "simca"))
            at_95 = [f"{each['specificity_at_95']:.1%}" for each in (own, peer)]
            at_limit = [f"{m['sensitivity']:.0%}, {m['specificity']:.0%}" for m in (own, peer)]
            rows.append([name, *at_95, *at_limit])
    headings = ["Class", "Specificity at 95% sensitivity", "The same, `simca`"]
    headings += ["Sensitivity, specificity", "The same, `simca`"]
    record(
        "accuracy_verify",
        title="Verifying one class",
        method=METHOD,
        tables=[table(headings, rows)],
        command="python -m benchmarks.accuracy_verify",
    )


def _cases() -> Iterator[tuple[str, Dataset]]:
    yield "strawberry", public_table("strawberry.csv", labels="label")
    oils = public_table("mayonnaise.csv", labels="label", groups="group")
    yield from ((name, oils) for name in oils.class_names)


def _metrics(data: Dataset, target: str, classifier: str) -> dict[str, float]:
    options = {"task": Option("verify", {"target": target}), "classifier": Option(classifier)}
    options |= {"reducer": Option("none"), "protocol": Option("kfold", {"folds": 5, "repeats": 1})}
    return Job(data, options, seed=SEED).run().metrics


if __name__ == "__main__":
    main()
