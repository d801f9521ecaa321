"""Predict a trait, and say how far the predictions hold."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.labels import require_trait
from ppx.evaluation.residuals import Residuals
from ppx.models.equation import equation, linear_weights, local_slopes
from ppx.models.model import Model
from ppx.notes import caveat, last_of_each_kind, note
from ppx.registry import register
from ppx.roles.capabilities import HasLatentVariables
from ppx.targets import Trait
from ppx.targets.intervals import COVERAGE
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.assessment import Assessment, small_map
from ppx.tasks.base.supervised.facts import ChannelFacts, TraitFacts
from ppx.tasks.base.supervised.splits import Replicates
from ppx.tasks.base.supervised.wild_values import add_score_without_wild_values
from ppx.tasks.regress.facts import CalibrationFacts
from ppx.tasks.regress.samples import add_samples
from ppx.tasks.regress.statistics import (
    METRIC_OF,
    error_statistics,
    latent_variables,
    statistics_table,
    treatment,
)

FEWEST_RESIDUALS = 10
"""With fewer, even the largest one bounds under 90% of new residuals."""
POOR_COVERAGE = 0.8
"""Twice as many samples outside their intervals as were promised."""
MOST_LISTED = 30
"""Suspects on the page. `suspects.csv` has more."""
_SCALE_NAMES = {"root": "square root", "log": "logarithm"}


@register(
    "task",
    uses={
        "preprocess": "none",
        "reducer": "none",
        "index": "auto",
        "instrument": "ideal",
        "spatial": "none",
        "regressor": "fusion",
        "protocol": "holdout",
    },
    needs=require_trait,
    rank_by="-rmse",
    columns=("rmse", "r2", "rpiq", "coverage", "n_features", "n_bands"),
)
def regress(
    job: Job,
    *,
    refit: bool | None = None,
    replicates: Replicates = "auto",
    scale: Literal["auto", "linear", "root", "log"] = "auto",
    bounds: Sequence[float | None] | Literal["auto"] = "auto",
    intervals: Literal["local", "constant"] = "local",
) -> Result:
    """Predict a measured number (--trait), and score that on samples that were held out.

    Parameters
    ----------
    job : Job
    refit : bool, optional
        Whether the saved model is fitted once more, on every measured sample, or is the first
        split's. By default it is, unless the test set was given.
    replicates : {"auto", "split", "ignore"}, default "auto"
        "auto" holds out whole the replicates that are plain from columns, names or spectra.
        "split" does so for likely ones too, and "ignore" for none.
    scale : {"auto", "linear", "root", "log"}, default "auto"
        The model is fitted on the trait, its square root or its logarithm. "auto" takes one of the
        last two for a skewed trait, if that lowers the error of held-out training samples by 5%.
    bounds : list of two numbers or "auto", default "auto"
        The least and the most that a prediction or an interval may be, as in `[0,100]` or
        `[0,null]`. `[]` sets none. "auto" takes 0, and 1 or 100, where the training values crowd
        against that limit and never pass it. On a root or a logarithm, it also stops at twice the
        largest training value.
    intervals : {"local", "constant"}, default "local"
        Whether the width of the 90% intervals follows the prediction, or is the same for all.

    Returns
    -------
    Result
        The RMSE with its interval, the other statistics of a calibration, and the model.
    """
    require_trait(job.data)
    with last_of_each_kind():
        assessed = Assessment.of(job, replicates, refit)
        residuals = Residuals(**assessed.tests)
        result = assessed.result(residuals, _metrics(assessed, residuals))
        add_score_without_wild_values(result, assessed)
        model = assessed.model
        _add_statistics(result, assessed)
    _warn_of_poor_coverage(result.metrics["coverage"])
    add_samples(result, model, job.data, residuals)
    _add_model(result, model, job.data)
    if scale == "auto" or bounds == "auto":
        _note_choices(_trait(model), says_scale=scale == "auto", says_bounds=bounds == "auto")
    return result


def _trait(model: Model) -> Trait:
    assert isinstance(model.target, Trait)
    return model.target


def _metrics(assessed: Assessment, residuals: Residuals) -> dict[str, float]:
    statistics = error_statistics(residuals.truth, residuals.predicted)
    further = {key: statistics[key] for key in ("sep", "slope", "rpd")}
    return residuals.metrics() | further | {"coverage": _coverage(assessed, residuals)}


def _coverage(assessed: Assessment, residuals: Residuals) -> float:
    """Each split's intervals come from held-out residuals of its own training samples alone."""
    truth, held = require_trait(assessed.job.data), []
    for number, trial in enumerate(assessed.trials):
        is_own = np.isin(residuals.rows, trial.split.train)
        rows, predicted = residuals.rows[is_own], residuals.predicted[is_own]
        if len(np.unique(rows)) < FEWEST_RESIDUALS and number == 0 and assessed.within_first:
            rows = np.concatenate([inner.rows for inner in assessed.within_first])
            predicted = np.concatenate([inner.predicted for inner in assessed.within_first])
        if (count := len(np.unique(rows))) >= FEWEST_RESIDUALS:
            trait = _trait(trial.model).calibrated(predicted[:, None], truth[rows], count)
            low, high = trait.interval(trial.predicted)
            held.append((low <= truth[trial.rows]) & (truth[trial.rows] <= high))
    return float(np.concatenate(held).mean()) if held else np.nan


