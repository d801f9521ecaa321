"""Galactic (Thermo GRAMS) SPC files, in the layout of 1996 and the one before it.

A header is followed by an optional axis, and then by each spectrum under a header of its own.
spc-io reads neither the old layout nor big-endian files, and takes memory on a header's word.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.formats.lab.base import record
from ppx.reading.formats.lab.base.binary import Binary
from ppx.registry import register

_LITTLE_ENDIAN, _BIG_ENDIAN, _OLD = 0x4B, 0x4C, 0x4D  # versions
_SHORT, _MULTIPLE, _OWN_AXES, _LISTED_AXIS = 0x01, 0x04, 0x40, 0x80  # flags
_FLOATS = -128  # in place of an exponent
_NEW_HEADER, _OLD_HEADER, _SUBHEADER = 512, 224, 32
_UNITS = {0: None, 1: "cm-1", 2: "um", 3: "nm", 13: record.RAMAN, 16: "index", 17: "index"}
_UNITS |= {4: "seconds", 5: "minutes", 6: "Hz", 9: "m/z", 10: "ppm", 14: "eV", 22: "points"}
_QUANTITIES = {
    2: record.ABSORBANCE,
    3: record.KUBELKA_MUNK,
    4: record.COUNTS,
    10: record.ABSORBANCE,
    128: record.TRANSMITTANCE,
    129: record.REFLECTANCE,
    130: record.SINGLE_BEAM,
}


@dataclass(frozen=True)
class _Header:
    flags: int
    version: int
    exponent: int
    n_points: int
    first: float
    last: float
    n_spectra: int
    x_code: int
    y_code: int

    @property
    def order(self) -> str:
        return ">" if self.version == _BIG_ENDIAN else "<"


@register("format", suffixes=(".spc",), scan=True)
def spc(path: Path) -> Contents:
    """A Galactic SPC file of one spectrum, or of several on one axis.

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Contents
    """
    file = Binary.read(path, "a Galactic SPC file")
    header = _header(file)
    unit = record.spectral_unit(path, _UNITS.get(header.x_code, f"unit {header.x_code}"))
    start = _OLD_HEADER if header.version == _OLD else _NEW_HEADER
    n_points, axis = header.n_points, None
    if header.flags & _OWN_AXES:
        (n_points,) = file.fields(f"{header.order}I", start + 16)
    elif header.flags & _LISTED_AXIS:
        axis = file.array(f"{header.order}f4", n_points, start)
        start += axis.nbytes
    subfiles = _subfiles(file, header, n_points, start)
    if header.flags & _OWN_AXES:
        axis = subfiles["x"][0]
    elif axis is None:
        axis = record.even_axis(header.first, header.last, n_points)
    quantity = _QUANTITIES.get(header.y_code)
    return record.lab_contents(path, axis, unit, _values(header, subfiles), quantity)


def _header(file: Binary) -> _Header:
    flags, version = file.fields("BB", 0)
    if version in (_LITTLE_ENDIAN, _BIG_ENDIAN):
        order = ">" if version == _BIG_ENDIAN else "<"
        exponent, n_points, first, last, count, *codes = file.fields(f"{order}bIddIBB", 3)
        n_spectra = count if flags & _MULTIPLE else 1
        return _Header(flags, version, exponent, n_points, first, last, n_spectra, *codes)
    if version != _OLD:
        raise PpxError(
            f"{file.path.name} is not a Galactic SPC file. Shimadzu, Bruker's EPR and EDAX use "
            "the suffix for other formats: export those as text or JCAMP-DX."
        )
    exponent, length, first, last, *codes = file.fields("<hfffBB", 2)
    if not 0 < length < 2**31:
        raise file.damaged("it has no points")
    size = _SUBHEADER + int(length) * (2 if flags & _SHORT else 4)
    n_spectra = -(-(len(file.data) - _OLD_HEADER) // size) if flags & _MULTIPLE else 1
    return _Header(flags, version, exponent, int(length), first, last, n_spectra, *codes)


def _subfiles(file: Binary, header: _Header, n_points: int, start: int) -> np.ndarray:
    """A record for each spectrum: its `exponent`, its values `y`, and any axis `x` of its own."""
    if n_points < 1 or header.n_spectra < 1:
        raise file.damaged("it has no points")
    file.require(start, 2 * n_points)
    order, has_axes = header.order, bool(header.flags & _OWN_AXES)
    is_short = header.flags & _SHORT and header.exponent != _FLOATS
    layout = np.dtype(
        [
            *[("flags", "u1"), ("exponent", "i1"), ("", "V14"), ("n", f"{order}u4"), ("", "V12")],
            ("x", f"{order}f4", (n_points * has_axes,)),
            ("y", f"{order}i{2 if is_short else 4}", (n_points,)),
        ]
    )
    n_held = min(header.n_spectra, (len(file.data) - start) // layout.itemsize)
    subfiles = file.array(layout, n_held, start)
    if has_axes and (
        np.any(subfiles["n"] != n_points) or len(np.unique(subfiles["x"], axis=0)) > 1
    ):
        raise PpxError(
            f"Each spectrum of the SPC file {file.path.name} has an axis of its own. Save each to "
            "a file, and name their folder."
        )
    file.require(start, header.n_spectra * layout.itemsize)
    return subfiles


def _values(header: _Header, subfiles: np.ndarray) -> np.ndarray:
    """Integers are fractions of 2 to the exponent. One file may hold them and floats."""
    stored = np.ascontiguousarray(subfiles["y"])
    exponents = np.full(len(stored), header.exponent)
    if header.flags & _MULTIPLE and header.exponent != _FLOATS:
        exponents = subfiles["exponent"].astype(int)
    if header.version == _OLD and stored.itemsize == 4:  # the more significant half comes first
        halves = stored.view("<u2").reshape(*stored.shape, 2)
        stored = np.ascontiguousarray(halves[:, :, ::-1]).view("<i4")[:, :, 0]
    with np.errstate(all="ignore"):
        values = np.ldexp(stored.astype(float), exponents[:, None] - 8 * stored.itemsize)
        if stored.itemsize == 4:
            values[exponents == _FLOATS] = stored[exponents == _FLOATS].view(f"{header.order}f4")
    return values
