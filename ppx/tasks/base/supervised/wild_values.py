"""Score a job once more without the samples that hold a wild value."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ppx.data.wild_values import wild_values
from ppx.errors import PpxError
from ppx.evaluation.split import strata
from ppx.notes import collect_notes
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.evidence import facts_of_tests
from ppx.tasks.base.supervised.facts import AssessmentFacts, WildFacts, WildRow

if TYPE_CHECKING:
    from ppx.tasks.base.supervised.assessment import Assessment


def add_score_without_wild_values(result: Result, assessed: "Assessment") -> None:
    """Where the data has any. The job's own scores and its model keep every sample."""
    data = assessed.job.data
    found = [each for each in wild_values(data) if strata(data)[each.row] >= 0]
    if not found:
        return
    rows = np.unique([each.row for each in found])
    facts = WildFacts(
        wild_values=[
            WildRow(sample=each.sample, column=each.column, value=each.value, text=each.sentence)
            for each in found
        ],
        wild_setting=data.setting_to_exclude(rows),
        without_wild=_scored_without(rows, assessed, AssessmentFacts.of(result.details)),
    )
    result.add(facts)


def _scored_without(
    rows: np.ndarray, assessed: "Assessment", facts: AssessmentFacts
) -> dict[str, Any] | None:
    """The metrics and details that leaving out `rows` gives. None if too little is left."""
    data = assessed.job.data
    rest = data.subset(np.setdiff1d(np.arange(data.n_samples), rows))
    try:
        with collect_notes():  # they would repeat the job's own
            cleaned = assessed.of(replace(assessed.job, data=rest), "ignore")
    except PpxError:
        return None
    tests = cleaned.target.predictions(**cleaned.tests)
    details: dict[str, Any] = {}
    for each in facts_of_tests(tests, facts.unit, facts.split):
        each.store(details)
    return {"metrics": assessed.target.metrics(tests), "details": details}
