"""The user's own colours for the classes of a map."""

import csv
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ppx.data.labels import label_key
from ppx.data.layer import Layer
from ppx.errors import PpxError, suggest
from ppx.reading.base.limits import TEXT_BYTES
from ppx.reading.base.text import read_lines
from ppx.wording import shortened
from ppx.writing.palette import class_colours

Colours = dict[str, tuple[int, ...]]

_FORMS = "a name such as navy, or #RRGGBB"


def read_colours(given: str, class_names: Sequence[str]) -> Colours:
    """From `CLASS=COLOUR,...`, or from a table whose rows are a class and its colour.

    A table may be the legend of more classes than the map has.
    """
    keys, path = set(map(label_key, class_names)), Path(given)
    if "=" in given and not os.path.isfile(given):  # noqa: PTH113, as a long text is no path
        pairs = re.findall(r"\s*([^=]+?)\s*=\s*([^,]*)(?:,|$)", given)
        colours = {name: _colour(text, f"--colours, for '{name}'") for name, text in pairs}
        strays = [name for name in colours if label_key(name) not in keys]
    elif path.is_file():
        colours = _from_table(path)
        strays = [] if keys & set(map(label_key, colours)) else list(colours)
    else:
        raise PpxError(
            f"--colours takes CLASS=COLOUR pairs, as in forest=#1b5e20,water=blue, or a CSV file "
            f"of classes and colours. There is no file '{shortened(given)}'."
        )
    if strays or not colours:
        name = shortened([*strays, ""][0])
        known = suggest(name, class_names)
        raise PpxError(f"--colours names '{name}', which is no class of the model. {known}")
    return {label_key(name): colour for name, colour in colours.items()}


def coloured(classes: Layer, colours: Colours) -> Layer:
    """Classes that `colours` does not name keep their usual colour."""
    palette = class_colours(len(classes.class_names))
    for code, name in enumerate(classes.class_names):
        palette[code] = colours.get(label_key(name), palette[code])
    return replace(classes, colours=palette)


def _from_table(path: Path) -> Colours:
    """The colour is one cell, or three of red, green and blue. The first row may be a header."""
    lines = [line for line in read_lines(path, TEXT_BYTES, None) if line.strip(",;\t ")]
    lines = [line for line in lines if not line.lower().startswith("sep=")]
    separator = max(",;\t", key=lambda mark: sum(mark in line for line in lines))
    colours = {}
    for number, row in enumerate(csv.reader(lines, delimiter=separator)):
        name, *cells = (cell.strip() for cell in row)
        is_rgb = len(cells) >= 3 and all(cell.isdecimal() for cell in cells[:3])
        text = f"rgb({','.join(cells[:3])})" if is_rgb else "".join(cells[:1])
        if number > 0 or _parsed(text):
            colours[name] = _colour(text, f"{path.name}, for '{shortened(name)}'")
    if not colours:
        raise PpxError(f"{path.name} gives no colours. Each row needs a class, then {_FORMS}.")
    return colours


def _colour(text: str, where: str) -> tuple[int, ...]:
    if colour := _parsed(text.strip()):
        return colour
    raise PpxError(f"{where}: '{shortened(text)}' is no colour. Give {_FORMS}.")


def _parsed(text: str) -> tuple[int, ...]:
    from PIL import ImageColor

    try:
        colour = ImageColor.getrgb(f"#{text}" if re.fullmatch(r"[0-9a-fA-F]{6}", text) else text)
    except ValueError:
        return ()
    return colour[:3] if max(colour) <= 255 else ()
