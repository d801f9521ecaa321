"""The scale on which a trait is fitted, and the bounds that it cannot pass."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from scipy.special import ndtr

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.stats.ridge import RidgePath
from ppx.stats.tuning import standardisation

Scale = Literal["linear", "root", "log"]
Bounds = tuple[float | None, float | None]

SKEWED = 1.0
"""The skewness from which a distribution is usually called highly skewed."""
LEAST_GAIN = 0.05
"""Of the RMSE. A curved scale magnifies the error of a strange sample, and must be worth that."""
MOST_EXTRAPOLATED = 2
"""Times the largest training value. Through a square or a power of ten, one strange spectrum would
else be predicted at ten times that."""
_MOST_SAMPLES, _MOST_BANDS = 600, 200
"""Of the ridge that compares the scales, which then takes a few hundredths of a second."""
_LARGEST_LOG = 30
"""Beyond it, a strange sample's prediction would overflow a map's float32."""
_MISSING_BEYOND = 3
"""A limit is real if a Gaussian would put so many values past it: none is then a 5% chance."""


def scaled(values: np.ndarray, scale: Scale) -> np.ndarray:
    """On the `scale`. A value that has no root or logarithm counts as the least that does."""
    if scale == "root":
        return np.sqrt(np.maximum(values, 0))
    if scale == "log":
        return np.log10(np.maximum(values, values[values > 0].min()))
    return values


def unscaled(values: np.ndarray, scale: Scale) -> np.ndarray:
    if scale == "root":
        return np.maximum(values, 0) ** 2
    if scale == "log":
        return 10 ** np.minimum(values, _LARGEST_LOG)
    return values


def possible_scales(values: np.ndarray) -> list[Scale]:
    if values.min() > 0:
        return ["linear", "root", "log"]
    return ["linear", "root"] if values.min() == 0 else ["linear"]


def check_scale(values: np.ndarray, scale: Scale, name: str) -> None:
    if scale not in possible_scales(values):
        allowed = "above 0" if scale == "log" else "of 0 or more"
        raise PpxError(
            f"task.scale={scale} needs values {allowed}, and {name} goes down to "
            f"{values.min():g}. Use task.scale={possible_scales(values)[-1]}."
        )


def best_scale(train: Dataset) -> Scale:
    """Linear, unless the trait is skewed and a ridge predicts it clearly better on another scale.

    The errors are those of held-out training samples, in the trait's own unit.
    """
    rows = np.arange(0, train.n_samples, -(-train.n_samples // _MOST_SAMPLES))
    values = np.asarray(train.trait)[rows]
    if not _is_skewed(values) or len(scales := possible_scales(values)) == 1:
        return "linear"
    spectra = train.take(rows)[:, :: -(-train.n_bands // _MOST_BANDS)]
    mean, deviation = standardisation(spectra)
    path = RidgePath(
        (spectra - mean) / deviation, np.column_stack([scaled(values, s) for s in scales])
    )
    held_out = np.array([path.leave_one_out(penalty) for penalty in path.trusted()])
    errors = {
        scale: np.mean((unscaled(held_out[..., column], scale) - values) ** 2, axis=1).min()
        for column, scale in enumerate(scales)
    }
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < (1 - LEAST_GAIN) ** 2 * errors["linear"] else "linear"


def _is_skewed(values: np.ndarray) -> bool:
    """Even without its largest value, which alone may be a typing error."""
    rest = np.sort(values)[:-1]
    return bool(rest.std() > 0 and np.mean((rest - rest.mean()) ** 3) > SKEWED * rest.std() ** 3)


def evident_bounds(values: np.ndarray, scale: Scale) -> Bounds:
    """0 below, and 1 or 100 above, where the values crowd against the limit and never pass it.

    A curved scale has an upper bound in any case.
    """

    def is_crowded(limit: float) -> bool:
        beyond = ndtr(-abs(limit - values.mean()) / values.std())
        return bool(len(values) * beyond >= _MISSING_BEYOND)

    if values.min() < 0 or values.std() == 0:
        return None, None
    ceiling = next((limit for limit in (1.0, 100.0) if values.max() <= limit), None)
    high = ceiling if ceiling is not None and is_crowded(ceiling) else None
    if high is None and scale != "linear":
        high = float(f"{MOST_EXTRAPOLATED * values.max():.2g}")
    return (0.0 if is_crowded(0) else None), high


def given_bounds(setting: Sequence[float | None], values: np.ndarray, name: str) -> Bounds:
    if len(setting) == 0:
        return None, None
    if len(setting) != 2:
        raise PpxError("task.bounds takes a lower and an upper limit, as in [0,100] or [0,null].")
    low, high = (None if limit is None or np.isinf(limit) else float(limit) for limit in setting)
    if (low is not None and values.min() < low) or (high is not None and values.max() > high):
        raise PpxError(
            f"{name} runs from {values.min():g} to {values.max():g}, which is outside "
            f"task.bounds={list(setting)}. Widen the bounds, or mend the values."
        )
    return low, high
