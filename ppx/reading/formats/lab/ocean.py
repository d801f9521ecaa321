"""The text of Ocean Optics' programs: OceanView, SpectraSuite, OOIBase32 and the Jaz.

A line such as `>>>>>Begin Spectral Data<<<<<`, in the user's language, ends the header. A Jaz has
columns titled W, D, R, S and P: wavelength, dark, reference, sample and the processed spectrum.
"""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.base.text import opening_words
from ppx.reading.formats.lab.base import record
from ppx.reading.formats.lab.base.rows import check_count, export_lines, separator_of
from ppx.reading.formats.scan import cells_of, ratio, value_lines
from ppx.registry import register

_MARK = re.compile(r'[ "]*>>>>>.*<<<<<')
_COUNT = re.compile(r"number of pixels in (?:processed )?spectrum: *(\d{1,6})", re.I)
_AXIS = re.compile(r"xaxis mode: *([a-z]+)", re.I)
_UNITS = {"wavelengths": "nm", "pixels": "index", "wavenumbers": "cm-1"}
_JAZ_TITLES = set("WDRSP")


def _recognises(head: bytes) -> bool:
    """A time series has a spectrum a row, and is left to the reader of tables."""
    lines = [line for line in opening_words(head).splitlines() if line.strip()]
    below = (after for line, after in pairwise(lines) if _MARK.match(line))
    return any(len(line.split()) <= len(_JAZ_TITLES) for line in below)


@register("format", suffixes=(".jaz", ".jazirrad"), recognises=_recognises, scan=True)
def ocean(path: Path, *, encoding: str | None = None) -> Contents:
    """A text file of Ocean Optics' OceanView, SpectraSuite or Jaz: its processed spectrum.

    Parameters
    ----------
    path : Path
        The file.
    encoding : str, optional
        The encoding of the text, such as cp1250. By default UTF-8, and else Windows-1252.

    Returns
    -------
    Contents
    """
    lines = export_lines(path, encoding)
    marks = [k for k, line in enumerate(lines) if _MARK.match(line)]
    if not marks or len(marks) > 2:
        raise PpxError(f"{path.name} is not one whole spectrum of Ocean's. Export it again.")
    header = "\n".join(lines[: marks[0]])
    columns = _columns(path, lines[: marks[1]] if len(marks) > 1 else lines, marks[0] + 1)
    if stated := _COUNT.search(header):
        check_count(path, int(stated[1]), len(columns["W"]))
    mode = found[1].lower() if (found := _AXIS.search(header)) else "wavelengths"
    spectrum = columns.get("P", columns.get("S"))
    if spectrum is None:
        raise PpxError(f"{path.name} has neither a sample (S) nor a processed spectrum (P).")
    unit = _UNITS.get(mode, mode)
    return record.lab_contents(path, columns["W"], unit, spectrum, _quantity(header, columns))


def _columns(path: Path, lines: list[str], first: int) -> dict[str, np.ndarray]:
    """Under the Jaz's letters. The other programs write only W and P, with no titles."""
    first = next((k for k in range(first, len(lines)) if lines[k].strip()), 0)
    line = lines[first].strip()
    separator = separator_of(line) if ";" in line or len(line.split()) == 1 else None
    titles = cells_of(line, separator)
    has_titles = titles[:1] == ["W"] and set(titles) <= _JAZ_TITLES
    columns = value_lines(path, lines, first + has_titles, separator).T
    titles = titles if has_titles else ["W", "P"]
    if len(columns) != len(titles):
        raise PpxError(
            f"{path.name} has {len(columns)} columns, where Ocean's programs write {len(titles)}. "
            "If each is a spectrum, set dataset.format=table."
        )
    return dict(zip(titles, columns, strict=True))


def _quantity(header: str, columns: dict[str, np.ndarray]) -> str | None:
    """No file names it, but a Jaz has the counts from which it was computed."""
    if "absolute irradiance" in header.lower():
        return "irradiance"
    if "P" not in columns:
        return record.COUNTS
    if not columns.keys() >= _JAZ_TITLES:
        return None
    with np.errstate(all="ignore"):
        share = ratio(columns["S"] - columns["D"], columns["R"] - columns["D"])
        computed = {
            record.in_percent("reflectance or transmittance"): 100 * share,
            record.ABSORBANCE: -np.log10(share),
        }
        for quantity, values in computed.items():
            if np.mean(np.isclose(values, columns["P"], rtol=0.01)) > 0.5:
                return quantity
    return None
