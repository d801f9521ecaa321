"""Counts and lists as messages say them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ppx.errors import PpxError


def counted(count: int, noun: str) -> str:
    """Such as "1 band", "2,151 bands" or "3 spectra"."""
    plural = {"spectrum": "spectra", "class": "classes"}.get(noun, f"{noun}s")
    return f"{count:,} {noun if count == 1 else plural}"


def listed(items: Iterable[object], most: int = 6) -> str:
    """The first few items, and how many more there are."""
    words = [shortened(str(item)) for item in items]
    more = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def joined(words: Sequence[str]) -> str:
    """Such as "oak, ash and elm"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shortened(text: str, most: int = 70) -> str:
    line = "".join(c if c.isprintable() else " " for c in text[: most + 1])
    return line if len(line) <= most else line[: most - 3] + "..."


def dimensions(shape: Iterable[int]) -> str:
    return " x ".join(map(str, shape))


@contextmanager
def as_damage(path: Path, kind: str) -> Iterator[None]:
    """Turn what a library raises on a damaged file, which may be anything, into `PpxError`."""
    try:
        yield
    except (PpxError, MemoryError):
        raise
    except Exception as error:
        reason = shortened(str(error.__cause__ or error) or type(error).__name__, 160)
        raise PpxError(
            f"{path.name} is damaged, or is not {kind} ({reason}). Copy or export it again."
        ) from error


def folded(text: str) -> str:
    """Text without case, odd spaces or typographic forms, for comparing."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def has_word(title: str, words: str) -> bool:
    return bool(re.search(rf"(?<![a-z])({words})(?![a-z])", folded(title)))
