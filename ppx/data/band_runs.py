"""Runs of adjacent bands: the stretches of a spectrum between its gaps and backward steps."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppx.data.units import AxisUnit, Limits, in_unit, limits_in_nm, with_unit
from ppx.wording import listed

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


def in_ranges(
    wavelengths: np.ndarray, limits: Limits, setting: str, unit: AxisUnit = "nm"
) -> np.ndarray:
    """Which wavelengths lie in any of the ranges `limits = [from, to, from, to, ...]`.

    `unit` is that of the data's axis. `limits_in_nm` says how limits in cm-1 are known.
    """
    lower, upper = limits_in_nm(limits, setting, wavelengths, unit).T
    return np.any((lower <= wavelengths[:, None]) & (wavelengths[:, None] <= upper), axis=1)


def stretches(mask: np.ndarray, runs: Sequence[slice] | None = None) -> list[slice]:
    """The runs of bands where `mask` holds, none of which spans two of `runs`."""
    found = []
    for run in runs or [slice(0, len(mask))]:
        edges = run.start + np.flatnonzero(np.diff(np.r_[False, mask[run], False]))
        found += [slice(int(first), int(end)) for first, end in edges.reshape(-1, 2)]
    return found


def worded_ranges(wavelengths: np.ndarray, mask: np.ndarray, unit: AxisUnit = "nm") -> str:
    """Such as "1340-1460, 1790-1960 nm", "900-1800 cm-1" or "bands 3, 10-12"."""
    positions = in_unit(wavelengths, unit)
    ends = (np.unique(positions[run][[0, -1]].round()) for run in stretches(mask))
    ranges = listed("-".join(f"{end:.0f}" for end in pair) for pair in ends)
    return with_unit(ranges, unit, is_several=True)


def worded_bands(bands: np.ndarray, wavelengths: np.ndarray | None, unit: AxisUnit) -> str:
    """Ascending band numbers as runs, with their positions: "3-5 (430-450 nm), counted from 0"."""

    def worded(run: np.ndarray) -> str:
        ends = np.unique(run[[0, -1]])
        numbers = "-".join(map(str, ends))
        if wavelengths is None:
            return numbers
        positions = "-".join(f"{each:.5g}" for each in in_unit(wavelengths[ends], unit))
        return f"{numbers} ({positions} {unit})"

    runs = np.split(bands, np.flatnonzero(np.diff(bands) > 1) + 1)
    return f"{listed(map(worded, runs), 8)}, counted from 0"
