"""Spectral Evolution .sed files. Libraries go by fixed column names, which vary by firmware."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import HEADER_BYTES
from ppx.reading.base.text import opening_words, read_lines
from ppx.reading.formats.scan import REFLECTANCE, as_fraction, ratio, scan_contents, value_lines
from ppx.registry import register
from ppx.wording import folded, listed

_ROLES = {
    "wavelength": r"^w",
    "reflectance": r"^(reflect|tgt\.? ?/ ?ref)",
    "reference": r"\(ref",
    "target": r"\((target|tgt)",
}


def _recognises(head: bytes) -> bool:
    words = opening_words(head)
    return words.startswith("comment:") and "version:" in words and "channels:" in words


@register("format", suffixes=(".sed",), recognises=_recognises, scan=True)
def sed(path: Path, *, encoding: str | None = None) -> Contents:
    """A Spectral Evolution file, as reflectance from 0 to 1.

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
    filled = [k for k, line in enumerate(lines) if line.strip()]
    marks = (pair for pair in pairwise(filled) if re.fullmatch("data ?:", folded(lines[pair[0]])))
    _, header = next(marks, (None, None))
    if header is None:
        raise PpxError(
            f"{path.name} is not a whole Spectral Evolution file: no table follows 'Data:'. "
            "Copy or export it again."
        )
    cells = re.split(r"\t| {2,}", lines[header].strip())
    titles = [folded(cell) for cell in cells if cell.strip()]
    table = value_lines(path, lines, header + 1)
    _check_size(path, lines[:header], titles, table)
    places = {
        role: next((k for k, title in enumerate(titles) if re.search(pattern, title)), None)
        for role, pattern in _ROLES.items()
    }
    columns = {role: table[:, k] for role, k in places.items() if k is not None}
    if "wavelength" not in columns or not columns.keys() & {"reflectance", "target"}:
        raise PpxError(
            f"{path.name} has no wavelengths or no target among: {listed(titles)}. "
            "Copy or export it again."
        )
    has_both = columns.keys() >= {"reference", "target"} and columns["reference"].any()
    computed = ratio(columns["target"], columns["reference"]) if has_both else None
    quantity = REFLECTANCE
    if places["reflectance"] is not None:
        title = titles[places["reflectance"]]
        values = as_fraction(columns["reflectance"], computed, _says_percent(title))
    elif computed is not None:
        note("Reflectance was computed as target over reference.")
        values = computed
    else:
        values = columns["target"]
        quantity = "radiance" if any("rad" in title for title in titles) else "raw counts"
    return scan_contents(path, columns["wavelength"], values, quantity)


def _says_percent(title: str) -> bool | None:
    """Firmware writes `Reflect. %` or `Reflect. [1.0]`, or gives no unit."""
    if "%" in title:
        return True
    return False if "[1" in title else None


def _check_size(path: Path, header: list[str], titles: list[str], table: np.ndarray) -> None:
    if len(titles) != table.shape[1]:
        raise PpxError(
            f"{path.name} has {len(titles)} titles above {table.shape[1]} columns. "
            "Copy or export it again."
        )
    stated = re.search(r"^ *channels *: *(\d{1,9}) *$", "\n".join(header), re.I | re.MULTILINE)
    if stated and int(stated[1]) > len(table):
        raise PpxError(
            f"{path.name} has {len(table)} rows, but states {stated[1]} channels. Is it cut short?"
        )
