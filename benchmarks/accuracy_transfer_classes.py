"""A model of classes in a new domain, with ten new labels."""

from collections import defaultdict

import numpy as np

import ppx
from benchmarks.public_sets import SEED
from benchmarks.record import record, table
from benchmarks.shifts import Shift, class_shifts, fitted
from ppx.models.model import Model
from ppx.models.pick import picked_rows
from ppx.notes import collect_notes

N_NEW, N_DRAWS = 10, 4
WAYS = ("not adapted", "ten labels", "and the unlabelled", "ten from `ppx pick`", "same population")

METHOD = """
The default model (`sppp`, `lda`) on nine shifts: species of California on two instruments and in
two years, forest species in three years, grapes' customary split, and trees of Maine in two years.
Whole plants make up the tested third of the new domain. Ten labels are drawn four times from the
rest, whose other spectra are the unlabelled. The ceiling is the better of two `fusion` classifiers:
on all the rest of the new domain, and on that with the old data. "Same population" is untrue of
most of these, whose classes change their shares. The constants were settled on other splits of
these same files.
"""


def main() -> None:
    with collect_notes():
        shifts = list(class_shifts())
        scores = [_measured(shift) for shift in shifts]
    means = {key: np.mean([each[key] for each in scores], axis=0) for key in scores[0]}
    before, ceiling = means["not adapted"][0], means["ceiling"][0]
    rows = []
    for way in WAYS:
        right, sure, flagged = means[way]
        closed, excess = (right - before) / (ceiling - before), 100 * (sure - right)
        rows.append([way, f"{right:.1%}", f"{closed:.0%}", f"{excess:+.0f}", f"{flagged:.0%}"])
    rows.append(["ceiling", f"{ceiling:.1%}", "", "", ""])
    headings = (
        "Model",
        "Accuracy",
        "Gap closed",
        "Confidence less accuracy",
        "Flagged as unfamiliar",
    )
    record(
        "accuracy_transfer_classes",
        title="A model of classes on another instrument, site or season",
        method=METHOD,
        tables=[table(headings, rows)],
        command="python -m benchmarks.accuracy_transfer_classes",
    )


def _measured(shift: Shift) -> dict[str, np.ndarray]:
    """For each way: the accuracy, the mean confidence and the share that is flagged."""
    model, found = fitted(shift.old), defaultdict(list)
    pool, test = (d.subset(np.isin(d.labels, shift.old.labels)) for d in (shift.pool, shift.test))

    def score(way: str, adapted: Model) -> None:
        right, sure = adapted.predict(test) == test.y, adapted.predict_proba(test).max(axis=1)
        found[way].append([right.mean(), sure.mean(), adapted.unfamiliar(test).mean()])

    def among_unlabelled(rows: np.ndarray) -> Model:
        return model.adapted(pool.X, np.where(np.isin(np.arange(pool.n_samples), rows), pool.y, ""))

    score("not adapted", model)
    score("same population", model.adapted(pool, same_population=True))
    score("ten from `ppx pick`", among_unlabelled(picked_rows(model, pool, N_NEW)))
    rng = np.random.default_rng(SEED)
    for _ in range(N_DRAWS):
        rows = rng.permutation(pool.n_samples)[:N_NEW]
        score("ten labels", model.adapted(pool.X[rows], pool.y[rows]))
        score("and the unlabelled", among_unlabelled(rows))
    sides = (pool.X, pool.y), (np.vstack([shift.old.X, pool.X]), np.r_[shift.old.y, pool.y])
    ceiling = max(
        ppx.make("classifier", "fusion").fit(*side).score(test.X, test.y) for side in sides
    )
    print(shift.name, f"{ceiling:.2f}", [f"{np.mean(found[w], axis=0)[0]:.2f}" for w in WAYS])
    return {way: np.mean(rows, axis=0) for way, rows in found.items()} | {"ceiling": [ceiling]}


if __name__ == "__main__":
    main()
