"""The CSV of the DLP NIRscan Nano, and of the InnoSpectra scanners that are built on it."""

import re
from pathlib import Path

from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.base.text import opening_words
from ppx.reading.formats.lab.base.record import ABSORBANCE, lab_contents
from ppx.reading.formats.lab.base.rows import check_count, export_lines, titled_columns
from ppx.registry import register
from ppx.wording import folded

_COLUMNS = ("wavelength", "absorbance", "reference signal", "sample signal")
_COUNT = re.compile(r"\W*digital resolution:\W+(\d{1,6})\W*", re.I)


def _has_titles(line: str) -> bool:
    words = folded(line)
    return all(title in words for title in _COLUMNS)


def _recognises(head: bytes) -> bool:
    words = opening_words(head)
    return "unitless" in words and any(map(_has_titles, words.splitlines()))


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
    title_line = next((k for k, line in enumerate(lines) if _has_titles(line)), None)
    if title_line is None:
        raise PpxError(f"{path.name} is not a NIRscan file: it has no column 'Absorbance (AU)'.")
    titles, columns = titled_columns(path, lines, title_line)
    wavelengths, absorbance = (
        columns[[name in folded(title) for title in titles].index(True)] for name in _COLUMNS[:2]
    )
    for stated in filter(None, map(_COUNT.fullmatch, lines[:title_line])):
        check_count(path, int(stated[1]), len(wavelengths))
    return lab_contents(path, wavelengths, "nm", absorbance, ABSORBANCE)
