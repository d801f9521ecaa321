"""The contracts of every kind but the index."""

import inspect
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from sklearn.base import BaseEstimator

from ppx.contracts.finding import Finding, explain, require
from ppx.contracts.promises import check_promises
from ppx.contracts.trial_scene import trial_scene
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.archive import load_model
from ppx.models.model import Model
from ppx.registry import Entry, entries, lookup, make
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.result import Result


def check_estimator(entry: Entry) -> Iterator[Finding]:
    from sklearn.utils import estimator_checks

    yield require(
        inspect.isclass(entry.target) and issubclass(entry.target, BaseEstimator),
        "is a scikit-learn estimator",
        f"A {entry.kind} must be a class that derives from sklearn.base.BaseEstimator.",
    )
    yield from check_in_a_job(entry)
    outcomes = estimator_checks.check_estimator(make(entry.kind, entry.name), on_fail=None)
    failed = [outcome for outcome in outcomes if outcome["status"] == "failed"]
    if not failed:
        yield Finding("ok", "passes scikit-learn's check_estimator")
        return
    name, cause = failed[0]["check_name"], explain(failed[0]["exception"], entry)
    yield Finding(
        "note",
        f"fails {len(failed)} of scikit-learn's {len(outcomes)} checks, so may misbehave in a "
        f"Pipeline. The first is {name}: {cause}",
    )


def check_in_a_job(entry: Entry) -> Iterator[Finding]:
    """Run the first task that uses this kind, with the plugin in it."""
    users = (n for n, task in entries("task").items() if entry.kind in task.traits.get("uses", {}))
    task = entry.name if entry.kind == "task" else next(users)
    first, second = (_job(task, entry).run() for _ in range(2))
    yield require(isinstance(first, Result), f"runs in task={task}", "It must return a Result.")
    steady = [key for key in first.metrics if not key.endswith("_seconds")]
    once, again = ([result.metrics[key] for key in steady] for result in (first, second))
    yield require(
        np.allclose(once, again, equal_nan=True),
        "gives the same numbers twice",
        "Two runs differ. Draw random numbers from a setting called random_state.",
    )
    if first.model is not None:
        yield from check_promises(first.model, entry.kind)
        yield round_trip(first.model)


def check_protocol(entry: Entry) -> Iterator[Finding]:
    splits = make("protocol", entry.name)(trial_scene())
    yield require(
        splits and not any(np.intersect1d(split.train, split.test).size for split in splits),
        "keeps training and test samples apart",
        "It must return a list of Splits, with no sample in both parts of one.",
    )
    yield from check_in_a_job(entry)


def check_dataset(entry: Entry) -> Iterator[Finding]:
    data = make("dataset", entry.name)
    yield require(
        isinstance(data, Dataset),
        "returns a Dataset",
        "It must return a ppx.Dataset: wrap arrays with ppx.Dataset.from_array(X, y).",
    )
    yield require(
        all(np.isfinite(block).all() for block in data.blocks()),
        f"has {data.n_samples:,} samples of {data.n_bands:,} bands, all finite",
        "It holds NaN or infinities. Leave those samples or bands out.",
    )
    yield require(
        make("dataset", entry.name).fingerprint == data.fingerprint,
        "gives the same data twice",
        "Two calls differ. Draw random numbers from a setting called random_state.",
    )


def check_bank(entry: Entry) -> Iterator[Finding]:
    scene = trial_scene()
    features = make("reducer", "sppp_classic", bank=[entry.name]).fit_transform(scene.X, scene.y)
    yield require(np.isfinite(features).all(), "weighs groups in sppp_classic", "It gives NaN.")


def check_format(entry: Entry) -> Iterator[Finding]:
    yield require(
        entry.traits.get("suffixes"),
        "names the endings of its files",
        'Say which files it reads: register("format", suffixes=(".xyz",)).',
    )
    yield Finding("note", "needs a file to be tried on: ppx info FILE --plugin PLUGIN.py")


def _job(task: str, entry: Entry) -> Job:
    uses = lookup("task", task).traits.get("uses", {})
    options = {group: Option(name) for group, name in uses.items() if group != "preprocess"}
    options["task"] = Option(task, {"target": "1"} if task == "detect" else {})
    if "protocol" in options:
        options["protocol"] = Option("holdout", {"repeats": 2})
    if task == "classify":
        options["reducer"] = Option("filters" if entry.kind == "instrument" else "pca")
    if entry.kind == "preprocess":
        return Job(trial_scene(), options, preprocess=(Option(entry.name),))
    if entry.kind != "task":
        options[entry.kind] = Option(entry.name)
    return Job(trial_scene(has_trait=task == "regress"), options)


def round_trip(model: Model) -> Finding:
    """Save the model, and open it again."""
    scene = trial_scene()
    with tempfile.TemporaryDirectory() as folder:
        try:
            model.save(Path(folder, "model.ppx"))
        except PpxError as error:
            return Finding("note", f"leaves no model.ppx. {error}")
        reloaded = load_model(Path(folder, "model.ppx"))
    return require(
        np.array_equal(reloaded.predict(scene), model.predict(scene)),
        "is saved and reloaded with the same predictions",
        "A reloaded model predicts otherwise. Keep all fitted state in attributes that end in '_'.",
    )
