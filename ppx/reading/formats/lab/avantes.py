"""The text that Avantes' AvaSoft exports. Beside the spectrum stand its raw counts."""

import re
from pathlib import Path

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import HEADER_BYTES, check_limit
from ppx.reading.base.text import decoded_text, opening_words
from ppx.reading.formats.lab.base.record import COUNTS, lab_contents, quantity_in
from ppx.reading.formats.lab.base.rows import check_ending, separator_of, titled_columns
from ppx.reading.formats.scan import cells_of
from ppx.registry import register
from ppx.wording import folded, listed

_NM = re.compile(r'(^|[;,\t])[ "]*\[nm\][ "]*([;,\t]|$)', re.IGNORECASE)
_SIGNALS = ("dark", "ref", "reference", "sample", "scope")


def _lines(text: str) -> list[str]:
    return re.split(r"\r{0,2}\n|\r", text.strip("\ufeff\0\x1a"))


def _title_line(lines: list[str]) -> int | None:
    """The titles stand above a line of units, which has `[nm]`."""
    return next((k for k, line in enumerate(lines[1:]) if _NM.search(line)), None)


def _recognises(head: bytes) -> bool:
    words = opening_words(head[:2000])
    if "[nm]" not in words or (k := _title_line(lines := _lines(words))) is None:
        return False
    is_titled = "wave" in map(folded, cells_of(lines[k], separator_of(lines[k])))
    return is_titled or "data measured with spectrometer" in words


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
    lines = check_ending(path, _lines(text))
    title_line = _title_line(lines)
    if title_line is None:
        raise PpxError(f"{path.name} is not AvaSoft's text: it has no titles 'Wave' and '[nm]'.")
    titles, columns = titled_columns(path, lines, title_line, n_unit_lines=1)
    units = cells_of(lines[title_line + 1], separator_of(lines[title_line]))
    units = [*map(folded, units), *[""] * len(titles)][: len(titles)]
    axis = units.index("[nm]") if "[nm]" in units else 0
    names = {k: folded(title) for k, title in enumerate(titles) if k != axis}
    if results := [k for k, name in names.items() if name not in _SIGNALS]:
        quantity = quantity_in(f"{titles[results[-1]]} {units[results[-1]]}")
        return lab_contents(path, columns[axis], "nm", columns[results[-1]], quantity)
    samples = [k for k, name in names.items() if name in ("sample", "scope")]
    if not samples:
        raise PpxError(f"{path.name} has no column of a sample among: {listed(titles)}.")
    note(f"{path.name} was saved in scope mode, so its values are raw counts.")
    return lab_contents(path, columns[axis], "nm", columns[samples[0]], COUNTS)
