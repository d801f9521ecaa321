"""Decode text files, however they were saved. Every text reader starts here."""

import codecs
from pathlib import Path

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.limits import check_limit

_RAW_SUFFIXES = ("", ".img", ".dat", ".raw", ".bin", ".bsq", ".bil", ".bip")
_AS_WINDOWS = "ppx.windows-1252"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_lines(path: Path, limit: int, encoding: str | None = None) -> list[str]:
    """The lines of a file of at most `limit` bytes, without marks or line ends."""
    check_limit(path, path.stat().st_size, limit, "bytes of text")
    data = path.read_bytes()
    if data[:4096].rstrip(b"\0").count(0) > 4 and not _wide_encoding(data):
        raise _not_text(path)
    text = decoded_text(path, data, encoding).rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise PpxError(f"{path.name} is damaged, or not text: line {line} has a zero byte.")
    for unwanted, wanted in (("\ufeff", ""), ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n")):
        text = text.replace(unwanted, wanted)
    return text.split("\n")


def _not_text(path: Path) -> PpxError:
    if path.suffix.lower() in _RAW_SUFFIXES:
        return PpxError(
            f"{path.name} is neither text nor a format that ppx knows. If it is a raw image, put "
            "its ENVI header (.hdr) beside it."
        )
    return PpxError(
        f"{path.name} is damaged, or is of a format that ppx does not know: it is not text. Copy "
        "it again, or export it as CSV."
    )


def head_of(path: Path, size: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def opening_words(head: bytes) -> str:
    """The first bytes of a file as lower-case text, to tell its format by."""
    text = head.decode(_wide_encoding(head) or "utf-8", errors="replace")
    return text.lstrip("\ufeff \t\r\n").casefold()


def decoded_text(path: Path, data: bytes, encoding: str | None) -> str:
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
    note(
        f"{path.name} is not all UTF-8, and was read as Windows-1252. If names look wrong, set "
        "dataset.encoding (such as cp1250, cp1251 or shift_jis)."
    )
    return data.decode("utf-8", errors=_AS_WINDOWS)  # files get joined, so keep what is UTF-8


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", errors="ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(_AS_WINDOWS, _as_windows)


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
