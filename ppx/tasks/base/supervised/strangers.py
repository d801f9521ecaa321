"""Strangers: samples of a class that a model never saw, and how often it notices them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppx.evaluation.accuracy import UNKNOWN
from ppx.evaluation.split import strata
from ppx.models.model import Model
from ppx.models.novelty import detection_rate
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.handover import described_samples, with_domain
from ppx.tasks.base.supervised.instrument import as_read
from ppx.tasks.base.supervised.trial import Trial
from ppx.tasks.base.verdict import Verdict
from ppx.wording import counted, listed

MOST_JUDGED_SPLITS = 3
"""Each costs a fit of the novelty, and later splits mostly meet the same strangers again."""


@dataclass(frozen=True, kw_only=True)
class NewClassRate(Verdict):
    """How often a class is flagged when it is left out of the training samples."""

    kind = "new_class_rate"
    rate: float

    def sentence(self) -> str:
        return f"A class that the model never saw would be flagged {self.rate:.0%} of the time."


@dataclass(frozen=True, kw_only=True)
class Strangers(Verdict):
    """The test samples of classes that their split did not train on."""

    kind = "strangers"
    count: int
    classes: list[str]
    flagged: float
    are_in_score: bool

    def sentence(self) -> str:
        where = "The accuracy counts them" if self.are_in_score else "The accuracy leaves them out"
        return (
            f"Training lacks the class of {counted(self.count, 'test sample')} "
            f"({listed(self.classes, 4)}), and {self.flagged:.0%} of those were flagged as "
            f"unfamiliar. {where}."
        )


def with_rejections(job: Job, trial: Trial) -> Trial:
    """Unfamiliar test samples are called unknown. Strangers join the tests, and that suits them."""
    rows = np.r_[trial.rows, trial.strangers]
    order = np.argsort(rows)
    rows, predicted = rows[order], np.r_[trial.predicted, trial.called_strangers][order]
    predicted[_are_unfamiliar(job, trial, rows)] = UNKNOWN
    return replace(trial, rows=rows, predicted=predicted)


def add_strangers(result: Result, job: Job, trials: Sequence[Trial]) -> None:
    """The share of the test's own strangers that is flagged, where it has any."""
    met = [trial for trial in trials if len(trial.strangers)]
    if not met:
        return
    flagged = [
        _are_unfamiliar(job, trial, trial.strangers) | (trial.called_strangers == UNKNOWN)
        for trial in met[:MOST_JUDGED_SPLITS]
    ]
    rows = np.unique(np.concatenate([trial.strangers for trial in met]))
    count, codes = len(rows), np.unique(strata(job.data)[rows])
    classes = [job.data.class_names[code] for code in codes]
    share = float(np.concatenate(flagged).mean())
    result.metrics |= {"n_strangers": float(count), "strangers_flagged": share}
    are_in_score = met[0].model.predictor[0].decides_by_novelty
    result.remark(Strangers(count=count, classes=classes, flagged=share, are_in_score=are_in_score))


def add_new_class_rate(
    result: Result, job: Job, model: Model, rows: np.ndarray, units: np.ndarray | None
) -> None:
    """By leaving each class out of the model's own training `rows`. It takes three classes."""
    chosen, codes, groups = described_samples(job, rows, units)
    if model.novelty_model is None or codes.max() < 2:
        return
    measured = model.measured(as_read(job, model, job.data.take(chosen)))
    rate = job.recalled(detection_rate, measured, codes, groups)
    if np.isfinite(rate):
        result.metrics["new_class_flagged"] = rate
        result.remark(NewClassRate(rate=rate))


def _are_unfamiliar(job: Job, trial: Trial, rows: np.ndarray) -> np.ndarray:
    model = with_domain(trial.model, job, trial.split.train, trial.split.units)
    return job.data.subset(rows).apply(model.novelty_of) > 1
