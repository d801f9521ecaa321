"""Fonts for the letters that Matplotlib's own lacks, such as those of a Chinese class name."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from ppx.notes import note


@contextmanager
def fonts_for(figure: Figure) -> Iterator[None]:
    """The context in which to draw `figure`, whose texts may need other fonts of this computer."""
    _add_fallbacks(figure)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # one note has said it
        yield


def _add_fallbacks(figure: Figure) -> None:
    texts = figure.findobj(Text)
    rare = {each for text in texts for each in text.get_text() if not each.isascii()}
    lacking = {each for each in rare if each.isprintable() and not _has(_own_font(), each)}
    if not lacking:
        return
    found = {letter: _family_with(letter) for letter in sorted(lacking)}
    families = list(dict.fromkeys(family for family in found.values() if family))
    for text in texts:
        text.set_fontfamily([*rcParams["font.family"], *families])
    if missing := "".join(letter for letter, family in found.items() if family is None):
        note(
            f"No font on this computer has the letters {missing[:12]}, so the PNG files show boxes "
            "for them. The SVG files and the page keep the text. Install a font that has them, "
            "such as Noto Sans CJK."
        )


@cache
def _family_with(letter: str) -> str | None:
    """The name of an installed font that has `letter`, which Matplotlib then knows."""
    for path, letters in _installed().items():
        if ord(letter) in letters:
            return _added(path)
    return None


@cache
def _added(path: str) -> str:
    font_manager.fontManager.addfont(path)
    return FT2Font(path).family_name


@cache
def _installed() -> dict[str, frozenset[int]]:
    """Each font's letters. Matplotlib's own list of fonts misses those installed since."""
    fonts = {}
    for path in sorted(font_manager.findSystemFonts()):
        try:
            font = FT2Font(path)
        except (OSError, RuntimeError):
            continue
        is_plain = font.style_name in ("Regular", "Book", "Medium", "W3")
        if font.scalable and is_plain and "lastresort" not in path.lower():
            fonts[path] = frozenset(font.get_charmap())
    return fonts


@cache
def _own_font() -> FT2Font:
    return FT2Font(font_manager.findfont("DejaVu Sans"))


def _has(font: FT2Font, letter: str) -> bool:
    return font.get_char_index(ord(letter)) != 0
