"""Bring a file's wavelengths to nanometres."""

import re

import numpy as np

from ppx.data.units import NM_TIMES_WAVENUMBER
from ppx.errors import PpxError
from ppx.notes import note
from ppx.wording import folded

UNIT_WORDS = {
    "nm": r"nm|nano ?met(?:er|re)s?",
    "um": r"[u\u03bc]m|micro ?met(?:er|re)s?|microns?",
    "cm-1": r"cm ?\^?[-\u2212]1|1/cm|wave ?numbers?",
    "mm": r"millimet(?:er|re)s?",
    "angstrom": r"angstroms?",
    "index": r"index",
}
_WAVELENGTH_WORDS = re.compile(
    r"(?:(?:band|cent(?:er|re|ral))[ _]?){0,2}"
    r"(?:wave(?:[ _]?(?:len(?:gth|ght)?|number|l))?s?|wa?v|wvl?|wl(?:en)?s?|lambdas?|\u03bb"
    r"|wellenl(?:ä|ae)nge|longueur d.onde|longitud de onda|comprimento de onda|波长|波長"
    r"|lunghezza d.onda|golflengte|våglängd|bølgelængde|bølgelengde|aallonpituus|długość fali"
    r"|vlnová délka|dalga boyu|hullámhossz|длина волны|파장)(?![a-z])"
)
_NM_PER = {"nm": 1.0, "um": 1e3, "mm": 1e6, "angstrom": 0.1}
_LARGEST_UM = 100
"""No optical instrument measures beyond 100 um or below 100 nm, so size tells the two apart."""
_LONGEST_DISPERSIVE_NM = 3300
"""Where UV-Vis-NIR spectrophotometers end, which also write their wavelengths falling."""
_MOST_WAVENUMBER = 16_000
"""Fourier-transform instruments end at the 15,798 cm-1 of their laser."""
_AROUND_4000 = (3500, 4600)


def unit_in(text: str) -> str | None:
    """The unit of wavelength that a title or a header's value names."""
    for unit, words in UNIT_WORDS.items():
        if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", folded(text)):
            return unit
    return None


def names_wavelengths(title: str) -> bool:
    """Whether a column's or a variable's name says that it holds wavelengths."""
    words = folded(title).strip("#%()[] ")
    is_unit = any(re.fullmatch(UNIT_WORDS[unit], words) for unit in ("nm", "um", "cm-1"))
    is_one_band = re.search(r"\d\d|\d\.\d", words)  # Wave_350
    return is_unit or bool(_WAVELENGTH_WORDS.match(words) and not is_one_band)


def are_band_numbers(values: np.ndarray) -> bool:
    return bool(np.all(values == np.round(values)) and values.min() < _LARGEST_UM)


def settled_unit(values: np.ndarray, stated: str | None, chosen: str | None) -> str:
    """The unit of an axis. `stated` is the file's and `chosen` the user's, which wins."""
    if chosen not in (None, *UNIT_WORDS):
        raise PpxError(f"dataset.wavelength_unit must be nm, um, cm-1 or index, not '{chosen}'.")
    if not np.all((values > 1e-9) & (values < 1e9)):
        if np.any(values != np.arange(len(values))):
            note("The wavelengths are not all positive numbers, so bands go by their numbers.")
        return "index"
    unit = chosen or _likely_unit(values, stated)
    if unit in _NM_PER and unit != "nm" and unit in (chosen, stated):
        note(f"Wavelengths were converted from {unit} to nm.")
    return unit


def in_nanometres(
    values: np.ndarray, widths: np.ndarray | None, stated: str | None, chosen: str | None
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Band centres and widths in nm, from the unit that `settled_unit` finds."""
    return to_nanometres(values, widths, settled_unit(values, stated, chosen))


def to_nanometres(
    values: np.ndarray, widths: np.ndarray | None, unit: str
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Band centres and widths in nm, or None where the values are no wavelengths."""
    if unit == "index":
        return None, None
    if unit == "cm-1":
        centres = NM_TIMES_WAVENUMBER / values
        return centres, None if widths is None else NM_TIMES_WAVENUMBER * widths / values**2
    factor = _NM_PER[unit]
    return np.round(values * factor, 9), None if widths is None else widths * factor


def _are_wavenumbers(values: np.ndarray) -> bool:
    """Whether numbers with no unit run as a Fourier-transform instrument gives them.

    They fall from beyond the range of any dispersive instrument; or, either way, they begin or end
    at the 4000 cm-1 that parts the near from the mid infrared. Thermal imagers rise from 7500 nm.
    """
    low, high = values.min(), values.max()
    if len(values) < 3 or not _LONGEST_DISPERSIVE_NM < high <= _MOST_WAVENUMBER:
        return False
    is_mid_infrared = _AROUND_4000[0] <= high <= _AROUND_4000[1] and low < 1000
    is_near_infrared = _AROUND_4000[0] <= low <= _AROUND_4000[1] and high > 7000
    return bool(np.all(np.diff(values) < 0) or is_mid_infrared or is_near_infrared)


def _likely_unit(values: np.ndarray, stated: str | None) -> str:
    """Optical wavelengths are below 100 in um and above it in nm, so size tells them apart."""
    extent = f"{values.min():.5g} to {values.max():.5g}"
    by_size = "um" if values.max() < _LARGEST_UM else "nm"
    if stated in (None, "nm") and are_band_numbers(values):
        if stated or values.min() > 1:
            note(f"The values {extent} are taken as band numbers, not as wavelengths.")
        return "index"
    if stated is None and _are_wavenumbers(values):
        note(
            f"The bands' positions ({extent}) have no unit, and are taken as wavenumbers in cm-1. "
            "If they are wavelengths, set dataset.wavelength_unit=nm."
        )
        return "cm-1"
    if stated is None:
        is_falling = values[0] > values[-1]
        is_odd = by_size == "um" or is_falling or values.max() > 3000 or values.min() < 180
        remedy = " If they are not, set dataset.wavelength_unit (nm, um, cm-1 or index)."
        note(
            f"The wavelengths ({extent}) have no unit, and are taken as {by_size}."
            + (remedy if is_odd else "")
        )
        return by_size
    if (stated, by_size) == ("nm", "um") or (stated == "um" and values.min() > _LARGEST_UM):
        note(
            f"The wavelengths ({extent}) are said to be in {stated}, but are taken as {by_size}. "
            f"To insist, set dataset.wavelength_unit={stated}."
        )
        return by_size
    return stated
