"""Thermo OMNIC spectra (.spa) and groups of spectra (.spg).

A directory of 16-byte entries gives the kind, the place and the size of each part. Each spectrum
has a description and its values, and in a group also a title.
"""

from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.formats.lab.base import record
from ppx.reading.formats.lab.base.binary import Binary
from ppx.registry import register

_MAGIC = b"Spectral Data File"
_TITLE_AT, _COUNT_AT, _DIRECTORY_AT, _TITLE_BYTES = 30, 294, 304, 256
_ENTRY = np.dtype([("kind", "u1"), ("", "V1"), ("start", "<u4"), ("size", "<u4"), ("", "V6")])
_DESCRIPTION, _VALUES, _TITLE = 2, 3, 107  # kinds of part
_UNITS = {1: "cm-1", 2: "points", 3: "nm", 4: "um", 32: record.RAMAN}
_QUANTITIES = {
    11: record.in_percent(record.REFLECTANCE),
    12: record.ABSORBANCE,
    15: record.SINGLE_BEAM,
    16: record.in_percent(record.TRANSMITTANCE),
    17: record.ABSORBANCE,
    20: record.KUBELKA_MUNK,
    21: record.REFLECTANCE,
    26: "photoacoustic signal",
}


@register("format", suffixes=(".spa", ".spg"), magic=_MAGIC, scan=True)
def omnic(path: Path) -> Contents:
    """A Thermo OMNIC spectrum (.spa) or group of spectra (.spg).

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Contents
        With each spectrum's title in the column `title`.
    """
    file = Binary.read(path, "a Thermo OMNIC file", _MAGIC)
    (n_entries,) = file.fields("<H", _COUNT_AT)
    directory = file.array(_ENTRY, n_entries, _DIRECTORY_AT)
    described, stored, titled = (
        directory[directory["kind"] == kind][["start", "size"]].tolist()
        for kind in (_DESCRIPTION, _VALUES, _TITLE)
    )
    if not stored or len(described) != len(stored):
        raise file.damaged("its directory does not list whole spectra")
    descriptions = {file.fields("<4xIB3xB3xff", start) for start, _ in described}
    if len(descriptions) > 1:
        raise PpxError(
            f"The spectra of the OMNIC group {path.name} differ in their axes or quantities. Save "
            "each as .spa, and name their folder."
        )
    n_points, x_code, y_code, first, last = descriptions.pop()
    unit = record.spectral_unit(path, _UNITS.get(x_code, f"unit {x_code}"))
    if any(size != 4 * n_points for _, size in stored):
        raise file.damaged(f"its values are not the {n_points:,} that it describes")
    file.require(0, 4 * n_points * len(stored))
    spectra = np.array([file.array("<f4", n_points, start) for start, _ in stored])
    title_starts = [start for start, _ in titled]
    if len(title_starts) != len(stored):
        title_starts = [_TITLE_AT] * len(stored)
    titles = [file.text(start, _TITLE_BYTES) for start in title_starts]
    axis, quantity = record.even_axis(first, last, n_points), _QUANTITIES.get(y_code)
    return record.lab_contents(path, axis, unit, spectra, quantity, titles, {"title": titles})
