"""Unpack a zip to a temporary folder that lasts as long as this process.

HDF5 and TIFF are read by jumping about, which a compressed member does not allow.
"""

import atexit
import shutil
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ppx.errors import PpxError
from ppx.progress import track
from ppx.reading.base.limits import UNPACKED_ON_DISK, check_unpacked
from ppx.wording import as_damage

if TYPE_CHECKING:
    from filelock import BaseFileLock

_PREFIX = "ppx-unzipped-"
_unzipped: dict[tuple[Path, int, int], Path] = {}
_locks: dict[Path, "BaseFileLock"] = {}
"""A folder's lock is held while its process lives, so that a killed one's folder can be told."""


def member_names(path: Path) -> list[str]:
    with as_damage(path, "a zip file"), zipfile.ZipFile(path) as archive:
        return archive.namelist()


def unzipped(path: Path) -> Path:
    """The folder of its members, named as the zip is."""
    key = path, path.stat().st_mtime_ns, path.stat().st_size
    if key not in _unzipped:
        with as_damage(path, "a zip file"), zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            check_unpacked(path, size, UNPACKED_ON_DISK)
            folder = _new_folder(path, size) / "files" / path.name
            for member in track(archive.infolist(), f"Unpacking {path.name}"):
                archive.extract(member, folder)  # which keeps every name inside the folder
        _unzipped[key] = folder
    return _unzipped[key]


@atexit.register
def remove_unzipped() -> None:
    """A process that ends without Python's own shutdown calls this itself."""
    _unzipped.clear()
    while _locks:
        folder, lock = _locks.popitem()
        lock.release()
        shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned() -> None:
    """Remove what killed processes had unpacked."""
    from filelock import FileLock

    for files in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*/files"):
        with suppress(OSError), FileLock(files.with_name("lock"), timeout=0):  # else still in use
            shutil.rmtree(files.parent)


def _new_folder(path: Path, size: int) -> Path:
    from filelock import FileLock

    root = Path(tempfile.gettempdir())
    remove_abandoned()
    if shutil.disk_usage(root).free < size:
        raise PpxError(
            f"Cannot unpack {path.name} ({size:,} bytes) to {root}. Set TMPDIR to a folder with "
            "more room, or unpack it and name the folder."
        )
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
    _locks[folder] = FileLock(folder / "lock", thread_local=False)
    _locks[folder].acquire()
    return folder
