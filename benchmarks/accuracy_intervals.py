"""How often a trait's 90% intervals hold, at the ends of its range, and how wide they are."""

from dataclasses import replace

import numpy as np

from benchmarks import record
from benchmarks.public_sets import holdout, table, trials
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.targets import Trait
from ppx.tasks.base.job import Option
from ppx.tasks.base.supervised.trial import Trial

SETS = {
    "Tecator": ("tecator.csv", "traits", ("fat", "water", "protein")),
    "Gasoline": ("gasoline.csv", "traits", ("octane",)),
    "Corn": ("corn_m5.csv", "traits", ("protein", "oil")),
    "Tablets": ("tablets.csv", "traits", ("assay",)),
    "Angers": ("angers_leaves.csv", "traits", ("chlorophyll", "water", "lma")),
    "Ely": ("ely_crops.csv", "spectra", ("N_g_m2", "LMA_g_m2")),
}
METHOD = """
    The default `regress` job on ten random splits without duplicates. Each split's intervals come
    from the held-out residuals of its own training samples. The fifths are those of the
    predictions. In brackets is the share under intervals of one width with no bounds, which is also
    what the mean width is divided by. The target is 82% in each fifth, at a width of 1 or less. The
    form of the width was chosen on these sets, with ridge regression.
    """


def main() -> None:
    rows, widths = [], []
    with collect_notes():
        for name, (file, folder, traits) in SETS.items():
            for trait in traits:
                data = table(file, folder, trait=trait)
                data = data.subset(np.sort(np.unique(data.X, axis=0, return_index=True)[1]))
                cells, width = _compared(data)
                rows.append([f"{name} {trait}", *cells, f"{width:.2f}"])
                widths.append(width)
    heading = ["Trait", "All samples", "Bottom fifth", "Top fifth", "Width"]
    record.record(
        "accuracy_intervals",
        title="Prediction intervals of a trait",
        method=METHOD,
        tables=[record.table(heading, rows), f"The mean width is {np.mean(widths):.2f}."],
        command="python -m benchmarks.accuracy_intervals",
    )


def _compared(data: Dataset) -> tuple[list[str], float]:
    methods = {"reducer": Option("none"), "regressor": Option("fusion")}
    done = trials(data, protocol=holdout(min(2 / 3, 400 / data.n_samples)), **methods)
    (own, width), (plain, plain_width) = (_held(data, done, is_plain) for is_plain in (False, True))
    cells = [f"{a:.0%} ({b:.0%})" for a, b in zip(own, plain, strict=True)]
    return cells, width / plain_width


def _held(data: Dataset, done: list[Trial], is_plain: bool) -> tuple[list[float], float]:
    """The shares held of all tests, of the bottom fifth and of the top one; and the width."""
    rows = np.concatenate([trial.rows for trial in done])
    predicted = np.concatenate([trial.predicted for trial in done])
    truth, limits = np.asarray(data.trait)[rows], []
    for trial in done:
        trait = trial.model.target
        assert isinstance(trait, Trait)
        if is_plain:
            trait = replace(trait, has_one_width=True, bounds=(None, None))
        own = np.isin(rows, trial.split.train)
        trait = trait.calibrated(predicted[own, None], truth[own], len(np.unique(rows[own])))
        limits.append(trait.interval(trial.predicted))
    low, high = np.concatenate(limits, axis=1)
    is_held = ((low <= truth) & (truth <= high))[np.argsort(predicted)]
    bottom, *_, top = np.array_split(is_held, 5)
    return [is_held.mean(), bottom.mean(), top.mean()], float(np.mean(high - low))


if __name__ == "__main__":
    main()
