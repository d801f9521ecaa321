"""Each tested sample's prediction, and the samples whose measured value looks wrong."""

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.evaluation.residuals import Residuals
from ppx.models.model import Model
from ppx.tasks.base.result import Result

SUSPECT = 4.0
"""Robust deviations. One sound sample in 16,000 lies further from its prediction."""
_MAD_TO_SD = 1.4826
"""For a Gaussian. SciPy has it, in a module that takes half a second to import."""
MOST_SUSPECTS = 200
"""More than anyone would check one by one."""
MOST_PLOTTED = 5000
"""Points beyond this hide each other, and slow the page."""


def add_samples(result: Result, model: Model, data: Dataset, residuals: Residuals) -> None:
    """A sample that several splits tested has the mean of their predictions."""
    rows, first, place = np.unique(residuals.rows, return_index=True, return_inverse=True)
    measured = residuals.truth[first]
    predicted = np.bincount(place, residuals.predicted) / np.bincount(place)
    errors = predicted - measured
    table = _identities(data, rows).assign(measured=measured, predicted=predicted, residual=errors)
    result.tables["predictions"] = table

    distances = np.abs(errors - np.median(errors))
    deviations = distances / (_MAD_TO_SD * np.median(distances) or np.inf)
    is_suspect = deviations > SUSPECT
    suspects = np.argsort(-deviations)[: min(is_suspect.sum(), MOST_SUSPECTS)]
    if len(suspects):
        is_odd = model.novelty_of(data.take(rows[suspects])) > 1
        cause = np.where(is_odd, "the spectrum is unusual too", "the spectrum is ordinary")
        result.tables["suspects"] = table.iloc[suspects].assign(spectrum=cause)

    is_shown = np.arange(len(rows)) % (len(rows) // MOST_PLOTTED + 1) == 0
    is_shown[suspects] = True
    shown = {"measured": measured, "predicted": predicted, "is_suspect": is_suspect}
    result.arrays |= {key: values[is_shown] for key, values in shown.items()}
    result.arrays["sample_ids"] = data.sample_ids(rows[is_shown]).astype(str)


def _identities(data: Dataset, rows: np.ndarray) -> pd.DataFrame:
    """`sample` is what `dataset.exclude` takes."""
    table = pd.DataFrame({"sample": data.sample_ids(rows)})
    if data.scene_shape is not None:
        table["row"], table["column"] = divmod(data.positions[rows], data.scene_shape[1])
    elif data.sample_names is not None:
        table["name"] = data.sample_names[rows]
    return table
