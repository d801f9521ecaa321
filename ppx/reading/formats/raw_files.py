"""Pair a header with the file that it describes."""

import os
import re
from pathlib import Path

from ppx.errors import PpxError
from ppx.reading.base.text import head_of
from ppx.wording import listed

TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DATA_SUFFIXES = ("", ".img", ".dat", ".raw", ".bin", ".bsq", ".bil", ".bip", ".sli", ".gz", ".flt")
_SIDECARS = {".hdr", ".xml", ".sta", ".enp", ".ovr", ".prj", ".png", ".jpg", ".log", ".json"}
_SIDECARS |= {".stx", ".clr", ".blw", ".bqw", ".bpw", ".tfw", ".msk"}
_SIDECARS |= {".gpkg", ".geojson", ".shp", ".shx", ".dbf", ".cpg", ".kml", ".roi", ".zip", ".ppx"}


def may_be_raw(path: Path) -> bool:
    """False for what often shares a scene's name, such as its quick look or its polygons."""
    return path.suffix.lower() not in _SIDECARS


def has_raw_namesake(path: Path) -> bool:
    """Whether a header of this file's stem rather describes another, such as `STEM.dat`."""
    has_own_header = path.with_name(f"{path.name}.hdr").is_file()
    return not has_own_header and any(path.with_suffix(end).is_file() for end in _DATA_SUFFIXES)


def header_beside(path: Path) -> Path | None:
    """The ENVI header of a data file."""
    stems = (path.name, path.stem, Path(path.stem).stem if path.suffix == ".gz" else path.stem)
    folder = str(path).removesuffix(path.name)  # plain text, as this runs for each file of a folder
    names = (stem + end for stem in dict.fromkeys(stems) for end in (".hdr", ".HDR", ".Hdr"))
    found = next((name for name in names if os.path.isfile(folder + name)), None)  # noqa: PTH113
    return None if found is None else path.with_name(found)


def is_tiff(path: Path, raw_size: int) -> bool:
    """Bare values may begin with any bytes, but then their file has just the size described."""
    return head_of(path, 4) in TIFF and path.stat().st_size != raw_size


def data_file(header: Path, size: int) -> Path:
    """The file that shares the header's name: by a usual suffix, by its size, or a TIFF."""
    namesake = re.compile(rf"{re.escape(header.stem)}(\.[^.]+)?(\.gz)?", re.IGNORECASE)
    beside = [
        file
        for file in sorted(header.parent.iterdir())
        if namesake.fullmatch(file.name) and may_be_raw(file) and file.is_file()
    ]
    own = [file for file in beside if header_beside(file) == header] or beside
    usual = [f for f in own if f.name == header.stem or f.suffix.lower() in _DATA_SUFFIXES]
    fitting = [file for file in own if file.stat().st_size == size]
    tiffs = [file for file in own if is_tiff(file, size)]
    described = [f for f in own if f.suffix.lower() not in (".csv", ".txt", ".tif", ".mat")]
    found = [file for file in usual if file in fitting] or fitting or usual or tiffs or described
    if not found:
        raise PpxError(
            f"{header.name} is only a header: its data file ({header.stem}, {header.stem}.img or "
            "the like) is not beside it. "
            "Put both in one folder."
        )
    if len(found) > 1:
        raise PpxError(
            f"{header.name} may describe {listed(file.name for file in found)}. Name the data "
            "file instead of the header."
        )
    return found[0]
