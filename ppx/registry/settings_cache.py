"""Keep the built-in methods' settings on disk, so that a command can plan without importing them.

Only the command line turns this on. Any change to ppx's source empties the cache, and a cache that
cannot be read or written costs only time.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from ppx.registry.declarations import PACKAGE
from ppx.registry.settings import Setting

Settings = dict[str, Setting]

_folder: Path | None = None


def keep_settings_in(folder: Path) -> None:
    global _folder
    installation = f"{PACKAGE} {sys.executable}".encode(errors="replace")
    _folder = folder / hashlib.sha256(installation).hexdigest()[:16]


def remembered(method: str, read: Callable[[], Settings]) -> Settings:
    """What `read` gave for this method, when the source was as it is now."""
    if _folder is None:
        return read()
    file = _folder / method
    with suppress(Exception):  # a damaged pickle may raise anything
        stamp, _, stored = file.read_bytes().partition(b"\n")
        if stamp == _source_stamp():
            return pickle.loads(stored)
    settings = read()
    with suppress(OSError, pickle.PicklingError, AttributeError, TypeError):
        content = _source_stamp() + b"\n" + pickle.dumps(settings)
        _folder.mkdir(parents=True, exist_ok=True)
        partial = file.with_name(f".{method}-{os.getpid()}")
        partial.write_bytes(content)
        partial.replace(file)
    return settings


@cache
def _source_stamp() -> bytes:
    stamp = hashlib.sha256(sys.version.encode())
    for file in sorted(PACKAGE.rglob("[!.]*.py")):
        status = file.stat()
        stamp.update(os.fsencode(f"{file} {status.st_size} {status.st_ctime_ns}"))
    return stamp.hexdigest().encode()
