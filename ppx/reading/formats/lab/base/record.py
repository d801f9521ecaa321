"""The record of a lab instrument's file, with its unit and quantity in ppx's words."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import HUGE, Contents
from ppx.reading.base.wavelengths import unit_in
from ppx.reading.formats.scan import looks_like_percent
from ppx.wording import counted, folded, shortened

ABSORBANCE, TRANSMITTANCE, REFLECTANCE = "absorbance", "transmittance", "reflectance"
KUBELKA_MUNK, SINGLE_BEAM, COUNTS = "Kubelka-Munk", "single-beam intensity", "raw counts"
RAMAN = "Raman shift"

_LARGEST_RATIO = 1e9
"""No ratio of two signals is this large, and a quarter of all garbled floats are."""
_QUANTITY_WORDS = {
    ABSORBANCE: r"^(a|abs|au)$|absorbance|log ?\(?1/[rt]",
    TRANSMITTANCE: r"^%? ?t ?%?$|transmi",
    REFLECTANCE: r"^%? ?r ?%?$|reflect",
    KUBELKA_MUNK: r"^k-?m$|kubelka",
    "irradiance": "irradiance",
    SINGLE_BEAM: r"^egy$|single.beam",
    COUNTS: r"counts|^scope",
}


def in_percent(quantity: str) -> str:
    return f"{quantity} (%)"


def quantity_in(title: str) -> str | None:
    """The quantity that a title such as `%T` or `ABSORBANCE` names."""
    words = folded(title)
    for quantity, pattern in _QUANTITY_WORDS.items():
        if re.search(pattern, words):
            is_percent = quantity in (TRANSMITTANCE, REFLECTANCE) and "%" in words
            return in_percent(quantity) if is_percent else quantity
    return None


def spectral_unit(path: Path, stated: str | None) -> str | None:
    """The unit of an axis in ppx's spelling. An axis of anything but light is refused."""
    if not stated:
        return None
    if "raman" in folded(stated):
        raise PpxError(
            f"{path.name} holds a Raman spectrum, whose shifts are no wavelengths. Export it as "
            "CSV, and read that with dataset.wavelength_unit=index."
        )
    if unit := unit_in(stated):
        return unit
    raise PpxError(
        f"{path.name} is no optical spectrum: its axis is in '{shortened(stated)}'. Save the "
        "spectrum against wavelength or wavenumber."
    )


def lab_contents(
    path: Path,
    axis: np.ndarray,
    unit: str | None,
    spectra: np.ndarray,
    quantity: str | None,
    names: Sequence[str] | None = None,
    columns: Mapping[str, Sequence[str]] | None = None,
) -> Contents:
    """One spectrum, which takes the file's name, or several under their own `names`."""
    unit = spectral_unit(path, unit)
    with np.errstate(invalid="ignore"):  # damaged bytes may spell a signalling NaN
        axis, spectra = axis.astype(float), np.atleast_2d(spectra).astype(float)
    if len(axis) != spectra.shape[1] or not np.all(np.abs(axis) < 1e9) or not np.any(axis > 0):
        raise PpxError(
            f"{path.name} is damaged: its axis has gaps or absurd values. Copy it again."
        )
    if unit is not None and axis.min() <= 0:  # a Fourier transform begins at 0 cm-1
        note(f"Left out {counted(int(np.sum(axis <= 0)), 'point')} at 0 {unit} or below.")
        axis, spectra = axis[axis > 0], spectra[:, axis > 0]
    is_ratio = (quantity or "").startswith((ABSORBANCE, TRANSMITTANCE, REFLECTANCE, KUBELKA_MUNK))
    if is_ratio and np.any((np.abs(spectra) > _LARGEST_RATIO) & (np.abs(spectra) < HUGE)):
        raise PpxError(f"{path.name} is damaged: its {quantity} reaches billions. Copy it again.")
    if quantity in (TRANSMITTANCE, REFLECTANCE) and looks_like_percent(spectra):
        quantity = in_percent(quantity)
    return Contents.of_spectra(
        spectra,
        wavelengths=axis,
        unit=unit,
        quantity=quantity,
        sample_names=_names(path, len(spectra), names),
        columns={title: np.array(cells, object) for title, cells in (columns or {}).items()},
    )


def even_axis(first: float, last: float, n_points: int) -> np.ndarray:
    """Damaged ends give an axis that `lab_contents` refuses."""
    with np.errstate(all="ignore"):
        return np.linspace(first, last, n_points)


def _names(path: Path, count: int, own: Sequence[str] | None) -> np.ndarray:
    if count == 1:
        is_repeat = path.suffix[1:].isdigit()  # OPUS counts a sample's scans in the suffix
        return np.array([path.name if is_repeat else path.stem], object)
    given = own or [""] * count
    return np.array([name or f"{path.stem} {k + 1}" for k, name in enumerate(given)], object)
