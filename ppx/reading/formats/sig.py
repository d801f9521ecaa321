"""Spectra Vista .sig files. No maintained library reads their decimal commas."""

import re
from pathlib import Path

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import HEADER_BYTES
from ppx.reading.base.text import opening_words, read_lines
from ppx.reading.formats.scan import as_fraction, ratio, scan_contents, value_lines
from ppx.registry import register


def _recognises(head: bytes) -> bool:
    return bool(re.match(r"/\*+ *(spectra vista|ger )", opening_words(head)))


@register("format", suffixes=(".sig",), recognises=_recognises, scan=True)
def sig(path: Path, *, encoding: str | None = None) -> Contents:
    """A Spectra Vista file, as reflectance from 0 to 1.

    After the wavelength come the reference, the target and the reflectance; or the first two; or
    the last alone.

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
    lines = read_lines(path, HEADER_BYTES, encoding)
    ends = (k for k, line in enumerate(lines) if re.match(r"\s*data\s*=", line, re.IGNORECASE))
    end = next(ends, None)
    if end is None:
        raise PpxError(
            f"{path.name} is not a Spectra Vista file: it has no line 'data='. "
            "Copy or export it again."
        )
    wavelengths, *columns = value_lines(path, lines, end + 1).T
    if len(columns) > 3:
        raise PpxError(
            f"{path.name} has {len(columns) + 1} columns, where 2 to 4 are expected. "
            "Copy or export it again."
        )
    computed = ratio(columns[1], columns[0]) if len(columns) > 1 else None
    if computed is not None and len(columns) == 2:
        note("Reflectance was computed as target over reference.")
        values = computed
    else:
        values = as_fraction(columns[-1], computed, None)
    cuts = re.search(r"overlap: *remove *@ *(\d+), *(\d+)", "\n".join(lines[:end]), re.IGNORECASE)
    splices = [float(nm) for nm in cuts.groups()] if cuts else []
    return scan_contents(path, wavelengths, values, splices=splices)
