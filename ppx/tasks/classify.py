"""The `classify` task."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.labels import require_labels
from ppx.errors import PpxError
from ppx.evaluation.accuracy import Tally
from ppx.models.features import Features
from ppx.notes import caveat, last_of_each_kind
from ppx.registry import register
from ppx.roles.capabilities import RecordsSeparation
from ppx.stats.distances import bhattacharyya_curve
from ppx.targets import Classes
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.assessment import Assessment, small_map
from ppx.tasks.base.supervised.splits import Replicates
from ppx.tasks.base.supervised.strangers import add_new_class_rate, add_strangers
from ppx.tasks.base.supervised.wild_values import add_score_without_wild_values
from ppx.wording import counted, listed

MOST_CURVE_FEATURES = 50
"""The curve has long levelled off by then, and each point costs a determinant a pair."""


@register(
    "task",
    uses={
        "preprocess": "none",
        "reducer": "sppp",
        "index": "auto",
        "instrument": "ideal",
        "spatial": "none",
        "classifier": "lda",
        "protocol": "holdout",
    },
    needs=require_labels,
    rank_by="overall_accuracy",
    columns=("overall_accuracy", "average_accuracy", "kappa", "n_features", "n_bands"),
)
def classify(
    job: Job,
    *,
    refit: bool | None = None,
    replicates: Replicates = "auto",
    notice_new_classes: bool = True,
    unknown: bool = False,
) -> Result:
    """Reduce and classify labelled spectra, and score that on samples that were held out.

    Parameters
    ----------
    job : Job
    refit : bool, optional
        Whether the saved model is fitted once more, on every labelled sample, or is the first
        split's. By default it is, unless the test set was given.
    replicates : {"auto", "split", "ignore"}, default "auto"
        "auto" holds out whole the replicates that are plain from columns, names or spectra.
        "split" does so for likely ones too, and "ignore" for none.
    notice_new_classes : bool, default True
        Whether a sample that lies between or beside the known classes is unfamiliar too. Without
        it, only those that are unlike all the training spectra are, and a large scene is quicker.
    unknown : bool, default False
        Whether an unfamiliar sample is called "unknown", in the score and by the saved model.

    Returns
    -------
    Result
        The accuracies with their intervals, the confusion matrix, and the model.
    """
    require_labels(job.data)
    if job.data.trait is not None:
        raise PpxError("--labels and --trait ask different questions: give one of them.")
    with last_of_each_kind():
        assessed = Assessment.of(job, replicates, refit)
        classes = Classes(job.data.class_names)
        tally = classes.predictions(**assessed.tests)
        _warn_of_untested_classes(assessed)
        result = assessed.result(tally, classes.metrics(tally))
        add_score_without_wild_values(result, assessed)
        add_strangers(result, assessed.job, assessed.trials)
        rows, units = assessed.fitted_rows, assessed.first.units
        add_new_class_rate(result, assessed.job, assessed.model, rows, units)
    first = assessed.trials[0]
    result.curves = distance_curves(first.model.features, job.data.subset(first.split.train))
    _add_accuracies(result, tally)
    if result.layers:
        _add_map(result, job.data)
    return result


def _warn_of_untested_classes(assessed: Assessment) -> None:
    data, labels = assessed.job.data, require_labels(assessed.job.data)
    sizes = np.bincount(labels[labels >= 0], minlength=len(data.class_names))
    is_trained, is_tested = np.zeros((2, len(sizes)), bool)
    for trial in assessed.trials:
        is_trained[labels[trial.split.train]] = True
    is_tested[labels[assessed.rows]] = True
    untested = {data.class_names[k]: int(sizes[k]) for k in np.flatnonzero(is_trained & ~is_tested)}
    if untested:
        named = (f"{name} ({counted(size, 'sample')})" for name, size in untested.items())
        caveat(
            f"No split tests these classes, so no accuracy covers them: {listed(named, 8)}.",
            "Label each of them in a second place or group.",
            kind="untested_classes",
            sizes=untested,
        )


def distance_curves(features: Features, train: Dataset) -> dict[str, Mapping[int, float]]:
    """The Bhattacharyya distance of the training classes against the number of features.

    It is the reducer's own record where it keeps one. Otherwise it is that of the first features,
    with its two terms, for as long as a class of middle size has the samples for a covariance.
    """
    reducer = features.reducer
    if isinstance(reducer, RecordsSeparation) and (own := reducer.bhattacharyya_curve_) is not None:
        return {"bhattacharyya": {int(count): float(distance) for count, distance in own}}
    labels = require_labels(train)
    middle = np.quantile(np.unique(labels, return_counts=True)[1], 0.5, method="lower")
    most = int(np.clip(middle - 1, 1, MOST_CURVE_FEATURES))
    curve = bhattacharyya_curve(features.reduced(train).apply(lambda x: x[:, :most]), labels)
    names = ("bhattacharyya", "bhattacharyya_mean_term", "bhattacharyya_covariance_term")
    return {
        name: dict(enumerate(values.tolist(), start=1))
        for name, values in zip(names, curve, strict=True)
    }


def _add_accuracies(result: Result, tally: Tally) -> None:
    by_class, names = tally.by_class(), list(tally.class_names)
    confusion = pd.DataFrame(tally.confusion, columns=names)
    confusion.insert(0, "true class", names, allow_duplicates=True)
    if tally.unknown.any():
        unknown = Classes(tuple(names)).unknown_name
        confusion[unknown] = result.arrays["unknown"] = tally.unknown
    result.tables |= {"class_accuracy": by_class, "confusion": confusion}
    result.arrays["confusion"] = tally.confusion
    for whose in ("producers", "users"):
        columns = [f"{whose}_{part}" for part in ("accuracy", "low", "high")]
        result.arrays[f"{whose}_accuracy"] = by_class[columns].to_numpy()


def _add_map(result: Result, data: Dataset) -> None:
    for key, codes in (("class_map", result.layers["classes"].values), ("label_map", data.labels)):
        result.arrays[key] = small_map(data, np.ravel(np.asarray(codes)), fill=-1).astype(np.int16)
