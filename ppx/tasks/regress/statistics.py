"""The errors of calibration, cross-validation and prediction, as chemometrics reports them."""

from typing import Any

import numpy as np

from ppx.models.model import Model
from ppx.reducers.pls import PLS
from ppx.roles.capabilities import HasLatentVariables
from ppx.tasks.base.supervised.assessment import Assessment
from ppx.tasks.base.supervised.trial import Trial
from ppx.tasks.regress.facts import Statistics

MOST_CALIBRATED = 5000
"""Training samples that are predicted again for the RMSEC, which they fix to a percent."""
METRIC_OF = {"calibration": "rmsec", "cross-validation": "rmsecv", "prediction": "rmsep"}


def error_statistics(truth: np.ndarray, predicted: np.ndarray) -> dict[str, float]:
    """RMSE, bias, SEP, slope, R squared and RPD.

    The bias is the mean of predicted less measured, and the SEP their standard deviation, so the
    error without its bias. The slope is that of predicted on measured. The RPD is the standard
    deviation of the measured values over the SEP.
    """
    errors, degrees = predicted - truth, min(1, len(truth) - 1)
    sep, variance = errors.std(ddof=degrees), truth.var()
    covariance = np.mean((truth - truth.mean()) * predicted)
    return {
        "rmse": float(np.sqrt(np.mean(errors**2))),
        "sep": float(sep),
        "bias": float(errors.mean()),
        "slope": _ratio(covariance, variance),
        "r2": 1 - _ratio(np.mean(errors**2), variance),
        "rpd": _ratio(truth.std(ddof=degrees), sep),
    }


def statistics_table(assessed: Assessment, model: Model, fitted: np.ndarray) -> list[Statistics]:
    """The saved `model` on its own rows `fitted`, then the samples that were held out.

    A test set that the user gave is the prediction set, and the cross-validation then lies within
    the training set. Splits that ppx drew are a cross-validation.
    """
    data = assessed.job.data
    rows = fitted[:: -(-len(fitted) // MOST_CALIBRATED)]
    found: dict[Any, tuple[np.ndarray, np.ndarray]] = {
        "calibration": (rows, model.predict(data.subset(rows), force=True))
    }
    if not assessed.first.is_given:
        found["cross-validation"] = _held_out(assessed.trials)
    else:
        if assessed.within_first:
            found["cross-validation"] = _held_out(assessed.within_first)
        found["prediction"] = _held_out(assessed.trials)
    truth, count = assessed.target.truth(data), latent_variables(model)
    table: list[Any] = [
        {"set": name, "samples": len(np.unique(rows))}
        | error_statistics(truth[rows], predicted)
        | {"latent_variables": count}
        for name, (rows, predicted) in found.items()
    ]
    return table


def latent_variables(model: Model) -> int | None:
    """Those of a PLS regressor, or of a PLS reducer before any other."""
    if isinstance(model.head, HasLatentVariables):
        return int(model.head.n_components_)
    reducer = model.features.reducer
    return len(reducer.components_) if isinstance(reducer, PLS) else None


def treatment(model: Model) -> str | None:
    """What a PLS regressor does to the spectra itself, if anything."""
    if isinstance(model.head, HasLatentVariables) and model.head.treatment_ != "none":
        return model.head.treatment_
    return None


def _held_out(trials: list[Trial]) -> tuple[np.ndarray, np.ndarray]:
    rows = np.concatenate([trial.rows for trial in trials])
    return rows, np.concatenate([trial.predicted for trial in trials])


def _ratio(numerator: float, denominator: float) -> float:
    return float(numerator / denominator) if denominator else np.nan
