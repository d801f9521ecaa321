"""The CSV of the DLP NIRscan Nano, and of the InnoSpectra scanners that are built on it."""

import re
from pathlib import Path

from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.base.text import opening_words
from ppx.reading.formats.lab.base.record import ABSORBANCE, lab_contents
from ppx.reading.formats.lab.base.rows import check_count, export_lines, titled_columns
from ppx.registry import register

_TITLES = re.compile(r"wavelength \(nm\)\W+absorbance \(au\)\W+reference signal", re.I)
_COUNT = re.compile(r"\W*digital resolution:\W+(\d{1,6})\W*", re.I)


def _recognises(head: bytes) -> bool:
    return bool(_TITLES.search(opening_words(head)))


@register("format", recognises=_recognises, scan=True)
def nirscan(path: Path, *, encoding: str | None = None) -> Contents:
    """A scan of a DLP NIRscan or InnoSpectra spectrometer: its absorbance, and not its signals.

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
    title_line = next((k for k, line in enumerate(lines) if _TITLES.search(line)), None)
    if title_line is None:
        raise PpxError(f"{path.name} is not a NIRscan file: it has no column 'Absorbance (AU)'.")
    _, (wavelengths, absorbance, *_) = titled_columns(path, lines, title_line)
    for stated in filter(None, map(_COUNT.fullmatch, lines[:title_line])):
        check_count(path, int(stated[1]), len(wavelengths))
    return lab_contents(path, wavelengths, "nm", absorbance, ABSORBANCE)
