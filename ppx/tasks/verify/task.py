"""The `verify` task."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.labels import label_key, require_labels
from ppx.errors import IncompatibleError, PpxError, suggest
from ppx.evaluation.accuracy import Tally
from ppx.evaluation.split import FEWEST_MEASURED, Split, overlap
from ppx.models.adapt_inputs import evenly
from ppx.models.model import Model
from ppx.notes import last_of_each_kind
from ppx.progress import track
from ppx.registry import lookup, register
from ppx.targets.one_class import ACCEPTED, REJECTED, ModelsClasses, OneClass
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.handover import with_domain
from ppx.tasks.base.supervised.splits import Replicates, with_replicates
from ppx.tasks.verify.answer import Acceptance, Verified
from ppx.tasks.verify.facts import VerifyFacts
from ppx.wording import counted, listed

MOST_OTHERS = 5000
"""Samples of other classes that are tested. They settle a share to within a point or so."""
MOST_PLOTTED = 1500
"""Points in the acceptance plot. More hide each other, and slow the page."""
SENSITIVITY = 0.95
"""The customary one, at which methods are compared whatever their own limits."""


class _Trial(NamedTuple):
    """A fit on part of the target class, and the two distances of the `rows` that it tested."""

    model: Model
    seconds: float
    rows: np.ndarray
    parts: np.ndarray


@register(
    "task",
    uses={
        "preprocess": "none",
        "reducer": "none",
        "classifier": "mahalanobis",
        "protocol": "kfold",
    },
    needs=require_labels,
    rank_by=("auc", "sensitivity"),
    columns=("sensitivity", "specificity", "auc", "n_bands"),
)
def verify(
    job: Job,
    *,
    target: str | int | None = None,
    false_alarm_rate: float | None = None,
    replicates: Replicates = "auto",
) -> Result:
    """Say whether a sample is what it claims to be, having learnt from that class alone.

    The other classes only test it. The protocol splits the target class, and every split is also
    tested on all the others.

    Parameters
    ----------
    job : Job
    target : str or int, optional
        The class to verify. It may be left out where there is only one.
    false_alarm_rate : float, optional
        The share of genuine samples that may be rejected. It replaces `classifier.alpha`.
    replicates : {"auto", "split", "ignore"}, default "auto"
        As for `classify`.

    Returns
    -------
    Result
        Sensitivity and specificity with their intervals, and the model.
    """
    code = _target_code(job.data, target)
    job = _with_alpha(with_replicates(job, replicates), false_alarm_rate)
    head = job.make("classifier")
    if not isinstance(head, ModelsClasses):
        raise IncompatibleError(
            f"classifier={job.options['classifier'].name} learns from two classes or more. To "
            "verify one, use classifier=mahalanobis or simca."
        )
    is_target = require_labels(job.data) == code
    splits = _splits(job, is_target)
    with last_of_each_kind():
        trials = [_trial(job, code, split) for split in track(splits, "Fitting and testing")]
        rows = splits[0].train if splits[0].is_given else np.flatnonzero(is_target)
        model = _trial(job, code, replace(splits[0], train=rows, test=rows[:1])).model
        model = with_domain(model, job, rows, splits[0].units)

    tally, parts = _tally(model, splits, trials, is_target), np.vstack([t.parts for t in trials])
    metrics = _metrics(tally, parts.sum(axis=1))
    metrics |= {"n_bands": model.n_bands, "fit_seconds": np.median([t.seconds for t in trials])}
    result = Result({key: float(value) for key, value in metrics.items()}, model=model)
    result.add(VerifyFacts(target=job.data.class_names[code], part_names=list(head.part_names)))
    _add_samples(result, job.data, tally.rows, parts, head.part_names)
    _conclude(result, job, tally, code)
    return result


def _target_code(data: Dataset, target: str | int | None) -> int:
    names = data.class_names
    if target is None and len(names) == 1:
        return 0
    if target is None:
        raise PpxError(f"Say which class to verify, with task.target: one of {listed(names, 8)}.")
    if str(target) in names:
        return names.index(str(target))
    keys = [label_key(name) for name in names]
    if label_key(str(target)) not in keys:
        raise PpxError(f"{data.name} has no class '{target}'. {suggest(str(target), names)}")
    return keys.index(label_key(str(target)))


def _with_alpha(job: Job, false_alarm_rate: float | None) -> Job:
    if false_alarm_rate is None:
        return job
    if not 0 < false_alarm_rate < 1:
        raise PpxError(f"task.false_alarm_rate must be between 0 and 1, not {false_alarm_rate}.")
    chosen = job.options["classifier"]
    if "alpha" not in lookup("classifier", chosen.name).settings:
        raise IncompatibleError(f"classifier={chosen.name} cannot be given a false alarm rate.")
    option = Option(chosen.name, {**chosen.settings, "alpha": false_alarm_rate})
    return replace(job, options={**job.options, "classifier": option})


def _splits(job: Job, is_target: np.ndarray) -> list[Split]:
    """The protocol is shown the target class as if it alone had a measured value."""
    data, is_labelled = job.data, require_labels(job.data) >= 0
    is_given = job.options["protocol"].name == "given"
    if (count := int(is_target.sum())) < FEWEST_MEASURED:
        raise PpxError(
            f"Verifying a class needs {FEWEST_MEASURED} samples of it or more, and {data.name} "
            f"has {counted(count, 'sample')}."
        )
    if not is_given:
        alone = data.changed(labels=None, trait=np.where(is_target, 0.0, np.nan))
        others = evenly(np.flatnonzero(is_labelled & ~is_target), MOST_OTHERS)
        return [replace(s, test=np.union1d(s.test, others)) for s in job.make("protocol")(alone)]
    (split,) = job.make("protocol")(data)
    if (count := int(is_target[split.train].sum())) < FEWEST_MEASURED:
        raise PpxError(
            f"Verifying a class needs {FEWEST_MEASURED} training samples of it or more, and the "
            f"training side has {count}."
        )
    return [replace(split, train=split.train[is_target[split.train]])]


def _trial(job: Job, code: int, split: Split) -> _Trial:
    data = job.data if split.units is None else job.data.changed(groups=split.units)
    train = data.subset(split.train)
    features, start = job.fit_features(train), time.perf_counter()
    head = job.fit("classifier", features.reduced(train))
    assert isinstance(head, ModelsClasses)
    seconds = features.seconds + time.perf_counter() - start
    model = Model.of("verify", train, features, head, target=OneClass.named(data.class_names[code]))
    tested = features.reduced(data.subset(split.test))
    return _Trial(model, seconds, split.test, tested.apply(lambda X: head.distance_parts(X)[:, 0]))


def _tally(model: Model, splits: list[Split], trials: list[_Trial], is_target: np.ndarray) -> Tally:
    rows, units = np.concatenate([trial.rows for trial in trials]), splits[0].counted_by
    distances = np.concatenate([trial.parts.sum(axis=1) for trial in trials])
    return Tally(
        rows,
        truth=np.where(is_target[rows], ACCEPTED, REJECTED),
        predicted=np.where(distances > 1, REJECTED, ACCEPTED),
        class_names=model.class_names,
        units=None if units is None else units[rows],
        splits=np.repeat(np.arange(len(trials)), [len(trial.rows) for trial in trials]),
        overlap=overlap([replace(s, test=s.test[is_target[s.test]]) for s in splits]),
    )


def _metrics(tally: Tally, distances: np.ndarray) -> dict[str, float]:
    from sklearn.metrics import roc_auc_score

    is_other = tally.truth == REJECTED
    metrics: dict[str, float] = {}
    for name, among in (("sensitivity", ~is_other), ("specificity", is_other)):
        metrics.update(zip((name, f"{name}_low", f"{name}_high"), tally.share(among), strict=True))
    metrics["auc"] = metrics["specificity_at_95"] = np.nan
    if is_other.any() and not is_other.all():
        limit = np.quantile(distances[~is_other], SENSITIVITY, method="higher")
        metrics["auc"] = roc_auc_score(is_other, distances)
        metrics["specificity_at_95"] = np.mean(distances[is_other] > limit)
    return metrics


def _add_samples(
    result: Result, data: Dataset, rows: np.ndarray, parts: np.ndarray, names: tuple[str, str]
) -> None:
    """Each tested sample, with its mean distances over the splits that tested it."""
    means = pd.DataFrame(parts, columns=list(names)).groupby(rows).mean()
    tested, labels = means.index.to_numpy(), require_labels(data)
    table = means.reset_index(drop=True).assign(distance=means.sum(axis=1).to_numpy())
    table.insert(0, "class", np.array(data.class_names)[labels[tested]])
    table.insert(0, "sample", data.sample_ids(tested))
    result.tables["distances"] = table.assign(accepted=table["distance"] <= 1)
    shown = table.iloc[evenly(np.argsort(labels[tested], kind="stable"), MOST_PLOTTED)]
    result.arrays["distance_parts"] = shown[list(names)].to_numpy()
    result.arrays["sample_ids"] = shown["sample"].to_numpy(str)
    result.arrays["sample_classes"] = shown["class"].to_numpy(str)


def _conclude(result: Result, job: Job, tally: Tally, code: int) -> None:
    labels, classes = require_labels(job.data)[tally.rows], []
    accepting = replace(tally, truth=np.full(len(labels), ACCEPTED))
    if code not in labels:
        raise PpxError(
            f"The test data has no sample of '{job.data.class_names[code]}', so the sensitivity "
            "cannot be measured. Add some, or leave --test out."
        )
    for each in dict.fromkeys([code, *np.unique(labels).tolist()]):
        accepted, low, high = accepting.share(labels == each)
        name, count = job.data.class_names[each], len(np.unique(tally.rows[labels == each]))
        classes.append(Acceptance(name=name, tested=count, accepted=accepted, low=low, high=high))
    result.tables["acceptance"] = pd.DataFrame(classes).rename(columns={"name": "class"})
    specificity = list(tally.share(labels != code)) if len(classes) > 1 else None
    alpha = job.make("classifier").get_params().get("alpha")
    result.conclude(Verified(classes=classes, specificity=specificity, alpha=alpha))
