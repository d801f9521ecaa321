"""Tell whether signatures and data are in the same unit, from the sizes of their values."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.notes import note

_UNITS = {"fractions": 2.0, "percent": 150.0, "counts": np.inf}
"""Each unit, with the most that its bright values reach."""

_ALIKE = 8.0
"""Bright values within this ratio are taken to share a unit, whichever they seem to be in."""

_UNLIKE = 200.0
"""No two materials differ by this ratio, whichever unit they seem to be in."""


def even_rows(data: Dataset, most: int = 4000) -> np.ndarray:
    """Evenly spaced samples, enough to judge the whole by."""
    if data.n_samples <= most:
        return np.arange(data.n_samples)
    return np.unique(np.linspace(0, data.n_samples - 1, most).astype(int))


def bright_value(values: np.ndarray) -> float:
    """A large value that a few glints or spikes do not move."""
    return float(np.quantile(np.abs(values), 0.99))


def unit_of(bright: float) -> str:
    return next(unit for unit, most in _UNITS.items() if bright <= most)


def signature_factor(signatures: np.ndarray, data: Dataset, scale_free: bool) -> float:
    """What `signatures` (spectra x bands) must be multiplied by to be in the unit of `data`.

    Percent and fractions are converted. Counts may be scaled reflectance or radiance, which their
    size does not tell apart: a `scale_free` method gets signatures as bright as the data, and any
    other a refusal.
    """
    ours, theirs = bright_value(signatures), bright_value(data.take(even_rows(data)))
    if ours == 0 or theirs == 0:
        return 1.0
    units, ratio = (unit_of(ours), unit_of(theirs)), max(ours / theirs, theirs / ours)
    if ratio < (_UNLIKE if units[0] == units[1] else _ALIKE):
        return 1.0
    sizes = f"The signatures reach {ours:.4g} and {data.name} reaches {theirs:.4g}"
    if set(units) == {"fractions", "percent"} and ratio < 10 * _UNLIKE:
        factor = 100.0 if ours < theirs else 0.01
        note(f"{sizes}, so they were converted from {units[0]} to {units[1]} (x {factor:g}).")
        return factor
    if scale_free:
        note(
            f"{sizes}, so they were scaled by {theirs / ours:.4g}. That changes no pixel's rank, "
            "but the match is sound only if both are reflectance, or both radiance."
        )
        return theirs / ours
    raise PpxError(
        f"{sizes}, so they are on different scales. If both are reflectance, give the factor, such "
        f"as task.signature_scale={10 ** np.round(np.log10(theirs / ours)):g}; if one is radiance, "
        "correct it first, or take the target from the scene with task.target=[ROW,COLUMN]."
    )
