"""PerkinElmer Spectrum's .sp files, and the CSV that it exports.

A .sp file is a run of blocks, each with an id and a size. One block holds the spectrum's members,
which are blocks again, and whose first two bytes give their type.
"""

import re
from pathlib import Path

from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.formats.lab.base.binary import Binary
from ppx.reading.formats.lab.base.record import even_axis, lab_contents, quantity_in
from ppx.reading.formats.lab.base.rows import export_lines, titled_columns
from ppx.registry import register

_MAGIC, _FIRST_BLOCK = b"PEPE2D constant interval DataSet", 44
_SPECTRUM = 120
_ENDS, _COUNT, _X_UNIT, _Y_UNIT, _VALUES, _NAME = 35698, 35701, 35703, 35704, 35708, 35713
_MOST_BLOCKS = 1000
"""A spectrum has some twenty members."""
_TITLES = re.compile(r'\W*(cm-1|nm)[ "]*[;,\t][ "]*(A|%[RT]|K-?M|EGY|[Ll]og ?\(?1/R\)?)[ ",;\t]*$')
_MOST_TITLE_LINES = 10
"""Spectrum writes one line above the titles, and users add a few."""


@register("format", suffixes=(".sp",), magic=_MAGIC, scan=True)
def perkinelmer(path: Path) -> Contents:
    """A PerkinElmer spectrum (.sp).

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Contents
        With the name that the operator gave it in the column `sample_name`.
    """
    file = Binary.read(path, "a binary PerkinElmer spectrum", _MAGIC)
    members = _members(file)
    first, last = file.fields("<dd", members[_ENDS])
    (n_points,) = file.fields("<i", members[_COUNT])
    (size,) = file.fields("<i", members[_VALUES])
    if n_points < 1 or size != 8 * n_points:
        raise file.damaged(f"its values are not the {n_points:,} that it describes")
    values = file.array("<f8", n_points, members[_VALUES] + 4)
    unit, quantity, name = (_text(file, members.get(key)) for key in (_X_UNIT, _Y_UNIT, _NAME))
    axis, columns = even_axis(first, last, n_points), {"sample_name": [name]} if name else {}
    return lab_contents(path, axis, unit, values, quantity_in(quantity), None, columns)


def _members(file: Binary) -> dict[int, int]:
    """Where the value of each member of the spectrum begins."""
    members, start = {}, _FIRST_BLOCK
    for _ in range(_MOST_BLOCKS):
        key, size = file.fields("<Hi", start)
        file.require(start + 6, size)
        members[key] = start + 8
        if members.keys() >= {_ENDS, _COUNT, _VALUES}:  # the values follow what describes them
            return members
        start += 6 if key == _SPECTRUM else 6 + size
    raise file.damaged("it has no spectrum")


def _text(file: Binary, start: int | None) -> str:
    return "" if start is None else file.text(start + 2, *file.fields("<H", start))


def _recognises(head: bytes) -> bool:
    """In capitals, as a table's only sample may be called `a`."""
    letters = head[:1000].replace(b"\0", b"").decode("ascii", errors="ignore")  # of UTF-16 too
    return any(map(_TITLES.match, letters.splitlines()[:_MOST_TITLE_LINES]))


@register("format", recognises=_recognises, scan=True)
def perkinelmer_csv(path: Path, *, encoding: str | None = None) -> Contents:
    """A spectrum that PerkinElmer's Spectrum exported as CSV, under titles such as `cm-1,%T`.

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
    title_line = next((k for k, line in enumerate(lines) if _TITLES.match(line)), None)
    if title_line is None:
        raise PpxError(f"{path.name} is not PerkinElmer's CSV: it has no titles such as 'cm-1,A'.")
    (unit, quantity), (axis, values) = titled_columns(path, lines, title_line)
    return lab_contents(path, axis, unit, values, quantity_in(quantity))
