"""The data point tables that OPUS exports: bare columns, with no titles and no unit."""

import re
from pathlib import Path

import numpy as np

from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.formats.lab.base.record import lab_contents
from ppx.reading.formats.lab.base.rows import export_lines
from ppx.reading.formats.scan import value_lines
from ppx.reading.formats.table import table
from ppx.registry import register

_LEAST_WAVENUMBERS = 100
"""An axis that ends below this is in micrometres."""


@register("format", suffixes=(".dpt",), scan=True)
def dpt(path: Path, *, encoding: str | None = None, wavelength_unit: str | None = None) -> Contents:
    """A data point table from Bruker OPUS: the wavenumbers, and then a column for each spectrum.

    Parameters
    ----------
    path : Path
        The file.
    encoding : str, optional
        The encoding of the text, such as cp1250. By default UTF-8, and else Windows-1252.
    wavelength_unit : {"nm", "um", "cm-1", "index"}, optional
        The unit of the first column, if it is not cm-1.

    Returns
    -------
    Contents
    """
    lines = [line.strip() for line in export_lines(path, encoding)]
    lines = ["" if line.startswith(("#", ";")) else line for line in lines]
    first = next(filter(None, lines), "")
    if re.search("[a-df-z]", first, re.IGNORECASE):  # titles, which OPUS does not write
        return table(path, encoding=encoding, wavelength_unit=wavelength_unit)
    axis, *spectra = value_lines(path, lines, 0, _separator(first)).T
    is_counter = axis[0] in (0, 1) and axis[1] == axis[0] + 1  # the points of an interferogram
    unit = None if is_counter or axis.max() < _LEAST_WAVENUMBERS else "cm-1"
    if unit and not wavelength_unit:
        note(f"{path.name} states no unit, and is taken to be in cm-1, as OPUS exports it.")
    return lab_contents(path, axis, unit, np.array(spectra), None)


def _separator(line: str) -> str | None:
    """A comma parts the numbers only if nothing else does."""
    for mark in ";\t":
        if mark in line:
            return mark
    return "," if len(line.replace(", ", ",").split()) == 1 else None
