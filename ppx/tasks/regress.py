"""The `regress` task."""

from typing import Any

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.labels import require_trait
from ppx.evaluation.residuals import Residuals
from ppx.models.equation import equation, linear_weights, local_slopes
from ppx.notes import caveat, last_of_each_kind
from ppx.registry import register
from ppx.roles.capabilities import HasLatentVariables
from ppx.targets import Trait
from ppx.targets.intervals import COVERAGE, Intervals
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.assessment import Assessment
from ppx.tasks.base.supervised.facts import TraitFacts
from ppx.tasks.base.supervised.splits import Replicates

FEWEST_RESIDUALS = 10
SUSPECT = 4.0
"""Robust deviations. One sound sample in 16,000 lies further from its prediction."""
POOR_COVERAGE = 0.8


@register(
    "task",
    uses={
        "preprocess": "none",
        "reducer": "none",
        "index": "auto",
        "spatial": "none",
        "regressor": "fusion",
        "protocol": "holdout",
    },
    needs=require_trait,
    rank_by="-rmse",
    columns=("rmse", "r2", "rpiq", "coverage", "n_features", "n_bands"),
)
def regress(job: Job, *, refit: bool | None = None, replicates: Replicates = "auto") -> Result:
    """Predict a measured number (--trait), and score that on samples that were held out.

    `refit` and `replicates` are those of `classify`.
    """
    require_trait(job.data)
    with last_of_each_kind():
        assessed = Assessment.of(job, replicates)
        residuals = Residuals(**assessed.tests)
        metrics = residuals.metrics() | {"coverage": _coverage(assessed, residuals)}
        result = assessed.result(residuals, metrics, refit is not False)
    if metrics["coverage"] < POOR_COVERAGE:
        caveat(
            f"The {COVERAGE:.0%} intervals held only {metrics['coverage']:.0%} of the test samples."
        )
    _add_predictions(result, job.data, residuals)
    _add_model(result, job.data)
    return result


def _coverage(assessed: Assessment, residuals: Residuals) -> float:
    """Each split's intervals come from held-out residuals of its own training samples alone."""
    held = []
    for number, trial in enumerate(assessed.trials):
        is_own = np.isin(residuals.rows, trial.split.train)
        rows, predicted = residuals.rows[is_own], residuals.predicted[is_own]
        if len(np.unique(rows)) < FEWEST_RESIDUALS and number == 0 and assessed.within_first:
            rows = np.concatenate([inner.rows for inner in assessed.within_first])
            predicted = np.concatenate([inner.predicted for inner in assessed.within_first])
        if (count := len(np.unique(rows))) >= FEWEST_RESIDUALS:
            intervals = Intervals.of(predicted, require_trait(assessed.job.data)[rows], count)
            tested = residuals.errors[residuals.splits == number]
            held += list(np.abs(tested) <= intervals.half_width)
    return float(np.mean(held)) if held else np.nan


def _add_predictions(result: Result, data: Dataset, residuals: Residuals) -> None:
    """Each tested sample's mean prediction, and those whose measured value looks wrong."""
    rows, first, place = np.unique(residuals.rows, return_index=True, return_inverse=True)
    measured = residuals.truth[first]
    predicted = np.bincount(place, residuals.predicted) / np.bincount(place)
    table = pd.DataFrame(_identity(data, rows) | {"measured": measured, "predicted": predicted})
    table["residual"] = errors = predicted - measured
    spread = 1.4826 * np.median(np.abs(errors - np.median(errors)))
    deviations = np.abs(errors - np.median(errors)) / (spread or np.inf)
    suspects = np.argsort(-deviations)[: min(np.sum(deviations > SUSPECT), 200)]
    if len(suspects) and result.model is not None:
        is_odd = result.model.novelty_of(data.take(rows[suspects])) > 1
        cause = np.where(is_odd, "the spectrum is unusual too", "the spectrum is ordinary")
        result.tables["suspects"] = table.iloc[suspects].assign(spectrum=cause)
    result.tables["predictions"] = table
    shown = slice(None, None, len(rows) // 5000 + 1)
    result.arrays |= {"measured": measured[shown], "predicted": predicted[shown]}
    result.arrays["is_suspect"] = (deviations > SUSPECT)[shown]


def _identity(data: Dataset, rows: np.ndarray) -> dict[str, Any]:
    if data.scene_shape is not None:
        down, across = divmod(data.positions[rows], data.scene_shape[1])
        return {"row": down, "column": across}
    named = {} if data.sample_names is None else {"name": data.sample_names[rows]}
    return {"sample": data.positions[rows] + 1, **named}


def _add_model(result: Result, data: Dataset) -> None:
    model = result.model
    assert model is not None and isinstance(model.target, Trait)
    intervals, suspects = model.target.intervals, result.tables.get("suspects")
    facts = TraitFacts(
        trait=model.target.name,
        reach=intervals and intervals.half_width,
        equation=equation(model),
        suspects=None if suspects is None else suspects[:30].to_dict("records"),
    )
    result.add(facts)
    if (weights := linear_weights(model)) is not None:
        result.arrays["coefficients"] = weights
    elif model.probes is not None and model.spatial is None and "channels" not in result.details:
        result.arrays["sensitivity"] = local_slopes(model, model.probes)
    if isinstance(head := model.head, HasLatentVariables):
        if len(errors := np.sqrt(head.held_out_errors_).tolist()):
            result.curves["rmse_by_components"] = dict(enumerate(errors, start=1))
        if len(head.vip_) == len(result.arrays["wavelengths"]):
            result.arrays["vip"] = head.vip_
    if result.layers:
        stride = int(np.ceil(np.sqrt(data.n_samples / 60_000)))
        image = data.image(np.ravel(result.layers["trait"].values))
        result.arrays["trait_map"] = image[::stride, ::stride].astype(np.float32)
