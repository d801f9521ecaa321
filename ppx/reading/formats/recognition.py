"""Tell a file's format."""

from itertools import chain
from pathlib import Path

from ppx.errors import PpxError
from ppx.reading.base.text import head_of, opening_words
from ppx.reading.formats.esri import is_esri_header
from ppx.reading.formats.raw_files import has_raw_namesake, header_beside, may_be_raw
from ppx.reading.formats.unread import unread_by_content, unread_by_suffix
from ppx.registry import Entry, entries, lookup

_ALSO_OF_TEXT = {".abs", ".trm", ".ref", ".drk", ".map", ".seq", ".sif", ".sav", ".dta", ".spe"}
_ALSO_OF_TEXT |= {".sp", ".spa", ".spc", ".nir"}
"""Suffixes of binary formats that other programs, such as StellarNet's, give to plain tables."""


def format_of(path: Path) -> Entry:
    """By the first bytes where they tell, else by the suffix, else a table.

    A plugin has the last word on its suffixes. A format that ppx only knows is refused by name.
    """
    if path.is_dir():
        return lookup("format", "folder")
    if not path.is_file() or not (head := head_of(path)):
        raise PpxError(f"{path.name} is empty, or is not an ordinary file. Copy it again.")
    formats, suffix = list(entries("format").values()), path.suffix.lower()
    by_suffix = [entry for entry in formats if suffix in entry.traits.get("suffixes", ())]
    for entry in sorted(by_suffix, key=lambda entry: entry.built_in):
        if not entry.built_in or _is_of(entry, head):
            return entry
    if unread := unread_by_content(path, head):
        raise unread.refusal(path)
    unread, raw = unread_by_suffix(path), _raw_format(path, by_suffix)
    if raw and not (unread and has_raw_namesake(path)):
        return raw
    if suffix in _ALSO_OF_TEXT and _is_text(head):
        unread, by_suffix = None, []
    if unread:
        raise unread.refusal(path)
    formats.sort(key=lambda entry: "recognises" in entry.traits)  # a signature is quicker to test
    by_content = (entry for entry in formats if _is_of(entry, head))
    return next(chain(by_content, by_suffix), None) or lookup("format", "table")


def _is_of(entry: Entry, head: bytes) -> bool:
    recognises = entry.traits.get("recognises")
    return head.startswith(entry.traits.get("magic", ())) or bool(recognises and recognises(head))


def _is_text(head: bytes) -> bool:
    words = opening_words(head)
    return "\n" in words and "\0" not in words


def _raw_format(path: Path, by_suffix: list[Entry]) -> Entry | None:
    """Raw values may begin with any bytes, and may have a lab format's suffix, as in `core.nir`."""
    is_unclaimed = all(entry.traits.get("scan") for entry in by_suffix)
    if is_unclaimed and may_be_raw(path) and (header := header_beside(path)):
        return lookup("format", "esri" if is_esri_header(head_of(header)) else "envi")
    return None
