"""What the files of field spectrometers have in common: one target, and its white reference."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.notation import Notation
from ppx.wording import shortened

REFLECTANCE = "reflectance"

_PERCENT_FACTOR = 10
"""A stated reflectance is the computed one times 1 or 100, and this lies halfway on a log scale."""
_BEYOND_A_FRACTION, _SHARE_BEYOND = 1.5, 0.25
"""Noise in the water bands lifts a fraction above 1.5, but in under a quarter of the bands."""


def scan_contents(
    path: Path,
    wavelengths: np.ndarray,
    values: np.ndarray,
    quantity: str = REFLECTANCE,
    splices: Sequence[float] = (),
) -> Contents:
    """One spectrum. Without `splices`, they are where the wavelengths step back."""
    if not np.all((wavelengths > 0) & (wavelengths < 1e6)):
        raise PpxError(
            f"{path.name} is damaged: its wavelengths are not all sound numbers. "
            "Copy or export it again."
        )
    inside = [float(nm) for nm in splices if wavelengths.min() < nm < wavelengths.max()]
    steps_back = wavelengths[:-1][np.diff(wavelengths) < 0].tolist()
    if steps_back:
        note("The detectors overlap, so the wavelengths step back; all bands are kept, in order.")
    if quantity != REFLECTANCE:
        note(f"With no white reference, the values are {quantity} and not reflectance.")
    return Contents.of_spectra(
        values[None, :].astype(float),
        wavelengths=wavelengths,
        unit="nm",
        sample_names=np.array([path.stem], dtype=object),
        quantity=quantity,
        splices=tuple(steps_back or inside),
    )


def ratio(target: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Target over white reference; missing where the reference is zero."""
    with np.errstate(all="ignore"):
        return np.where(reference != 0, target.astype(float) / reference, np.nan)


def as_fraction(
    stated: np.ndarray, computed: np.ndarray | None, is_percent: bool | None
) -> np.ndarray:
    """A column of reflectance as a fraction.

    Whether it is in percent is told by the `computed` ratio, where the file has both signals; else
    by its title (`is_percent`); else by its size.
    """
    factors = np.empty(0) if computed is None else ratio(stated, computed)
    factors = factors[np.isfinite(factors) & (factors > 0)]
    if len(factors):
        is_percent = bool(np.median(factors) > _PERCENT_FACTOR)
    elif is_percent is None:
        is_percent = looks_like_percent(stated)
    if is_percent:
        note("Reflectance in percent was divided by 100.")
    return stated / 100 if is_percent else stated


def looks_like_percent(values: np.ndarray) -> bool:
    return bool(np.mean(values > _BEYOND_A_FRACTION) > _SHARE_BEYOND)


def cells_of(line: str, separator: str | None) -> list[str]:
    """Without the quotes and the empty cells at the end that a spreadsheet adds."""
    bare = line.replace('"', "").rstrip(f" \t{separator or ''}")
    return [cell.strip() for cell in bare.split(separator)] if bare else []


def value_lines(
    path: Path, lines: list[str], first: int, separator: str | None = None
) -> np.ndarray:
    """The lines from `first` on as bands x columns, with either decimal mark."""
    rows: list[list[float | None]] = []
    for number, line in enumerate(lines[first:], start=first + 1):
        if cells := cells_of(line, separator):
            rows.append(Notation().numbers(cells))
            if None in rows[-1] or len(cells) != len(rows[0]):
                raise PpxError(
                    f"{path.name}, line {number}: '{shortened(line.strip())}' is not a full row of "
                    "numbers. Is the file cut short?"
                )
    if len(rows) < 2 or len(rows[0]) < 2:
        raise PpxError(f"{path.name} has no spectrum after its header. Is it cut short?")
    return np.array(rows, dtype=float)
