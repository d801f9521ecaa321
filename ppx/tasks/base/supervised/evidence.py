"""What a job's tests are worth: the facts that verdicts are made from, and their cautions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppx.evaluation.accuracy import Tally
from ppx.evaluation.outcomes import FEW_GROUPS, n_distinct
from ppx.evaluation.paired import LUCK, ratio
from ppx.evaluation.predictions import Predictions
from ppx.evaluation.residuals import Residuals
from ppx.evaluation.split import Split, fingerprint
from ppx.notes import caveat
from ppx.tasks.base.facts import Facts
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.facts import (
    AssessmentFacts,
    ClassFacts,
    ClassScore,
    GuessFacts,
    Unit,
)
from ppx.wording import counted

LOPSIDED = 0.8
"""Where one class is so much of the tests, the accuracy is mostly its own, and a model that misses
half of all others still scores 90%. Jobs are then judged by the class mean."""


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
    blocks = tests.by_blocks.units if unit == "sample" else None
    assessed, *others = facts_of_tests(tests, unit, fingerprint(splits))
    assessed = replace(
        assessed,
        n_blocks=None if blocks is None else n_distinct(blocks),
        n_splits=len(splits),
        n_train=round(np.mean([len(split.train) for split in splits])),
        n_unscored=len(_unscored(splits, tests)),
        has_wavelengths=job.data.has_wavelengths,
        axis_unit=job.data.axis.unit,
        refit=refit,
        n_fitted=n_fitted,
    )
    for facts in (assessed, *others):
        result.add(facts)
    if splits[0].is_given and job.data.trait is not None:
        errors = tests.truth - job.data.trait[splits[0].train].mean()
        rmse = float(np.sqrt(np.mean(errors**2)))
        result.add(replace(GuessFacts.of(result.details), training_guess=rmse))
    if unit != "sample" and assessed.n_units < FEW_GROUPS:
        _warn_of_few_units(assessed.n_units, unit)


def facts_of_tests(
    tests: Predictions, unit: Unit, split: str
) -> tuple[AssessmentFacts, *tuple[Facts, ...]]:
    """All that verdicts are made from. `unit` is what was held out whole."""
    held_whole = tests.rows if unit == "sample" or tests.units is None else tests.units
    n_units = n_distinct(held_whole)
    assessed = AssessmentFacts(
        split=split,
        outcomes=tests.outcomes().encoded(),
        chance=tests.chance,
        held_out=counted(n_units, f"held-out {unit}"),
        unit=unit,
        n_units=n_units,
        n_tested=n_distinct(tests.rows),
    )
    if isinstance(tests, Tally):
        return assessed, _class_facts(tests, held_whole)
    if isinstance(tests, Residuals):
        return assessed, _guess_facts(tests)
    return (assessed,)


def _warn_of_few_units(n_units: int, unit: Unit) -> None:
    more = "Label more ground." if unit == "block" else "Measure more groups."
    caveat(
        f"The test has only {counted(n_units, unit)}, so a new one may well do much worse.",
        f"{more} More samples of the same {unit}s add little.",
        kind="few_units",
        n_units=n_units,
    )


def _class_facts(tally: Tally, held_whole: np.ndarray) -> ClassFacts:
    """`held_whole` has for each test the sample, group or block that was held out."""
    scores = [
        ClassScore(
            name=row["class"],
            samples=row["tested"],
            units=n_distinct(held_whole[tally.truth == code]),
            recall=row["producers_accuracy"],
            low=row["producers_low"],
            high=row["producers_high"],
            precision=None if np.isnan(row["users_accuracy"]) else row["users_accuracy"],
        )
        for code, row in enumerate(tally.by_class().to_dict("records"))
        if row["tested"]
    ]
    class_mean, is_lopsided = tally.class_mean(), tally.chance >= LOPSIDED and len(scores) > 1
    return ClassFacts(
        class_scores=scores,
        class_outcomes=tally.class_outcomes().encoded(),
        class_mean_low=class_mean.low,
        class_mean_high=class_mean.high,
        judged_by="average_accuracy" if is_lopsided else "overall_accuracy",
    )


def _guess_facts(residuals: Residuals) -> GuessFacts:
    """Training hardly sways a guess, so this needs less allowance than two methods do."""
    found = ratio(residuals.guess_outcomes(), residuals.outcomes(), influence=LUCK)
    assert found is not None
    return GuessFacts(guess_ratio_low=max(found.low, 0.0))


def _unit(split: Split) -> Unit:
    if split.sides is not None:
        return "block"
    return "sample" if split.units is None or split.neighbourhoods is not None else "group"


def _unscored(splits: Sequence[Split], tests: Predictions) -> np.ndarray:
    """The test rows that some split could not score."""
    if sum(len(split.test) for split in splits) == len(tests.rows):
        return tests.rows[:0]
    missed = [
        np.setdiff1d(split.test, tests.rows[tests.splits == number])
        for number, split in enumerate(splits)
    ]
    return np.unique(np.concatenate(missed))
