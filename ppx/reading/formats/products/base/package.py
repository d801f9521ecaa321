"""Find a product's main file, from its folder, its zip or another of its files."""

from collections.abc import Iterator
from pathlib import Path

from ppx.errors import PpxError
from ppx.reading.base.captures import captures_among
from ppx.reading.base.unzipping import member_names, unzipped
from ppx.reading.formats.containers.container import SUFFIXES
from ppx.registry import Entry, entries
from ppx.wording import has_word

_DEPTH = 4
"""Levels of folders that are searched. An order from the DLR nests its product three deep."""
_PRODUCT_WORDS = "metadata|spectral_image|(white|dark)ref(erence)?"


def claimant(path: Path) -> Entry | None:
    """The product whose main file this is."""
    products = (entry for entry in entries("format").values() if "claims" in entry.traits)
    return next((entry for entry in products if entry.traits["claims"](path)), None)


def main_file(path: Path) -> Path:
    """Of the one product that `path` is or belongs to. Any other path comes back as it is."""
    if path.is_file() and path.suffix.lower() == ".zip":
        return _in_zip(path)
    if not path.is_dir():
        return _led_to(path) if path.is_file() else path
    found = products_in(path)
    if not found:
        for file in _product_files(path):  # one of them may say what the product lacks
            _led_to(file)
    return found[0] if len(found) == 1 else path


def products_in(folder: Path) -> list[Path]:
    """The main file of each product or camera capture in a folder, or a few levels below it."""
    files = _product_files(folder)
    claimed = [f for f in files if f.suffix.lower() in (*SUFFIXES, ".xml") and claimant(f)]
    return claimed + captures_among(files)


def _led_to(path: Path) -> Path:
    leads = (e.traits["main_file"] for e in entries("format").values() if "main_file" in e.traits)
    return next(filter(None, (lead(path) for lead in leads)), path)


def _in_zip(path: Path) -> Path:
    names = [Path(name) for name in member_names(path)]
    if any(n.suffix.lower() in SUFFIXES or has_word(n.name, _PRODUCT_WORDS) for n in names):
        folder = unzipped(path)
        if (found := main_file(folder)) != folder or products_in(folder):
            return found
        containers = [file for file in _files(folder) if file.suffix.lower() in SUFFIXES]
        if len(containers) == 1:
            return containers[0]
    raise PpxError(f"{path.name} holds no product that ppx knows. Unpack it, and name the folder.")


def _product_files(folder: Path) -> list[Path]:
    """None in a folder of instrument files, which is read as such whatever else it holds."""
    scans = (e.traits.get("suffixes", ()) for e in entries("format").values() if "scan" in e.traits)
    suffixes, files = {suffix for own in scans for suffix in own}, list(_files(folder))
    return [] if any(file.suffix.lower() in suffixes for file in files) else files


def _files(folder: Path, depth: int = _DEPTH) -> Iterator[Path]:
    for child in sorted(folder.iterdir()):
        if child.name.startswith(".") or child.name == "__MACOSX":
            continue
        if child.is_file():
            yield child
        elif depth > 1 and child.is_dir():
            yield from _files(child, depth - 1)
