"""The regressors beside well-tuned PLS on six public sets, and the coverage of their intervals."""

import numpy as np
from scipy.stats import gmean

from benchmarks.left_out import left_out
from benchmarks.public_sets import SEED, Case, holdout, table, trials
from benchmarks.record import record
from benchmarks.record import table as markdown
from benchmarks.tuned_pls import tuned_pls
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.supervised.splits import splits

SETS = {
    "Tecator fat": ("tecator.csv", "traits", "fat"),
    "Gasoline": ("gasoline.csv", "traits", "octane"),
    "Corn protein": ("corn_m5.csv", "traits", "protein"),
    "Tablets": ("tablets.csv", "traits", "assay"),
    "Angers chlorophyll": ("angers_leaves.csv", "traits", "chlorophyll"),
    "Ely nitrogen": ("ely_crops.csv", "spectra", "N_g_m2"),
}
METHODS = {
    "`fusion`": ("none", "fusion"),
    "`fusion`, `robust=false`": ("none", "fusion", {"robust": False}),
    "`pls`": ("none", "pls"),
    "`pls`, `treatment=auto`": ("none", "pls", {"treatment": "auto"}),
    "`ridge`": ("none", "ridge"),
    "five by `best_bands`": ("best_bands", "linear"),
    "five by `filters`": ("filters", "linear"),
    "five by `covsel`": ("covsel", "linear"),
}
VARIANTS = ({}, {"filters": False}, {"kernel": False}, {"n_groups": 1})
MOST_TRAINED = 400

METHOD = """
Five random splits that train on two thirds, or on 400 samples, without duplicates. A cell is the
RMSE over that of scikit-learn's PLS, whose treatment and components are cross-validated. Means are
geometric. Tecator's fat is curved, and flatters any method that can bend.
"""


def main() -> None:
    with collect_notes():
        cases = six()
        peers = np.array([peer_rmse(data, protocol) for _, data, protocol in cases])
        record(
            "accuracy_traits",
            title="Predicting a trait",
            method=METHOD,
            tables=[_random_splits(cases, peers), _left_out(cases, peers), _customary_splits()],
            command="python -m benchmarks.accuracy_traits",
        )


def six() -> list[Case]:
    """Without duplicates, training on two thirds."""
    cases = []
    for name in SETS:
        data = _read(name)
        data = data.subset(np.sort(np.unique(data.X, axis=0, return_index=True)[1]))
        cases.append((name, data, holdout(min(2 / 3, MOST_TRAINED / data.n_samples), 5)))
    return cases


def peer_rmse(data: Dataset, protocol: Option, seed: int = SEED) -> float:
    errors = [
        tuned_pls(data.X[split.train], data.y[split.train])(data.X[split.test]) - data.y[split.test]
        for split in splits(Job(data, {"protocol": protocol}, seed=seed))
    ]
    return float(np.sqrt(np.mean(np.concatenate(errors) ** 2)))


def _random_splits(cases: list[Case], peers: np.ndarray) -> str:
    rows = {"tuned PLS, its RMSE": [*(f"{value:.3g}" for value in peers), "", "", ""]}
    for label, method in METHODS.items():
        found = [_metrics(data, protocol, *method) for _, data, protocol in cases]
        ratios = np.array([each["rmse"] for each in found]) / peers
        held = [100 * each["coverage"] for each in found]
        rows[label] = [f"{ratio:.2f}" for ratio in ratios]
        rows[label] += [f"{gmean(ratios):.3f}", f"{gmean(ratios[1:]):.3f}"]
        rows[label].append(f"{min(held):.0f}-{max(held):.0f}%")
    headings = ["Method", *SETS, "All six", "Without Tecator", "Intervals hold"]
    return markdown(headings, ([name, *cells] for name, cells in rows.items()))


def _left_out(cases: list[Case], peers: np.ndarray) -> str:
    """The kinds of member, chosen on five sets and scored on the sixth."""
    logs = {}
    for settings in VARIANTS:
        methods = {"reducer": Option("none"), "regressor": Option("fusion", settings)}
        errors = [
            np.concatenate(
                [t.predicted - data.y[t.rows] for t in trials(data, protocol=how, **methods)]
            )
            for _, data, how in cases
        ]
        logs[str(settings)] = -np.log([np.sqrt(np.mean(each**2)) for each in errors] / peers)
    ratio = gmean(np.exp(-np.array(left_out(logs)[0][1:])))
    return f"With its members chosen on the other sets, `fusion` has {ratio:.3f} without Tecator."


def _customary_splits() -> str:
    rows = {}
    for name in ("Tecator fat", "Gasoline", "Tablets"):
        data, given = _read(name), Option("given")
        own = _metrics(data, given, "none", "fusion")
        rows[name] = [f"{own['rmse']:.3g}", f"{peer_rmse(data, given):.3g}"]
        rows[name] += [f"{own['coverage']:.0%}", f"{own['unfamiliar']:.0%}"]
    headings = ["Customary split", "RMSE of `fusion`", "Tuned PLS", "Intervals hold", "Unfamiliar"]
    return markdown(headings, ([name, *cells] for name, cells in rows.items()))


def _read(name: str) -> Dataset:
    file, folder, trait = SETS[name]
    return table(file, folder, trait=trait)


def _metrics(
    data: Dataset, protocol: Option, reducer: str, regressor: str, settings: dict | None = None
) -> dict[str, float]:
    options = {"task": Option("regress", {"replicates": "ignore"}), "protocol": protocol}
    options |= {"reducer": Option(reducer), "regressor": Option(regressor, settings or {})}
    return dict(Job(data, options, seed=SEED).run().metrics)


if __name__ == "__main__":
    main()
