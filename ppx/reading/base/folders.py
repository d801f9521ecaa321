"""The files of a folder, what their paths say of them, and their notes said once."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ppx.notes import note
from ppx.wording import listed

_MOST_ALIKE_NOTES = 3
MOST_FAULTS_SAID = 5
"""More than a few notes of one kind would bury the others."""


def files_in(folder: Path) -> dict[str, Path]:
    """Every file that is not hidden, in order, by its path from `folder`."""
    return dict(_walk(folder, "", ()))


def _walk(folder: Path, prefix: str, above: tuple[Path, ...]) -> Iterator[tuple[str, Path]]:
    """A link back to a folder above is not followed."""
    visited = (*above, folder.resolve())
    with os.scandir(folder) as listing:
        children = sorted(listing, key=lambda child: os.path.normcase(child.name))
    for child in children:
        if child.name.startswith(".") or child.name == "__MACOSX":
            continue
        path = folder / child.name
        if path.is_file():
            yield prefix + child.name, path
        elif path.is_dir() and path.resolve() not in visited:
            yield from _walk(path, f"{prefix}{child.name}/", visited)


def path_columns(names: Sequence[str]) -> dict[str, np.ndarray]:
    """What the paths say: `file`, `prefix` (the name less its number), `folder` and `subfolder`."""
    paths = [name.split("/") for name in names]
    levels = [path[:-1] for path in paths]
    while all(levels) and len({parts[0] for parts in levels}) == 1:
        levels = [parts[1:] for parts in levels]
    columns = {
        "file": names,
        "folder": ["".join(parts[:1]) for parts in levels],
        "subfolder": ["/".join(parts[1:]) for parts in levels],
        "prefix": [re.sub(r"[ _-]*\d*$", "", path[-1].partition(".")[0]) for path in paths],
    }
    return {key: np.array(cells, dtype=object) for key, cells in columns.items() if any(cells)}


def say_once(said: Mapping[str, Sequence[str]]) -> None:
    """The notes on several files, by name. Of those that differ only in numbers, a few."""
    files_by_text: dict[str, list[str]] = defaultdict(list)
    for name, notes in said.items():
        for text in notes:
            general = text.replace(name.rpartition("/")[2], "the file") if len(said) > 1 else text
            files_by_text[re.sub("^the file", "The file", general)].append(name)
    kinds: dict[str, list[str]] = defaultdict(list)
    for text in files_by_text:
        kinds[re.sub(r"\d[\d.,]*", "", text)].append(text)
    for texts in kinds.values():
        for text in texts[:_MOST_ALIKE_NOTES]:
            names = files_by_text[text]
            note(text if len(names) == len(said) else f"{listed(names, 3)}: {text}")
        if rest := [name for text in texts[_MOST_ALIKE_NOTES:] for name in files_by_text[text]]:
            note(f"Likewise {listed(rest, 3)}.")
