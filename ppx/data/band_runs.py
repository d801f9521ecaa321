"""Runs of adjacent bands: the stretches of a spectrum between its gaps and backward steps."""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_GAP = 2.5
"""A step this many times those around it is a gap. Rounded wavelengths alone can double a step."""


def band_runs(bands: np.ndarray, wavelengths: np.ndarray) -> list[slice]:
    """Cut where band numbers skip, and where wavelengths jump or step against their direction."""
    steps = np.diff(wavelengths)
    if len(steps) == 0:
        return [slice(0, len(bands))]
    around = sliding_window_view(np.pad(np.abs(steps), 3, mode="reflect"), 7)
    is_cut = (
        (np.diff(bands) != 1)
        | (steps * np.median(steps) <= 0)
        | (np.abs(steps) > _GAP * np.median(around, axis=1))
    )
    edges = [0, *(np.flatnonzero(is_cut) + 1).tolist(), len(bands)]
    return [slice(first, last) for first, last in pairwise(edges)]
