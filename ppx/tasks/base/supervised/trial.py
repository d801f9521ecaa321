"""One split: fit the pipeline on one side, and predict the other."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.evaluation.split import Split, strata
from ppx.models.confidence import class_scores
from ppx.models.model import Model, in_context
from ppx.progress import track
from ppx.tasks.base.job import Job

MOST_SCORED = 1000
"""Test samples of a trial whose class scores are kept, to calibrate on."""


@dataclass(frozen=True, eq=False)
class Trial:
    """The fitted `model`, and what it `predicted` for each test row that it could have known.

    `scores` are the class scores of the rows `scored`.
    """

    split: Split
    model: Model
    seconds: float
    rows: np.ndarray
    predicted: np.ndarray
    scored: np.ndarray
    scores: np.ndarray


def run_trial(job: Job, split: Split) -> Trial:
    data = job.data
    if split.units is not None:  # so that whatever tunes itself does so as it will be tested
        data = data.changed(groups=split.units)
    spectra = data.subset(split.train)
    features = job.fit_features(spectra)
    start = time.perf_counter()
    reduced = features.reduced(data)
    spatial = _fit_spatial(job, reduced.subset(split.train))
    train, test = _both_sides(reduced, split, spatial)
    head = _fit_head(job, train)
    seconds = features.seconds + time.perf_counter() - start
    if data.trait is None:
        model = Model.of("classify", spectra, features, head, spatial, data.class_names)
    else:
        model = Model.of(
            "regress", spectra, features, head, spatial, (), [data.trait_name or "trait"]
        )
    outputs, is_known = _jackknifed(job, test) if split.jackknife else _outputs(head, train, test)
    rows, outputs = split.test[is_known], outputs[is_known]
    predicted = outputs.argmax(axis=1) if data.trait is None else outputs[:, 0]
    some = slice(None, None, len(rows) // MOST_SCORED + 1)
    return Trial(split, model, seconds, rows, predicted, rows[some], outputs[some].copy())


def _fit_head(job: Job, train: Dataset) -> Any:
    return job.fit("classifier" if train.trait is None else "regressor", train)


def _outputs(head: Any, train: Dataset, test: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Class scores, or the trait as a column; and which samples are of a class that it knows."""
    if test.trait is None:
        outputs = test.apply(lambda block: class_scores(head, block, test.class_names))
    else:
        outputs = test.apply(lambda block: np.reshape(head.predict(block), (-1, 1)), float)
    return outputs, np.isin(strata(test), strata(train))


def _fit_spatial(job: Job, train: Dataset) -> Any:
    if "spatial" not in job.options or job.options["spatial"].name == "none":
        return None
    return job.make("spatial").fit(train)


def _both_sides(reduced: Dataset, split: Split, spatial: Any) -> tuple[Dataset, Dataset]:
    """The classifier's input for the training and the test rows.

    Spatial features draw on the whole scene, whatever its labels, unless the split has sides.
    """
    train, test, scene = reduced.subset(split.train), reduced.subset(split.test), reduced.whole
    if spatial is None:
        return train, test
    if split.sides is None:
        rows = np.union1d(split.train, split.test)
        values = in_context(spatial, reduced.subset(rows), scene).X
        parts = [values[np.searchsorted(rows, side)] for side in (split.train, split.test)]
    else:
        contexts = (scene.subset(side[scene.positions]) for side in split.sides)
        parts = [in_context(spatial, *each).X for each in zip((train, test), contexts, strict=True)]
    return _with_values(train, parts[0]), _with_values(test, parts[1])


def _with_values(samples: Dataset, values: np.ndarray, **axis: Any) -> Dataset:
    kept = ("name", "labels", "class_names", "trait", "trait_name", "groups")
    return Dataset.from_array(values, **{key: getattr(samples, key) for key in kept}, **axis)


def _jackknifed(job: Job, test: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Predict each test sample, or group, by a classifier or regressor fitted on all the others."""
    test, labels = _with_values(test, test.X, **vars(test.axis)), strata(test)
    units = np.arange(test.n_samples) if test.groups is None else test.groups
    outputs = np.zeros((test.n_samples, 1 if test.trait is not None else len(test.class_names)))
    is_known = np.zeros(test.n_samples, bool)
    for unit in track(np.unique(units), "Leaving one out"):
        asked = units == unit
        if test.trait is not None or len(np.unique(labels[~asked])) >= 2:
            others = test.subset(~asked)
            found = _outputs(_fit_head(job, others), others, test.subset(asked))
            outputs[asked], is_known[asked] = found
    return outputs, is_known
