"""A folder of instrument files, or of tables with one spectrum each."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppx.data.sources import ArraySource
from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.progress import track
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options, as_contents, call_format
from ppx.reading.base.folders import MOST_FAULTS_SAID, files_in, path_columns, say_once
from ppx.reading.base.notation import Decimal
from ppx.reading.base.titles import is_named
from ppx.reading.base.white_references import is_flat_white, white_references
from ppx.reading.combining.columns import united_columns
from ppx.reading.combining.tables import joined
from ppx.reading.formats.recognition import format_of
from ppx.registry import Entry, register
from ppx.wording import counted, listed

_ENDINGS = re.compile(r"(\.\d{1,3})?(\.[A-Za-z]\w{0,3})*$")
"""As in `a.0`, `a.0.dpt` and `a.asd.txt`."""
_MOST_TABLE_BYTES = 4 * 10**6
"""A table larger than this holds more than one spectrum, and is not opened to find that out."""


@register("format")
def folder(
    path: Path,
    *,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    wavelength_unit: str | None = None,
    keep_references: bool = False,
) -> Contents:
    """A folder of instrument files or one-spectrum tables. Its sub-folders are the classes.

    Parameters
    ----------
    path : Path
        The folder.
    decimal : {"point", "comma"}, optional
        The decimal mark of text files, where their numbers leave it open.
    encoding : str, optional
        The code page of text files that are not UTF-8.
    wavelength_unit : {"nm", "um", "cm-1", "index"}, optional
        The unit of the files' axes, in place of what they state.
    keep_references : bool, default=False
        Whether scans of the white reference count as samples.

    Returns
    -------
    Contents
        The spectra on one grid, with the columns `file`, `prefix`, `folder` and `subfolder`.
    """
    settings = {"decimal": decimal, "encoding": encoding, "wavelength_unit": wavelength_unit}
    files = files_in(path)
    options = settings | {"keep_references": keep_references}
    return folder_contents(path, files, formats_of(files), options)


def formats_of(files: Mapping[str, Path]) -> dict[str, Entry]:
    """The format of each file that has one."""
    formats = {}
    for name, file in track(files.items(), "Looking through the folder"):
        with suppress(PpxError):
            formats[name] = format_of(file)
    return formats


def folder_contents(
    path: Path, files: Mapping[str, Path], formats: Mapping[str, Entry], options: Options
) -> Contents:
    """Scans that are left out keep an empty row, so that a list of labels still fits."""
    exports = _exports(formats)
    originals = {name: entry for name, entry in formats.items() if name not in exports}
    scans = read_scans(path, files, originals, options)
    if strays := [name for name in files if name not in scans and name not in exports]:
        note(f"Skipped {counted(len(strays), 'file')} of {path.name}: {listed(strays)}.")
    sizes = [scan.n_samples for scan in scans.values()]
    is_unwanted = _unwanted(scans, options)
    if is_unwanted.all():
        raise PpxError(f"dataset.exclude leaves no file of {path.name}.")
    wanted = {
        name: scans[name] for name, is_out in zip(scans, is_unwanted, strict=True) if not is_out
    }
    kept = joined(wanted, None, "scale" in options, options.get("quantity"))
    unwanted = np.repeat(is_unwanted, sizes)
    values = np.full((len(unwanted), kept.n_bands), np.nan)
    values[~unwanted] = kept.source(0, kept.n_samples)
    names, columns = _spectrum_names(scans), _columns(scans, formats)
    has_classes = "folder" in columns and len(set(columns["folder"][~unwanted]) - {""}) > 1
    return replace(
        kept,
        source=ArraySource(values),
        n_samples=len(names),
        unwanted=unwanted,
        sample_names=names,
        places=names,
        columns=columns,
        defaults={"labels": "folder"} if has_classes else {},
        files=tuple(files[name] for name in scans),
    )


def read_scans(
    path: Path, files: Mapping[str, Path], formats: Mapping[str, Entry], options: Options
) -> dict[str, Contents]:
    """The spectra by file name, in nm. What is true of many files is said once."""
    scans, said, faults = {}, {}, []
    for name in track(_spectrum_files(files, formats), "Reading the folder"):
        try:
            with collect_notes() as notes:
                scans[name] = _scan(files[name], formats[name], options)
        except PpxError as error:
            faults.append(str(error))
            continue
        said[name] = notes
    if not scans:
        reason = faults[0] if faults else _why_unread(files, formats)
        raise PpxError(
            f"{path.name} has no instrument files that ppx reads, and no tables of one spectrum. "
            f"{reason}"
        )
    say_once(said)
    for fault in faults[:MOST_FAULTS_SAID]:
        note(f"Not read: {fault}")
    return scans


def _why_unread(files: Mapping[str, Path], formats: Mapping[str, Entry]) -> str:
    """The refusal of the commonest kind of file that has no format, such as a Raman map."""
    refused = [file for name, file in files.items() if name not in formats]
    if len(refused) > len(formats):
        usual = Counter(file.suffix for file in refused).most_common(1)[0][0]
        try:
            format_of(next(file for file in refused if file.suffix == usual))
        except PpxError as error:
            return str(error)
    return "To read a table, or a scene of few bands, name it."


def _spectrum_files(files: Mapping[str, Path], formats: Mapping[str, Entry]) -> list[str]:
    """The instrument files; if there are none, the small tables."""
    if scans := [name for name, entry in formats.items() if entry.traits.get("scan")]:
        return scans
    tables = [name for name, entry in formats.items() if "sheets" in entry.traits]
    return [name for name in tables if files[name].stat().st_size < _MOST_TABLE_BYTES]


def _exports(formats: Mapping[str, Entry]) -> set[str]:
    """Labs keep `a.csv` beside `a.sp`, which is one sample twice. The binary file stays."""
    namesakes = defaultdict(list)
    for name, entry in formats.items():
        if entry.traits.get("scan"):
            namesakes[_ENDINGS.sub("", name)].append(name)
    exports = []
    for alike in namesakes.values():
        original = min(alike, key=lambda name: "encoding" in formats[name].settings)
        exports += [name for name in alike if formats[name] is not formats[original]]
    if exports:
        note(f"Taken to be exports of the files beside them, and not read: {listed(exports)}.")
    return set(exports)


def _scan(file: Path, entry: Entry, options: Options) -> Contents:
    """An instrument's file may hold several spectra. A table that does is a data set of its own."""
    settings = {"keep_references": False, **options}
    scan = as_contents(call_format(entry, file, settings), entry, file)
    is_instrument_file = entry.traits.get("scan") and scan.scene_shape is None
    if scan.n_samples > 1 and not is_instrument_file:
        raise PpxError(
            f"{file.name} has {scan.n_samples} spectra: name that file itself, with a --data for "
            "each such file."
        )
    return scan.in_nm(options.get("wavelength_unit"))


