"""The text that Avantes' AvaSoft exports. Beside the spectrum stand its raw counts."""

import re
from pathlib import Path

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import HEADER_BYTES, check_limit
from ppx.reading.base.text import decoded_text, opening_words
from ppx.reading.formats.lab.base.record import COUNTS, lab_contents, quantity_in
from ppx.reading.formats.lab.base.rows import separator_of, titled_columns
from ppx.reading.formats.scan import cells_of
from ppx.registry import register
from ppx.wording import folded, listed

_TITLES = re.compile(r'^[ "]*wave[ "]*[;,\t].*\n[ "]*\[nm\]', re.I | re.M)
_SIGNALS = ("dark", "ref", "reference", "sample", "scope")


def _with_plain_line_ends(text: str) -> str:
    return re.sub(r"\r{0,2}\n|\r", "\n", text)


def _recognises(head: bytes) -> bool:
    return bool(_TITLES.search(_with_plain_line_ends(opening_words(head[:2000]))))


@register("format", suffixes=(".ttt", ".trt", ".tat", ".tit"), recognises=_recognises, scan=True)
def avantes(path: Path, *, encoding: str | None = None) -> Contents:
    """A text export of Avantes' AvaSoft: its result, and not the dark or the reference.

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
    check_limit(path, path.stat().st_size, HEADER_BYTES, "bytes of text")
    text = decoded_text(path, path.read_bytes(), encoding)  # old headers are padded with zeros
    text = _with_plain_line_ends(text.strip("\ufeff\0\x1a"))
    found = _TITLES.search(text)
    if found is None:
        raise PpxError(f"{path.name} is not AvaSoft's text: it has no titles 'Wave' and '[nm]'.")
    lines, title_line = text.split("\n"), text.count("\n", 0, found.start())
    titles, columns = titled_columns(path, lines, title_line, n_unit_lines=1)
    units = cells_of(lines[title_line + 1], separator_of(lines[title_line]))
    names = [folded(title) for title in titles]
    if results := [k for k, name in enumerate(names) if k and name not in _SIGNALS]:
        k = results[-1]
        quantity = quantity_in(" ".join([titles[k], *units[k : k + 1]]))
        return lab_contents(path, columns[0], "nm", columns[k], quantity)
    k = next((k for k, name in enumerate(names) if name in ("sample", "scope")), 0)
    if not k:
        raise PpxError(f"{path.name} has no column of a sample among: {listed(titles)}.")
    note(f"{path.name} was saved in scope mode, so its values are raw counts.")
    return lab_contents(path, columns[0], "nm", columns[k], COUNTS)
