"""Keep the built-in methods' settings on disk, so that a command can plan without importing them.

Only the command line turns this on. Any change to ppx's source empties the cache, and a cache that
cannot be read or written costs only time.
"""

import ast
import hashlib
import json
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, reduce
from operator import or_
from pathlib import Path
from types import GenericAlias, NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from ppx.registry.declarations import PACKAGE
from ppx.registry.settings import REQUIRED, Setting

Settings = dict[str, Setting]

_SIMPLE_TYPES = {each.__name__: each for each in (bool, int, float, str, NoneType, Any)}
_folder: Path | None = None


def keep_settings_in(folder: Path) -> None:
    global _folder
    installation = f"{PACKAGE} {sys.executable}".encode(errors="replace")
    _folder = folder / hashlib.sha256(installation).hexdigest()[:16]


def remembered(method: str, read: Callable[[], Settings]) -> Settings:
    """What `read` gave for this method, when the source was as it is now."""
    if _folder is None:
        return read()
    file = _folder / f"{method}.json"
    with suppress(OSError, ValueError, SyntaxError, LookupError, TypeError):
        stored = json.loads(file.read_bytes())
        if stored["stamp"] == _source_stamp():
            return {each["name"]: setting_from(each) for each in stored["settings"]}
    settings = read()
    with suppress(OSError, ValueError, SyntaxError, TypeError):
        content = {"stamp": _source_stamp(), "settings": [*map(as_data, settings.values())]}
        _folder.mkdir(parents=True, exist_ok=True)
        partial = file.with_name(f".{method}-{os.getpid()}")
        partial.write_text(json.dumps(content), encoding="utf-8")
        partial.replace(file)
    return settings


def as_data(setting: Setting) -> dict[str, Any]:
    """For JSON. Raises an error for a setting that would not come back the same."""
    data = {"name": setting.name, "type": _type_as_data(setting.type)}
    if setting.default is not REQUIRED:
        data["default"] = repr(setting.default)
        setting_from(data)
    return data


def setting_from(data: Mapping[str, Any]) -> Setting:
    """It judges plain values, which are all that a config holds, as the real setting does."""
    default = ast.literal_eval(data["default"]) if "default" in data else REQUIRED
    return Setting(data["name"], _type_from(*data["type"]), default)


def _type_as_data(annotation: object) -> list[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return ["one of", *arguments]
    if origin in (Union, UnionType):
        return ["either", *map(_type_as_data, arguments)]
    if origin in (list, tuple, Sequence):
        return ["list of", *(_type_as_data(each) for each in arguments if each is not ...)]
    for name, known in _SIMPLE_TYPES.items():
        if annotation is known:
            return [name]
    other = Setting("", annotation, REQUIRED)
    plain_values: list[object] = [None, True, 1, 1.5, "text", [1], {}]
    verdicts = set(map(other.accepts, plain_values))
    if len(verdicts) > 1:
        raise ValueError(f"{annotation} takes some plain values and not others")
    return ["other", other.expected.removeprefix("a "), verdicts.pop()]


def _type_from(form: str, *parts: Any) -> Any:
    if form == "one of":
        return Literal[parts]
    if form == "either":
        return reduce(or_, (_type_from(*part) for part in parts))
    if form == "list of":
        return GenericAlias(list, tuple(_type_from(*part) for part in parts))
    if form == "other":  # such as an array: a class of that name, without the import
        name, takes_anything = parts
        return type(name, (), {"_is_protocol": takes_anything})
    return _SIMPLE_TYPES[form]


@cache
def _source_stamp() -> str:
    stamp = hashlib.sha256(sys.version.encode())
    for file in sorted(PACKAGE.rglob("[!.]*.py")):
        status = file.stat()
        stamp.update(os.fsencode(f"{file} {status.st_size} {status.st_ctime_ns}"))
    return stamp.hexdigest()
