"""Decode text files, however they were saved. Every text reader starts here."""

import codecs
from pathlib import Path

from ppx.data.limits import check_limit
from ppx.errors import PpxError
from ppx.notes import note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_lines(path: Path, limit: int, encoding: str | None = None) -> list[str]:
    """The lines of a file of at most `limit` bytes, without marks or line ends."""
    check_limit(path, path.stat().st_size, limit, "bytes of text")
    text = _decoded(path, path.read_bytes(), encoding).rstrip("\0\x1a")
    if "\0" in text:
        raise PpxError(
            f"{path.name} is neither text nor a format that ppx knows. If it is a raw image, put "
            "its ENVI header (.hdr) beside it."
        )
    for unwanted, wanted in (("\ufeff", ""), ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n")):
        text = text.replace(unwanted, wanted)
    return text.split("\n")


def opening_words(head: bytes) -> str:
    """The first bytes of a file as lower-case text, to tell its format by."""
    text = head.decode(_wide_encoding(head) or "utf-8", errors="replace")
    return text.lstrip("\ufeff \t\r\n").casefold()


def _decoded(path: Path, data: bytes, encoding: str | None) -> str:
    marked = "utf-8" if data.startswith(codecs.BOM_UTF8) else _wide_encoding(data)
    chosen = marked or encoding
    try:
        return data.decode(chosen or "utf-8")
    except LookupError:
        raise PpxError(f"dataset.encoding={encoding} is unknown: try cp1252 or utf-8.") from None
    except UnicodeError as error:
        if chosen:
            raise PpxError(
                f"{path.name} is not valid {chosen} ({error}). Save it again as UTF-8."
            ) from None
    if b"\0" not in data:
        note(
            f"{path.name} is not UTF-8, and was read as Windows-1252. If names look wrong, set "
            "dataset.encoding (such as cp1250, cp1251 or shift_jis)."
        )
    try:
        return data.decode("cp1252")
    except UnicodeError:  # it leaves five bytes undefined
        return data.decode("latin-1")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 from a byte-order mark, or UTF-16 from a zero in every other byte."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.02 * len(low):
            return encoding if b"\n" in low or b"\r" in low or low.isascii() else None
    return None
