"""The models that a transfer starts from and is measured against. A study's jobs share them."""

import hashlib

import numpy as np

from ppx.evaluation.split import Split, strata
from ppx.models.model import Model
from ppx.notes import collect_notes
from ppx.stats.folds import inner_folds
from ppx.tasks.base.job import Job
from ppx.tasks.base.supervised.handover import calibrated, with_domain
from ppx.tasks.base.supervised.trial import Trial, run_trial

ENOUGH_HELD_OUT = 100
"""Samples that settle a model's usual error, after which no further fold is fitted."""


def trained(job: Job, rows: np.ndarray, units: np.ndarray | None) -> Model:
    """The job's pipeline, fitted on `rows`, with the summary of them that adapting needs."""
    key = _key(job, "trained", rows)
    if key not in job.fitted:
        model = run_trial(job, Split(rows, rows[:1], units)).model
        job.fitted[key] = with_domain(model, job, rows, units)
    return job.fitted[key]


def with_uncertainty(job: Job, model: Model, rows: np.ndarray, units: np.ndarray | None) -> Model:
    """`model` with the intervals or confidences that folds within `rows` show."""
    key = _key(job, "held out", rows)
    if key not in job.fitted:
        job.fitted[key] = _inner_trials(job, rows, units)
    return calibrated(model, job, job.fitted[key])


def _inner_trials(job: Job, rows: np.ndarray, units: np.ndarray | None) -> list[Trial]:
    labels, trials = np.unique(strata(job.data)[rows], return_inverse=True)[1], []
    with collect_notes():  # they would repeat those of the whole fit
        for kept, held in inner_folds(labels, 5, None if units is None else units[rows]):
            trials.append(run_trial(job, Split(rows[kept], rows[held], units)))
            if sum(len(trial.rows) for trial in trials) >= ENOUGH_HELD_OUT:
                break
    return trials


def _key(job: Job, what: str, rows: np.ndarray) -> str:
    methods = {
        group: each for group, each in job.options.items() if group not in ("task", "transfer")
    }
    digest = hashlib.sha256(repr((methods, job.preprocess, job.seed)).encode() + rows.tobytes())
    return f"{what} {digest.hexdigest()}"