def _warn_of_poor_coverage(coverage: float) -> None:
    if coverage < POOR_COVERAGE:
        caveat(
            f"The {COVERAGE:.0%} intervals held only {coverage:.0%} of the test samples.",
            "If those are of a new batch or instrument, adapt the model with 'ppx adapt'.",
            kind="poor_coverage",
            coverage=coverage,
        )


def _note_choices(trait: Trait, says_scale: bool, says_bounds: bool) -> None:
    if says_scale and trait.scale != "linear":
        note(
            f"{trait.name} is skewed, and is better predicted through its "
            f"{_SCALE_NAMES[trait.scale]}. Errors are in its own unit. task.scale=linear fits it "
            "as it is."
        )
    low, high = trait.bounds
    limits = [f"below {low:g}"] if low is not None and trait.scale == "linear" else []
    limits += [] if high is None else [f"above {high:g}"]
    if says_bounds and limits:
        note(
            f"No prediction of {trait.name} goes {' or '.join(limits)}, which no measured value "
            "passes. task.bounds=[] lifts that."
        )


def _add_statistics(result: Result, assessed: Assessment) -> None:
    model = assessed.model
    table = statistics_table(assessed, model, assessed.fitted_rows)
    result.metrics |= {METRIC_OF[row["set"]]: row["rmse"] for row in table}
    if (count := latent_variables(model)) is not None:
        result.metrics["latent_variables"] = float(count)
    result.tables["statistics"] = pd.DataFrame(table)
    trait = _trait(model)
    facts = CalibrationFacts(
        statistics=table,
        trait_scale=trait.scale,
        trait_bounds=list(trait.bounds),
        latent_variables=count,
        treatment=treatment(model),
    )
    result.add(facts)


def _add_model(result: Result, model: Model, data: Dataset) -> None:
    trait, suspects = _trait(model), result.tables.get("suspects")
    facts = TraitFacts(
        trait=trait.name,
        reach=None if trait.intervals is None else trait.intervals.usual_half_width,
        equation=equation(model),
        suspects=None if suspects is None else suspects[:MOST_LISTED].to_dict("records"),
    )
    result.add(facts)
    if trait.intervals is not None:
        predicted = result.arrays["predicted"]
        grid = np.linspace(predicted.min(), predicted.max(), 100)
        result.arrays["intervals"] = np.column_stack([grid, *trait.interval(grid)])
    _add_weights(result, model)
    if result.layers:
        values = np.ravel(result.layers["trait"].values)
        result.arrays["trait_map"] = small_map(data, values).astype(np.float32)


def _add_weights(result: Result, model: Model) -> None:
    has_channels = ChannelFacts.are_in(result.details)
    if (weights := linear_weights(model)) is not None:
        result.arrays["coefficients"] = weights
    elif model.probes is not None and model.spatial is None and not has_channels:
        result.arrays["sensitivity"] = local_slopes(model, model.probes)
    if isinstance(head := model.head, HasLatentVariables):
        if errors := np.sqrt(head.held_out_errors_).tolist():
            result.curves["rmse_by_components"] = dict(enumerate(errors, start=1))
        if len(head.vip_) == len(result.arrays["wavelengths"]):
            result.arrays["vip"] = head.vip_