def _unwanted(scans: Mapping[str, Contents], options: Options) -> np.ndarray:
    """A mask of the files to leave out before the join, which might refuse them."""
    names = np.array(list(scans), dtype=object)
    unwanted = np.zeros(len(names), dtype=bool)
    for entry in options.get("exclude", ()):
        is_exact = names == entry
        unwanted |= is_exact if is_exact.any() else is_named(names, entry)
    if unwanted.any():
        note(f"Left out by dataset.exclude: {listed(names[unwanted])}.")
    if not (options.get("keep_references") or options.get("signatures")):
        unwanted |= white_references(names, np.array([*map(_is_white, scans.values())]))
    return unwanted


def _is_white(scan: Contents) -> bool:
    return scan.n_samples == 1 and scan.quantity != "absorbance" and is_flat_white(scan.values[0])


def _spectrum_names(scans: Mapping[str, Contents]) -> np.ndarray:
    """A file's path. Where it holds several spectra, each one's name or number follows a colon."""
    names = []
    for name, scan in scans.items():
        names += [name] if scan.n_samples == 1 else [f"{name}:{own}" for own in scan.sample_ids]
    return np.array(names, dtype=object)


def _columns(scans: Mapping[str, Contents], formats: Mapping[str, Entry]) -> dict[str, np.ndarray]:
    """What the paths say, then what instrument files say of their spectra, such as lab values."""
    sizes = [scan.n_samples for scan in scans.values()]
    columns = {title: np.repeat(cells, sizes) for title, cells in path_columns([*scans]).items()}
    if not formats[next(iter(scans))].traits.get("scan"):
        return columns
    own = united_columns(sizes, [scan.columns for scan in scans.values()])
    return columns | {title: cells for title, cells in own.items() if title not in columns}
