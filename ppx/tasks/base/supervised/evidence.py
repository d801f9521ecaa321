"""What a job's tests are worth: the facts that verdicts are made from, and their cautions."""

from collections.abc import Sequence

import numpy as np

from ppx.evaluation.outcomes import FEW_GROUPS
from ppx.evaluation.predictions import Predictions
from ppx.evaluation.split import Split, fingerprint
from ppx.notes import caveat
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.facts import AssessmentFacts, Unit
from ppx.wording import counted


def add_evidence(
    result: Result,
    job: Job,
    splits: Sequence[Split],
    tests: Predictions,
    *,
    refit: bool,
    n_fitted: int,
) -> None:
    """State how the job was tested. `tests` has an entry for each test that `splits` scored."""
    unit = _unit(splits[0])
    n_units = len(np.unique(tests.rows if tests.units is None else tests.units))
    if unit != "sample" and n_units < FEW_GROUPS:
        caveat(
            f"Only {counted(n_units, unit)} were tested, so a new one may well do much worse.",
            kind="few_units",
            n_units=n_units,
        )
    facts = AssessmentFacts(
        split=fingerprint(splits),
        outcomes=tests.outcomes().encoded(),
        chance=tests.chance,
        held_out=counted(n_units, f"held-out {unit}"),
        unit=unit,
        n_units=n_units,
        n_splits=len(splits),
        n_train=round(np.mean([len(split.train) for split in splits])),
        n_tested=len(np.unique(tests.rows)),
        n_unscored=len(_unscored(splits, tests)),
        has_wavelengths=job.data.has_wavelengths,
        refit=refit,
        n_fitted=n_fitted,
    )
    result.add(facts)


def _unit(split: Split) -> Unit:
    if split.sides is not None:
        return "block"
    return "sample" if split.units is None else "group"


def _unscored(splits: Sequence[Split], tests: Predictions) -> np.ndarray:
    """The test rows that some split could not score."""
    missed = [
        np.setdiff1d(split.test, tests.rows[tests.splits == number])
        for number, split in enumerate(splits)
    ]
    return np.unique(np.concatenate(missed))
