"""The model that a job hands over, with what tells how far to trust its predictions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppx.errors import IncompatibleError
from ppx.evaluation.split import Split, strata
from ppx.models.applicability import ApplicabilityDomain
from ppx.models.model import Model
from ppx.models.novelty import ClassNovelty
from ppx.models.pipeline import probes_among
from ppx.models.training_samples import training_hashes
from ppx.notes import collect_notes
from ppx.progress import track
from ppx.stats.folds import inner_folds
from ppx.tasks.base.job import Job
from ppx.tasks.base.supervised.instrument import as_read
from ppx.tasks.base.supervised.trial import Trial, run_trial
from ppx.transfer.base.reference import Reference

MOST_DESCRIBED = 2000
"""Training samples that the domain is learnt from: twenty then lie past a limit of 1%."""


def rows_in_use(job: Job, trials: Sequence[Trial]) -> np.ndarray:
    """Every sample of the classes that the splits use, or every one that has its trait."""
    labels = strata(job.data)
    used = np.concatenate([np.r_[trial.split.train, trial.split.test] for trial in trials])
    return np.flatnonzero(np.isin(labels, labels[used]))


def inner_trials(job: Job, split: Split) -> list[Trial]:
    """Five folds within the training side, for where no test sample may be learnt from."""
    rows, trials = split.train, []
    labels = np.unique(strata(job.data)[rows], return_inverse=True)[1]
    folds = inner_folds(labels, 5, None if split.units is None else split.units[rows])
    sides = split.sides and (split.sides[0], split.sides[0])
    with collect_notes():  # they would repeat those of the whole side
        for kept, held in track(folds, "Calibrating"):
            try:
                trials.append(run_trial(job, Split(rows[kept], rows[held], split.units, sides)))
            except IncompatibleError:  # a budget that a part of the samples cannot bear
                return []
    return trials


def calibrated(model: Model, job: Job, trials: Sequence[Trial]) -> Model:
    """With confidences or intervals, from what `trials` predicted for held-out samples."""
    if not trials:
        return model
    rows = np.concatenate([trial.kept for trial in trials])
    outputs = np.concatenate([trial.outputs for trial in trials])
    target = model.predictor[0]
    truth = target.truth(job.data)[rows]
    return replace(model, target=target.calibrated(outputs, truth, len(np.unique(rows))))


def described_samples(
    job: Job, rows: np.ndarray, units: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """An even share of the training `rows`, with their classes numbered from 0 and their groups."""
    labels = strata(job.data)
    by_class = rows[np.argsort(labels[rows], kind="stable")]
    chosen = by_class[:: -(-len(rows) // MOST_DESCRIBED)]
    codes = np.unique(labels[chosen], return_inverse=True)[1]
    return chosen, codes, None if units is None else units[chosen]


def with_domain(model: Model, job: Job, rows: np.ndarray, units: np.ndarray | None) -> Model:
    """With what the training `rows` look like, so that it knows what is unfamiliar."""
    chosen, codes, groups = described_samples(job, rows, units)
    spectra, target = job.data.take(chosen), model.predictor[0]
    measured = model.measured(as_read(job, model, spectra))
    novelty_model = None
    if job.task_settings.get("notice_new_classes"):
        novelty_model = job.recalled(ClassNovelty.of, measured, codes, groups)
    return replace(
        model,
        domain=job.recalled(ApplicabilityDomain.of, measured, codes, groups),
        novelty_model=novelty_model,
        reference=Reference.of(measured, target.truth(job.data)[chosen], groups),
        probes=probes_among(spectra),
        training_hashes=training_hashes(job.data.subset(rows)),
    )
