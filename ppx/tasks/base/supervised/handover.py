"""The model that a job hands over, with what tells how far to trust its predictions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppx.errors import IncompatibleError
from ppx.evaluation.split import Split, strata
from ppx.models.applicability import ApplicabilityDomain
from ppx.models.model import Model
from ppx.notes import collect_notes
from ppx.progress import track
from ppx.stats.folds import inner_folds
from ppx.tasks.base.job import Job
from ppx.tasks.base.supervised.trial import Trial, run_trial

N_PROBES = 40
"""Enough to tell a share of a tenth of them from none, in a file that stays small."""
MOST_DESCRIBED = 2000
"""Training samples that the domain is learnt from: twenty then lie past a limit of 1%."""


def refitted(job: Job, trials: Sequence[Trial]) -> tuple[Model, np.ndarray]:
    """The pipeline fitted on every sample of the classes in use, and their rows."""
    labels = strata(job.data)
    used = np.concatenate([np.r_[trial.split.train, trial.split.test] for trial in trials])
    rows = np.flatnonzero(np.isin(labels, labels[used]))
    return run_trial(job, Split(rows, rows[:1], trials[0].split.units)).model, rows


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


def with_domain(model: Model, job: Job, rows: np.ndarray, units: np.ndarray | None) -> Model:
    """With what the training `rows` look like, so that it knows what is unfamiliar."""
    labels = strata(job.data)
    by_class = rows[np.argsort(labels[rows], kind="stable")]
    chosen = by_class[:: -(-len(rows) // MOST_DESCRIBED)]
    spectra, codes = job.data.take(chosen), np.unique(labels[chosen], return_inverse=True)[1]
    groups = None if units is None else units[chosen]
    domain = job.recalled(ApplicabilityDomain.of, model.measured(spectra), codes, groups)
    probes = spectra[np.linspace(0, len(spectra) - 1, min(N_PROBES, len(spectra))).astype(int)]
    return replace(model, domain=domain, probes=probes)
