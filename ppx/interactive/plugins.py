"""Carry the plugins that a notebook or a script has registered to other processes.

They are written as an ordinary plugin file, which every launcher knows how to hand on.
"""

import base64
import hashlib
import re
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.metadata import entry_points
from io import BytesIO
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle
from cloudpickle.cloudpickle import _DYNAMIC_CLASS_TRACKER_BY_ID

from ppx.errors import PpxError
from ppx.registry import KINDS, Entry, entries
from ppx.runner.config.request import Request
from ppx.writing.atomic import write_text

_FILE = '''"""Plugins as ppx.run found them: {names}. Only Python {version} can load them."""

import base64
import pickle

import ppx

PLUGINS = b"{plugins}"

for kind, name, target, traits in pickle.loads(base64.b64decode(PLUGINS)):
    ppx.register(kind, name, **traits)(target)
'''


def forget_files(files: Sequence[Path]) -> None:
    """So that plugin files are run again: they may have been edited since the last call."""
    names = {str(file) for file in files}
    for name, module in list(sys.modules.items()):
        if name.startswith("ppx_plugin_") and module.__file__ in names:
            del sys.modules[name]


def carried_plugins(request: Request, files: Sequence[Path], folder: Path) -> Path | None:
    """A file of those that no worker would load by itself, named by what they do."""
    installed = {point.module.split(".")[0] for point in entry_points(group="ppx.plugins")}
    own = [
        entry
        for kind in KINDS
        for entry in entries(kind).values()
        if not entry.built_in
        and entry.module.split(".")[0] not in installed
        and entry.origin not in map(str, files)
    ]
    with _by_value(own):
        declared = [_declaration(entry) for entry in own if _can_travel(entry, request)]
        if not declared:
            return None
        plugins = base64.b64encode(cloudpickle.dumps(declared)).decode()
        path = folder / f"plugins_{_fingerprint(declared)}.py"
    names = ", ".join(name for _, name, *_ in declared)
    version = sysconfig.get_python_version()
    write_text(path, _FILE.format(names=names, version=version, plugins=plugins))
    return path


def _declaration(entry: Entry) -> tuple[Any, ...]:
    return entry.kind, entry.name, entry.target, dict(entry.traits)


def _can_travel(entry: Entry, request: Request) -> bool:
    """One that cannot is no obstacle, unless the request names it."""
    try:
        cloudpickle.dumps(_declaration(entry))
    except Exception as error:
        if re.search(rf"\b{entry.name}\b", repr([request.values, request.study.variants])):
            raise PpxError(
                f"The {entry.kind} '{entry.name}' cannot be handed to a worker ({error}). Make "
                "that object inside the plugin, or put the plugin in a file and pass plugin=FILE."
            ) from None
        return False
    return True


@contextmanager
def _by_value(plugins: Sequence[Entry]) -> Iterator[None]:
    """The user's own modules travel as they are in memory, whatever their files hold by now."""
    libraries = tuple(sysconfig.get_path(place) for place in ("purelib", "platlib", "stdlib"))
    names = {entry.module for entry in plugins} - cloudpickle.list_registry_pickle_by_value()
    loaded = [sys.modules[name] for name in names if name in sys.modules]
    modules = [m for m in loaded if not (getattr(m, "__file__", "") or "").startswith(libraries)]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Fingerprinter(cloudpickle.Pickler):
    """Leaves out what differs between two runs of one cell: file names, lines and class ids."""

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, type):
            getattr(value, "__annotations__", None)  # Python adds it to a class at the first look
        if type(value) is str:
            return value not in _DYNAMIC_CLASS_TRACKER_BY_ID and ascii(value).encode()
        return None


def _fingerprint(declared: Any) -> str:
    """Of the code and of the values that it uses, so that `resume` sees a change in either."""
    stored = BytesIO()
    _Fingerprinter(stored).dump(declared)
    return hashlib.sha256(stored.getvalue()).hexdigest()[:16]
