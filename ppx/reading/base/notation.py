"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ppx.errors import PpxError
from ppx.notes import note

_MISSING = re.compile(
    r"|na|n/a|n\.a\.|null|none|nd|n\.d\.|missing|<na>|[-\u2013\u2014?.]+|#[a-z/0 ]+[!?]|#n/?[av]"
    r"|-?1[.,]#\w+|-?nan\(\w*\)|-?\u221e"
)
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CHUNK = 32
"""Cells that are converted at once. One cell of text sends only its own run the slow way."""

Decimal = Literal["point", "comma"]


@dataclass(frozen=True)
class Notation:
    """Most numbers read one way only. In 1,234 or 1.234 the mark may be that of `thousands`."""

    thousands: str = ""

    def number(self, cell: str) -> float | None:
        """The value of a cell: NaN if it is empty or says so, and None if it is text."""
        if len(cell) > 400:
            return None
        text = unicodedata.normalize("NFKC", cell).strip().lower().replace("\u2212", "-")
        if text.endswith("%") and text.count("%") == 1 and len(text) > 1:
            value = self.number(text[:-1])
            return None if value is None else value / 100
        grouped = _GROUPED.fullmatch(text)
        if grouped and (grouped[1] == self.thousands or not _EITHER.fullmatch(text)):
            text = text.replace(grouped[1], "")
        if _PLAIN.fullmatch(text) or re.fullmatch(r"[+-]?(nan|inf|infinity)", text):
            return float(text.replace(",", "."))
        return math.nan if _MISSING.fullmatch(text) else None

    def written(self, value: float) -> str:
        """A number as text that reads back exactly."""
        text = repr(float(value)).removesuffix(".0")
        return f"{text}0" if self.thousands == "." and _EITHER.fullmatch(text) else text

    def numbers(self, cells: Sequence[str]) -> list[float | None]:
        """`number` of each cell. A run of cells that `float` reads the same way goes at once."""
        values: list[float | None] = []
        for first in range(0, len(cells), _CHUNK):
            chunk = cells[first : first + _CHUNK]
            try:
                values += self._plain(chunk)
            except ValueError:
                values += map(self._one, chunk)
        return values

    def _plain(self, cells: Sequence[str]) -> list[float]:
        joined = "\0".join(cells)
        if "_" in joined or (self.thousands and self.thousands in joined):
            raise ValueError  # float would read 2020_01, and knows no thousands
        return list(map(float, joined.replace(",", ".").split("\0") if "," in joined else cells))

    def _one(self, cell: str) -> float | None:
        try:
            return self._plain([cell])[0] if cell else math.nan
        except ValueError:
            return self.number(cell)


def is_number(cell: str) -> bool:
    value = Notation().number(cell)
    return value is not None and not math.isnan(value)


def evident_notation(cells: Iterable[str]) -> Notation | None:
    """The notation shown by those cells that can be read one way only, if there are any."""
    sure = {".": 0, ",": 0}
    for cell in map(str.strip, cells):
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        if cell.count(mark) == 1 and not _EITHER.fullmatch(cell) and is_number(cell):
            sure[mark] += 1
    if sure[","] > sure["."] / 20:  # more than a few slips of the hand
        return Notation("" if sure["."] else ".")
    return Notation(",") if sure["."] else None


def notation_of(path: Path, cells: Sequence[str], separator: str, decimal: str | None) -> Notation:
    """One decimal mark for a whole table: the user's, or the one that its cells show."""
    if decimal:
        return Notation("." if decimal == "comma" else ",")
    if evident := evident_notation(cells):
        return evident
    doubtful = {cell[-4]: cell for cell in map(str.strip, cells) if _EITHER.fullmatch(cell)}
    if "," in doubtful and (separator != ";" or "." in doubtful):
        raise PpxError(
            f"In {path.name}, the comma of {doubtful[',']} may mark decimals or thousands. Say "
            "which mark the decimals have: dataset.decimal=comma or dataset.decimal=point."
        )
    if doubtful and separator == ";":
        mark, cell = doubtful.popitem()
        other = "point" if mark == "," else "comma"
        note(f"{cell} is read as a decimal. If it has thousands, set dataset.decimal={other}.")
    return Notation()
