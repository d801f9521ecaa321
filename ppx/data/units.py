"""Positions on the band axis, in the unit that the user knows them in.

ppx computes in nm throughout. Infrared spectra come in wavenumbers (cm-1), so whatever shows a
position, or takes one from the user, converts it here. The unit is `Dataset.axis.unit`.
"""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ppx.errors import PpxError
from ppx.notes import note

AxisUnit = Literal["nm", "cm-1", "index"]
"""With "index" there are no wavelengths, and bands go by their numbers."""

Limits = Sequence[float | str]
"""The ends of ranges, in pairs. An end may carry its unit, as in `1800cm-1`."""

NM_TIMES_WAVENUMBER = 1e7

_TITLES = {"nm": "Wavelength (nm)", "cm-1": "Wavenumber (cm-1)", "index": "Band"}
_LIMIT = re.compile(r"(?P<number>\d+\.?\d*(?:e[+-]?\d+)?)? ?(?P<unit>nm|um|cm\^?-1|/cm)?")
_ROUNDING = 1e-9
"""A band that stands at a limit in cm-1 must stay inside it, once both are converted to nm."""


def in_unit(nm: ArrayLike, unit: AxisUnit) -> np.ndarray:
    """Positions that ppx holds in nm, in `unit`."""
    positions = np.asarray(nm, dtype=float)
    if unit != "cm-1":
        return positions
    return np.round(NM_TIMES_WAVENUMBER / positions, 8)  # 4000 comes back as 4000


def widths_in_unit(centres_nm: ArrayLike, widths_nm: ArrayLike, unit: AxisUnit) -> np.ndarray:
    """The widths of bands or filters in `unit`, to first order."""
    widths = np.asarray(widths_nm, dtype=float)
    if unit != "cm-1":
        return widths
    return NM_TIMES_WAVENUMBER * widths / np.square(np.asarray(centres_nm, dtype=float))


def axis_title(unit: AxisUnit) -> str:
    return _TITLES[unit]


def worded_positions(nm: ArrayLike, unit: AxisUnit) -> str:
    """One position or several: "553 nm", "1745, 2920 cm-1" or "bands 3, 17"."""
    positions = np.ravel(in_unit(nm, unit))
    numbers = ", ".join(f"{position:.0f}" for position in positions)
    return with_unit(numbers, unit, is_several=len(positions) > 1)


def worded_range(first_nm: float, last_nm: float, unit: AxisUnit) -> str:
    """Such as "1340-1460 nm" or "900-1800 cm-1", with the lower number first."""
    low, high = np.sort(in_unit([first_nm, last_nm], unit))
    return with_unit(f"{low:.0f}-{high:.0f}", unit, is_several=True)


def with_unit(numbers: str, unit: AxisUnit, is_several: bool) -> str:
    if unit != "index":
        return f"{numbers} {unit}"
    return f"bands {numbers}" if is_several else f"band {numbers}"


def limits_in_nm(
    limits: Limits, setting: str, wavelengths: np.ndarray | None = None, unit: AxisUnit = "nm"
) -> np.ndarray:
    """Ranges that the user gave to `setting`, as pairs x (lower, upper) in nm.

    One unit holds for the whole list: `[900,1800cm-1]`, `[1800cm-1,900cm-1]` and `[900,1800,cm-1]`
    are the same. Bare numbers are nm, unless the data's `wavelengths` came in cm-1 (`unit`) and
    the numbers make sense only so.
    """
    ends, stated = _numbers_and_unit(limits, setting)
    if len(ends) % 2:
        raise _not_pairs(limits, setting)
    pairs = ends.reshape(-1, 2)
    if stated is None and unit == "cm-1" and wavelengths is not None and len(pairs):
        stated = _unit_of_bare(pairs, wavelengths, setting)
    if stated == "cm-1":
        return _from_wavenumbers(pairs)
    if not np.all(pairs[:, 0] <= pairs[:, 1]):
        raise _not_pairs(limits, setting)
    return pairs * 1000 if stated == "um" else pairs


def _numbers_and_unit(limits: Limits, setting: str) -> tuple[np.ndarray, str | None]:
    numbers, units = list[float](), set[str]()
    for limit in limits:
        if not isinstance(limit, str):
            numbers.append(limit)
            continue
        found = _LIMIT.fullmatch(limit.strip().lower())
        if not found or not found[0]:
            raise PpxError(
                f"{setting} takes numbers in nm, or with their unit as in [900,1800,cm-1]. "
                f"'{limit}' is neither."
            )
        if found["number"]:
            numbers.append(float(found["number"]))
        if found["unit"]:
            units.add("cm-1" if "cm" in found["unit"] else found["unit"])
    if len(units) > 1:
        raise PpxError(f"{setting} mixes {' and '.join(sorted(units))}. Give it in one unit.")
    return np.array(numbers, dtype=float), next(iter(units), None)


def _from_wavenumbers(pairs: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):  # 0 cm-1 is an open end
        ends = np.sort(NM_TIMES_WAVENUMBER / pairs, axis=1)
    return ends * [1 - _ROUNDING, 1 + _ROUNDING]


def _unit_of_bare(pairs: np.ndarray, wavelengths: np.ndarray, setting: str) -> str:
    """In the mid infrared, 2800 to 3000 is a range in either unit. It is then nm, with a note."""

    def n_reached(ranges: np.ndarray) -> int:
        return int(
            np.sum((ranges[:, 0] <= wavelengths.max()) & (ranges[:, 1] >= wavelengths.min()))
        )

    as_wavenumbers = n_reached(_from_wavenumbers(pairs))
    is_falling = bool(np.any(pairs[:, 0] > pairs[:, 1]))
    if as_wavenumbers and (is_falling or not n_reached(pairs)):
        note(f"{setting} is taken to be in cm-1, as the data are.")
        return "cm-1"
    if as_wavenumbers:
        numbers = ",".join(f"{end:g}" for end in pairs.ravel())
        note(f"{setting} is taken to be in nm. For wavenumbers, write {setting}=[{numbers},cm-1].")
    return "nm"


def _not_pairs(limits: Limits, setting: str) -> PpxError:
    return PpxError(
        f"{setting} must list pairs of limits, the lower first, such as "
        f"[1340,1460,1790,1960], not {list(limits)}."
    )
