"""Load plugins, from files and from the entry-point group `ppx.plugins`."""

import hashlib
import sys
import traceback
import types
from pathlib import Path

from ppx.errors import PpxError
from ppx.notes import note

_installed_loaded = False


def load_plugin_file(path: str | Path) -> types.ModuleType:
    """Run a Python file of plugins, once a process."""
    file = Path(path).expanduser().resolve()
    name = f"ppx_plugin_{hashlib.sha256(bytes(file)).hexdigest()[:12]}"
    if name in sys.modules:
        return sys.modules[name]
    if not file.is_file():
        raise PpxError(f"The plugin file {path} does not exist.")
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(file)
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))  # for the modules that lie beside it
    try:
        # Compiled from the source each time: cached bytecode misses an edit within one second.
        exec(compile(file.read_bytes(), str(file), "exec"), module.__dict__)
    except Exception as error:
        del sys.modules[name]
        if isinstance(error, PpxError):
            raise
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == str(file)]
        line = frames[-1].lineno if frames else getattr(error, "lineno", "?")
        raise PpxError(
            f"The plugin file {path} fails at line {line}: {type(error).__name__}: {error}"
        ) from error
    return module


def load_installed_plugins(fatal: type[Exception]) -> None:
    """Import installed plugins, once. One that fails is named and skipped, unless `fatal`."""
    global _installed_loaded
    if _installed_loaded:
        return
    from importlib.metadata import entry_points  # slow to import, and `ppx --help` needs none

    _installed_loaded = True
    for point in entry_points(group="ppx.plugins"):
        try:
            point.load()
        except fatal:
            _installed_loaded = False
            raise
        except Exception as error:
            note(
                f"The installed plugin '{point.name}' ({point.value}) was left out: "
                f"{type(error).__name__}: {error}"
            )
