"""Five filters on a sensor that is built, checked against a simulation written apart from ppx's.

Name some of `built`, `answer` and `curved` to measure only those sections.
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np
from scipy.stats import gmean
from sklearn.base import BaseEstimator, clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LinearRegression

from benchmarks import public_sets
from benchmarks.public_sets import SEED, Case, holdout
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.supervised.splits import splits
from ppx.tasks.base.supervised.trial import Trial, run_trial
from tests.instruments.literal_sensor import build_unit

SETS = {
    "Rust, %": ("myrtle_rust.csv", "spectra", {"labels": "Type"}),
    "Grapes, %": ("grapes.csv", "spectra", {"labels": "label"}),
    "Mayonnaise, %": ("mayonnaise.csv", "spectra", {"labels": "label"}),
    "Potato, %": ("potato_virus.csv", "spectra", {"labels": "label"}),
    "Ely N": ("ely_crops.csv", "spectra", {"trait": "N_g_m2"}),
    "Tecator fat": ("tecator.csv", "traits", {"trait": "fat"}),
    "Corn protein": ("corn_m5.csv", "traits", {"trait": "protein"}),
    "Angers chlorophyll": ("angers_leaves.csv", "traits", {"trait": "chlorophyll"}),
    "Tablets": ("tablets.csv", "traits", {"trait": "assay"}),
}
N_CLASS_SETS, N_SPLITS, N_UNITS = 4, 6, 100
ERRORS = {"snr": 500, "centre_sd": 2.0, "gain_sd": 0.002}
IDEAL, SHARED = Option("ideal"), Option("typical", {**ERRORS, "calibration": "shared"})
EACH = Option("typical", {**ERRORS, "calibration": "each"})
COMMAND = "python -m benchmarks.accuracy_built_bands"

Read = Callable[[np.ndarray], np.ndarray]
_fitted: dict[int, dict] = {}


def main() -> None:
    with collect_notes():
        cases = [_case(name) for name in SETS]
        sections = {"built": _built, "answer": _answer, "curved": _curved}
        for name in sys.argv[1:] or sections:
            sections[name](cases)


def _case(name: str) -> Case:
    file, folder, target = SETS[name]
    data = public_sets.table(file, folder, **target)
    data = data.subset(np.sort(np.unique(data.X, axis=0, return_index=True)[1]))
    return name, data, holdout(2 / 3, N_SPLITS)


def _built(cases: list[Case]) -> None:
    def row(
        test: Callable[[Dataset, Trial], np.ndarray], instrument: Option, **options: Option
    ) -> np.ndarray:
        return np.array([_score(_job(case, instrument, **options), test) for case in cases])

    climbed = Option("filters", {"n_bands": 5, "refine": True})
    rows = {
        "Chosen for `ideal`, as built": row(_by_saved_rule, IDEAL),
        "The same filters, the rule refitted": row(_by_rule_for_all, IDEAL),
        "Chosen for the sensor, straight rule": row(
            _by_saved_rule, SHARED, regressor=Option("linear")
        ),
        "**The study's defaults**": row(_by_saved_rule, SHARED),
        "With `reducer.refine=true`": row(_by_saved_rule, SHARED, reducer=climbed),
        "With `classifier=svm`": row(_by_saved_rule, SHARED, classifier=Option("svm")),
    }
    refitted = rows["The same filters, the rule refitted"][N_CLASS_SETS:]
    cells = [
        [
            name,
            *_figures(scores),
            f"{scores[:N_CLASS_SETS].mean():.1f}",
            f"{gmean(scores[N_CLASS_SETS:] / refitted):.3f}",
        ]
        for name, scores in rows.items()
    ]
    record(
        "accuracy_built_bands",
        title="Five filters on a sensor that is built",
        method=f"""
            Accuracy or RMSE with one rule for all units, at a signal-to-noise ratio of 500, with
            centres 2 nm and gains 0.2% off. Each of {N_SPLITS} random splits trains on two thirds,
            and {N_UNITS} units read its test samples. The units come from a plain simulation that
            shares no code with ppx's. All values are taken as they stand, and replicates are split,
            which flatters mayonnaise. The last column is the geometric mean of the RMSE over that
            of the second row. The targets are 84% and 0.60.
            """,
        tables=[table(["Five filters", *SETS, "Mean, %", "RMSE ratio"], cells)],
        command=f"{COMMAND} built",
    )


def _answer(cases: list[Case]) -> None:
    rows = []
    for instrument, test in ((SHARED, _by_saved_rule), (EACH, _by_own_rules)):
        jobs = [_job(case, instrument) for case in cases]
        said = np.array([_said(job) for job in jobs])
        simulated = np.array([_score(job, test) for job in jobs])
        is_held = (said[:, 1] <= simulated) & (simulated <= said[:, 2])
        stated = [
            f"{value} ({low}-{high})"
            for value, low, high in zip(*map(_figures, said.T), strict=True)
        ]
        name = instrument.settings["calibration"]
        rows.append([f"`{name}`: the answer", *stated, ""])
        rows.append(
            [f"`{name}`: simulated apart", *_figures(simulated), f"{is_held.sum()} of {len(cases)}"]
        )
    record(
        "accuracy_built_bands_answer",
        title="The answer for a sensor, against a simulation written apart",
        method="""
            The figure that a job states, with its 95% interval, beside that of the plain
            simulation, on the sets, splits and errors above.
            """,
        tables=[table(["Calibration", *SETS, "In the interval"], rows)],
        command=f"{COMMAND} answer",
    )


def _curved(cases: list[Case]) -> None:
    cases = cases[N_CLASS_SETS:]
    straight, curved = (
        np.array(
            [_score(_job(case, IDEAL, regressor=Option(name)), _as_measured) for case in cases]
        )
        for name in ("linear", "gaussian_process")
    )
    rows = [
        ["`linear`", *(f"{rmse:.3g}" for rmse in straight), "1"],
        [
            "`gaussian_process`",
            *(f"{rmse:.3g}" for rmse in curved),
            f"{gmean(curved / straight):.3f}",
        ],
    ]
    record(
        "accuracy_built_bands_curved",
        title="A curved rule on five ideal filters",
        method="""
            RMSE with `instrument=ideal`, on the sets and splits above. The target for the geometric
            mean of the ratios is 0.85. The kernels' form was picked on other splits of these same
            sets, and nearly all of the gain is Tecator's.
            """,
        tables=[table(["Regressor", *(case[0] for case in cases), "Ratio"], rows)],
        command=f"{COMMAND} curved",
    )


def _job(case: Case, instrument: Option, **options: Option) -> Job:
    _, data, protocol = case
    usual = {
        "task": Option("classify" if data.trait is None else "regress", {"replicates": "ignore"}),
        "reducer": Option("filters", {"n_bands": 5}),
        "classifier": Option("lda"),
        "regressor": Option("auto"),
    }
    if instrument == IDEAL and data.trait is not None:  # as ppx 0.2 fitted it
        usual["task"] = Option("regress", {"replicates": "ignore", "scale": "linear", "bounds": []})
    options = usual | options | {"protocol": protocol, "instrument": instrument}
    return Job(data, options, seed=SEED, fitted=_fitted.setdefault(id(data), {}))


def _said(job: Job) -> list[float]:
    metrics = job.run().metrics
    key, factor = ("rmse", 1) if "rmse" in metrics else ("overall_accuracy", 100)
    return [factor * metrics[each] for each in (key, "ci_low", "ci_high")]


def _score(job: Job, predict: Callable[[Dataset, Trial], np.ndarray]) -> float:
    """`predict` gives units x test samples."""
    data, losses = job.data, []
    for split in splits(job):
        predicted, truth = predict(data, run_trial(job, split)), np.asarray(data.y)[split.test]
        losses.append(predicted == truth if data.trait is None else (predicted - truth) ** 2)
    mean = np.mean([each.mean() for each in losses])
    return float(100 * mean if data.trait is None else np.sqrt(mean))


def _units(data: Dataset, trial: Trial, seed: int) -> Iterator[Read]:
    filters, rng = trial.model.channels, np.random.default_rng([seed, *trial.split.test[:5]])
    noise = np.abs(data.X[trial.split.train]).mean() / ERRORS["snr"]
    errors = noise, ERRORS["centre_sd"], ERRORS["gain_sd"]
    for _ in range(N_UNITS):
        yield build_unit(data.wavelengths, filters.centres, filters.widths, *errors, rng)


def _as_measured(data: Dataset, trial: Trial) -> np.ndarray:
    return trial.model.predict(data.X[trial.split.test], force=True)[None]


def _by_saved_rule(data: Dataset, trial: Trial) -> np.ndarray:
    readings = [read(data.X[trial.split.test]) for read in _units(data, trial, 0)]
    return trial.model.predict(np.vstack(readings), force=True).reshape(N_UNITS, -1)


def _by_rule_for_all(data: Dataset, trial: Trial) -> np.ndarray:
    """scikit-learn's straight rule, fitted on other units' readings of the training samples."""
    train, test = trial.split.train, trial.split.test
    readings = [read(data.X[train]) for seed in (1, 2) for read in _units(data, trial, seed)]
    rule = _straight(data).fit(
        np.vstack(readings), np.tile(np.asarray(data.y)[train], len(readings))
    )
    return np.array([rule.predict(read(data.X[test])) for read in _units(data, trial, 0)])


def _by_own_rules(data: Dataset, trial: Trial) -> np.ndarray:
    """Each unit fits the job's kind of rule from the start."""
    train, test = trial.split.train, trial.split.test
    units = list(_units(data, trial, 0))[: N_UNITS // 10]
    target = trial.model.predictor[0]
    known = np.asarray(target.as_fitted(data).y)[train]
    rules = [clone(trial.model.head).fit(read(data.X[train]), known) for read in units]
    decided = np.array(
        [
            target.decision(target.outputs(rule, read(data.X[test])))
            for rule, read in zip(rules, units, strict=True)
        ]
    )
    return decided if data.trait is not None else np.array(data.class_names)[decided]


def _straight(data: Dataset) -> BaseEstimator:
    return LinearDiscriminantAnalysis() if data.trait is None else LinearRegression()


def _figures(scores: np.ndarray) -> list[str]:
    return [f"{x:.1f}" if place < N_CLASS_SETS else f"{x:.3g}" for place, x in enumerate(scores)]


if __name__ == "__main__":
    main()
