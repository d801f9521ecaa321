"""Bring a file's wavelengths to nanometres."""

import re
from typing import Literal

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.wording import folded

Unit = Literal["nm", "um", "cm-1", "index"]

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


def in_nanometres(
    values: np.ndarray, widths: np.ndarray | None, stated: str | None, chosen: str | None
) -> tuple[np.ndarray | None, np.ndarray | None]:
    """Band centres and widths in nm, or None where the values are no wavelengths.

    `stated` is the file's unit and `chosen` the user's, which wins.
    """
    if chosen not in (None, *UNIT_WORDS):
        raise PpxError(f"dataset.wavelength_unit must be nm, um, cm-1 or index, not '{chosen}'.")
    is_sound = bool(np.all((values > 1e-9) & (values < 1e9)))
    if not is_sound and np.any(values != np.arange(len(values))):
        note("The wavelengths are not all positive numbers, so bands go by their numbers.")
    unit = (chosen or _likely_unit(values, stated)) if is_sound else "index"
    if unit == "index":
        return None, None
    if unit == "cm-1":
        note("Wavenumbers (cm-1) were converted to nm.")
        return 1e7 / values, None if widths is None else 1e7 * widths / values**2
    if unit != "nm" and unit in (chosen, stated):
        note(f"Wavelengths were converted from {unit} to nm.")
    factor = _NM_PER[unit]
    return np.round(values * factor, 9), None if widths is None else widths * factor


def _likely_unit(values: np.ndarray, stated: str | None) -> str:
    """Optical wavelengths are below 100 in um and above it in nm, so size tells them apart."""
    extent = f"{values.min():.5g} to {values.max():.5g}"
    by_size = "um" if values.max() < _LARGEST_UM else "nm"
    if stated in (None, "nm") and are_band_numbers(values):
        if stated or values.min() > 1:
            note(f"The values {extent} are taken as band numbers, not as wavelengths.")
        return "index"
    if stated is None:
        is_odd = by_size == "um" or values.max() > 3000 or values.min() < 180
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
