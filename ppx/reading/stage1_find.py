"""Find the file that a user names, and its format."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ppx.errors import PpxError, suggest
from ppx.reading.base.decoding import Options
from ppx.reading.formats.products.base.package import claimant, main_file, products_in
from ppx.reading.formats.recognition import format_of as format_of
from ppx.reading.tables.grid import Grid
from ppx.registry import Entry, lookup
from ppx.wording import listed


@dataclass(frozen=True)
class Location:
    """A file or folder, and the `part` named after a colon: a variable, a sheet or a column."""

    path: Path
    part: str | None = None


@dataclass(frozen=True)
class FoundFile:
    """A file or folder to decode, and its format."""

    name: str
    named_path: Path
    """What the user named. A product's folder or zip leads to a main file at `location`."""
    location: Location
    entry: Entry


@dataclass(frozen=True, eq=False)
class InMemory:
    """A DataFrame or an array, given in place of a path."""

    value: object


def sources_in(given: object, options: Options) -> Iterator[FoundFile | InMemory]:
    """Each item of a list, and each product of a folder of them."""
    if isinstance(given, list | tuple):
        for each in given:
            yield from sources_in(each, options)
    elif isinstance(given, str | os.PathLike):
        yield from _files_at(locate(os.fspath(given)), options)
    else:
        yield InMemory(given)


def _files_at(named: Location, options: Options) -> Iterator[FoundFile]:
    location, entry = _data_in(named, options)
    may_hold_products = entry.name == "folder" and "format" not in options
    products = products_in(location.path) if may_hold_products else []
    for file in products:
        name = file.relative_to(location.path).as_posix()
        yield FoundFile(name, file, *_data_in(Location(file), options))
    if not products:
        yield FoundFile(named.path.name, named.path, location, entry)


def find(text: str | Path) -> Location | None:
    """The existing file that `text` names. A colon may belong to the path itself."""
    whole = str(text)
    cuts = [len(whole)] + [k for k in range(len(whole) - 1, 0, -1) if whole[k] == ":"]
    for cut in cuts:
        path = os.path.expanduser(whole[:cut])  # noqa: PTH111 (Path's raises on an unknown user)
        if os.path.exists(path):  # noqa: PTH110 (Path's raises on a name that is too long)
            return Location(Path(os.path.abspath(path)), whole[cut + 1 :] or None)  # noqa: PTH100
    return None


def find_beside(text: str, data: Path | None) -> Location | None:
    """A file in the working directory, or else beside the `data`."""
    home = Path() if data is None else data if data.is_dir() else data.parent
    found = find(text) or find(home / text)
    return found if found and found.path.is_file() else None


def locate(text: str | Path) -> Location:
    location = find(text)
    if location is None:
        path = Path(text)
        with reading_of(path):
            beside = sorted(p.name for p in path.parent.iterdir()) if path.parent.is_dir() else []
        near = suggest(path.name, beside)
        raise PpxError(f"{text} does not exist. {near if near.startswith('Did') else ''}".strip())
    return location


def _data_in(given: Location, options: Options) -> tuple[Location, Entry]:
    """The file to read as data, and its format. A product is read from its main file.

    A named part or format asks for the file itself, as do wavelengths or a scale given by hand to
    an image whose product is not whole.
    """
    named = lookup("format", str(options["format"])) if "format" in options else None
    is_itself = "claims" not in named.traits if named else bool(given.part)
    path = given.path
    try:
        if not is_itself or path.suffix.lower() == ".zip":
            path = main_file(path)
    except PpxError:
        if not (path.is_file() and options.keys() & {"wavelengths", "scale"}):
            raise
    product = None if is_itself or not path.is_file() else claimant(path)
    return Location(path, given.part), named or product or format_of(path)


@contextmanager
def reading_of(path: Path | str) -> Iterator[None]:
    """Say the system's refusals, such as a missing permission, as `PpxError`."""
    try:
        yield
    except OSError as error:
        reason = error.strerror or error
        raise PpxError(f"Cannot read {error.filename or path}: {reason}.") from error


def sheet_and_column(location: Location, grids: Mapping[str, Grid]) -> tuple[Grid, str | None]:
    """The sheet and the column that `sheet`, `column` or `sheet:column` names."""
    sheet, _, column = (location.part or "").partition(":")
    if sheet in grids:
        return grids[sheet], column or None
    tables = [name for name, grid in grids.items() if len(grid.rows) > 3] or list(grids)
    if len(tables) > 1:
        raise PpxError(
            f"{location.path.name} has the sheets {listed(tables)}. Name one, as in "
            f"'{location.path.name}:{tables[-1]}' or '{location.path.name}:{tables[-1]}:COLUMN'."
        )
    return grids[tables[0]], location.part
