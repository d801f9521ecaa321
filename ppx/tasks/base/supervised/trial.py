"""One split: fit the pipeline on one side, and predict the other."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.evaluation.split import Split, strata
from ppx.models.model import Model
from ppx.models.pipeline import in_context
from ppx.progress import track
from ppx.roles.estimators import Predictor, SpatialFeatures
from ppx.targets import Target
from ppx.tasks.base.job import Job
from ppx.tasks.base.supervised.instrument import tested_on_units

MOST_KEPT = 1000
"""Test samples of a trial whose outputs are kept. A calibration needs no more."""
MOST_HELD = 2**20
"""Values of a data set that is transformed whole, which is quicker than by blocks: 8 MB."""


@dataclass(frozen=True, eq=False)
class Trial:
    """The fitted `model`, and what it `predicted` for the test `rows` that it could have known.

    `outputs` are the head's, for the rows `kept`. The other test rows are `strangers`, of classes
    that the split does not train on, and `called_strangers` is what the head made of those.
    """

    split: Split
    model: Model
    seconds: float
    rows: np.ndarray
    predicted: np.ndarray
    kept: np.ndarray
    outputs: np.ndarray
    strangers: np.ndarray
    called_strangers: np.ndarray


def run_trial(job: Job, split: Split) -> Trial:
    target = job.fit_target(job.data.subset(split.train))
    data = target.as_fitted(job.data)
    if split.units is not None:  # so that whatever tunes itself does so as it will be tested
        data = data.changed(groups=split.units)
    spectra = data.subset(split.train)
    features = job.fit_features(spectra)
    start = time.perf_counter()
    labels = strata(job.data)
    spatial, is_known = None, np.isin(labels[split.test], labels[split.train])
    if job.instrument is not None:
        head, outputs = tested_on_units(job, data, split, features, target)
        seconds = time.perf_counter() - start
    else:
        reduced = features.reduced(data)
        spatial = _fit_spatial(job, reduced, split)
        if spatial is None and data.n_samples * data.n_bands <= MOST_HELD:
            train, test = _in_memory(reduced, features.transform(job.data.X), split)
        else:
            train, test = _both_sides(reduced, split, spatial)
        head = job.fit(target.head_kind, train)
        seconds = time.perf_counter() - start
        if split.jackknife:
            outputs, is_known = _jackknifed(job, target, test)
        else:
            outputs = _outputs(target, head, test)
    model = Model.of(target.task, spectra, features, head, spatial, target=target)
    predicted, is_stranger = target.decision(outputs), ~is_known & (not split.jackknife)
    kept = np.flatnonzero(is_known)[:: is_known.sum() // MOST_KEPT + 1]
    return Trial(
        split,
        model,
        features.seconds + seconds,
        rows=split.test[is_known],
        predicted=predicted[is_known],
        kept=split.test[kept],
        outputs=outputs[kept],
        strangers=split.test[is_stranger],
        called_strangers=predicted[is_stranger],
    )


def _outputs(target: Target, head: Predictor, test: Dataset) -> np.ndarray:
    return test.apply(lambda block: target.outputs(head, block))


def has_spatial(job: Job) -> bool:
    return "spatial" in job.options and job.options["spatial"].name != "none"


def _fit_spatial(job: Job, reduced: Dataset, split: Split) -> SpatialFeatures | None:
    """It may learn from the pixels around the training ones, but not from the test side."""
    if not has_spatial(job):
        return None
    train, scene = reduced.subset(split.train), reduced.whole
    if split.sides is not None:
        train = train.changed(
            parent=scene.subset(split.sides[0][scene.positions]).changed(parent=None)
        )
    return job.make("spatial").fit(train)


def _in_memory(reduced: Dataset, values: np.ndarray, split: Split) -> tuple[Dataset, Dataset]:
    """The head's input for the training and the test rows, from the `values` of all rows."""
    known = {"quantity": reduced.quantity, **vars(reduced.axis)}
    train, test = (
        _with_values(reduced.subset(s), values[s], **known) for s in (split.train, split.test)
    )
    return train, test


def _both_sides(
    reduced: Dataset, split: Split, spatial: SpatialFeatures | None
) -> tuple[Dataset, Dataset]:
    """The head's input for the training and the test rows.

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


def _jackknifed(job: Job, target: Target, test: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Predict each test sample, or group, by a head that is fitted on all the others.

    Gives the outputs, and whether each sample is of a class that its head knows.
    """
    test = _with_values(test, test.X, **vars(test.axis))
    labels, truth = strata(test), target.truth(test)
    units = np.arange(test.n_samples) if test.groups is None else test.groups
    outputs, is_known = np.zeros((test.n_samples, 1)), np.zeros(test.n_samples, bool)
    for unit in track(np.unique(units), "Leaving one out"):
        asked = units == unit
        if not target.can_learn_from(truth[~asked]):
            continue
        head = job.fit(target.head_kind, test.subset(~asked))
        found = _outputs(target, head, test.subset(asked))
        if found.shape[1] > outputs.shape[1]:
            outputs = np.zeros((test.n_samples, found.shape[1]))
        outputs[asked], is_known[asked] = found, np.isin(labels[asked], labels[~asked])
    return outputs, is_known
