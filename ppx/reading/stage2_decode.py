"""Have each source read by its format. A folder holds spectra, or else several scenes."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options, as_contents, call_format
from ppx.reading.base.folders import MOST_FAULTS_SAID, files_in, say_once
from ppx.reading.base.settings import note_unused
from ppx.reading.formats.folder import folder_contents, formats_of, read_scans
from ppx.reading.formats.frames import memory_contents
from ppx.reading.stage1_find import FoundFile, InMemory, Location
from ppx.registry import Entry
from ppx.wording import listed

FEWEST_SCENE_BANDS = 5
"""An image of a folder with fewer bands is a label image, a mask or a photograph (RGBA)."""


@dataclass(frozen=True, eq=False)
class Part:
    """One file, scene or array of the data."""

    name: str
    contents: Contents
    named_path: Path | None = None
    """What the user named, which may be a product's folder or zip, and not the file read."""


def decoded_parts(source: FoundFile | InMemory, options: Options) -> Iterator[Part]:
    if isinstance(source, InMemory):
        kind = type(source.value).__name__
        yield Part(f"the {kind}", replace(memory_contents(source.value, options), format=kind))
    elif source.entry.name == "folder":
        yield from _folder_parts(source, options)
    else:
        note_unused(source.entry, options.keys() - {"exclude"})
        contents = decoded(source.location, source.entry, options)
        yield Part(source.name, replace(contents, part=source.location.part), source.named_path)


def decoded(location: Location, entry: Entry, options: Options) -> Contents:
    """Read a file, with those of `options` that its format takes."""
    path = location.path
    returned = call_format(entry, path, options, location.part)
    if isinstance(returned, list):  # a plugin's files of one spectrum each
        files = {file.relative_to(path).as_posix(): file for file in returned}
        returned = folder_contents(path, files, formats_of(files), options)
    return as_contents(returned, entry, path)


def _folder_parts(source: FoundFile, options: Options) -> list[Part]:
    path, files = source.location.path, files_in(source.location.path)
    formats = formats_of(files)
    if scenes := _scenes(source.location, files, formats, options):
        return [Part(name, scene) for name, scene in scenes.items()]
    if source.location.part:
        raise PpxError(f"{path.name} has no named parts: leave out ':{source.location.part}'.")
    taken = {key for entry in formats.values() for key in entry.settings}
    note_unused(source.entry, options.keys() - taken - {"exclude"})
    contents = as_contents(folder_contents(path, files, formats, options), source.entry, path)
    return [Part(source.name, contents, source.named_path)]


def _scenes(
    folder: Location, files: Mapping[str, Path], formats: Mapping[str, Entry], options: Options
) -> dict[str, Contents]:
    """A folder's scenes by name. None if it has instrument files, or more spectra than scenes."""
    if any(entry.traits.get("scan") for entry in formats.values()):
        return {}
    scenes, said, faults = dict[str, Contents](), {}, []
    for name, entry in formats.items():
        if "sheets" in entry.traits or any(files[name] in each.files for each in scenes.values()):
            continue
        try:
            with collect_notes() as said[name]:
                contents = decoded(Location(files[name], folder.part), entry, options)
        except PpxError as error:
            faults.append(str(error))
            continue
        if contents.scene_shape and contents.n_bands >= FEWEST_SCENE_BANDS:
            scenes = {key: each for key, each in scenes.items() if files[key] not in contents.files}
            scenes[name] = contents
    if not scenes or _n_spectra(folder.path, files, formats, options) > len(scenes):
        return {}
    say_once({name: said[name] for name in scenes})
    _note_unread(folder.path, files, scenes, faults)
    return scenes


def _n_spectra(
    path: Path, files: Mapping[str, Path], formats: Mapping[str, Entry], options: Options
) -> int:
    with collect_notes(), suppress(PpxError):
        return len(read_scans(path, files, formats, options))
    return 0


def _note_unread(
    path: Path, files: Mapping[str, Path], scenes: Mapping[str, Contents], faults: list[str]
) -> None:
    used = {file for scene in scenes.values() for file in scene.files}
    if strays := [name for name, file in files.items() if file not in used]:
        note(f"No scenes, among the files of {path.name}: {listed(strays)}.")
    for fault in faults[:MOST_FAULTS_SAID]:
        note(f"Not read: {fault}")
