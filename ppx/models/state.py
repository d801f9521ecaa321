"""Fitted estimators as JSON and plain arrays, and back.

A value is JSON's own null, boolean, number, text or list, or else an object with one key that
says what it is: `float`, `tuple`, `dict`, `array`, `method`, `estimator` or `record`. Code is only
ever named by its kind and name in the registry, or by the name of a `stored` record.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ppx.errors import PpxError
from ppx.registry import Bound, Entry, entries, entry_of, make
from ppx.roles.storage import RECORDS, record_name

ARRAY_KINDS = "biufU"


class MissingMethodError(PpxError):
    """A model holds an estimator that is not registered here."""


def encode(value: Any, arrays: list[np.ndarray]) -> Any:
    """`value` as JSON. Its arrays are appended to `arrays`, and named by their place there."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | tuple):
        items = [encode(item, arrays) for item in value]
        return items if isinstance(value, list) else {"tuple": items}
    if isinstance(value, Mapping):
        return {"dict": [encode(list(pair), arrays) for pair in value.items()]}
    if isinstance(value, Bound):
        return {"method": _named(value.entry, value.settings, arrays)}
    if name := record_name(value):
        values = {each.name: encode(getattr(value, each.name), arrays) for each in fields(value)}
        return {"record": {"name": name, "fields": values}}
    if entry := entry_of(value):
        return {"estimator": _encoded_estimator(value, entry, arrays)}
    arrays.append(_plain_array(value))
    return {"array": len(arrays) - 1}


def decode(stored: Any, array: Callable[[int], np.ndarray]) -> Any:
    """The value that `encode` stored. `array` gives an array by its place."""
    if isinstance(stored, list):
        return [decode(item, array) for item in stored]
    if not isinstance(stored, dict):
        return stored
    ((tag, content),) = stored.items()
    decoders: dict[str, Callable[[], Any]] = {
        "float": lambda: float(content),
        "tuple": lambda: tuple(decode(content, array)),
        "dict": lambda: dict(decode(content, array)),
        "array": lambda: array(content),
        "method": lambda: _decoded_method(content, array),
        "estimator": lambda: _decoded_estimator(content, array),
        "record": lambda: _decoded_record(content, array),
    }
    return decoders[tag]()


def _plain_array(value: Any) -> np.ndarray:
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype == object and all(isinstance(item, str) for item in array.flat):
            array = array.astype(str)
        if array.dtype.kind in ARRAY_KINDS:
            return array
    raise PpxError(
        f"A model cannot hold a {type(value).__name__}: fitted state must be arrays, numbers, "
        "text, registered estimators, or lists and dicts of these."
    )


def _named(entry: Entry, settings: Mapping[str, Any], arrays: list[np.ndarray]) -> dict[str, Any]:
    plugin = None if entry.built_in else Path(entry.origin).name
    encoded = {key: encode(value, arrays) for key, value in settings.items()}
    return {"kind": entry.kind, "name": entry.name, "plugin": plugin, "settings": encoded}


def _encoded_estimator(estimator: Any, entry: Entry, arrays: list[np.ndarray]) -> dict[str, Any]:
    """A built-in's state is its attributes that end in `_`. A plugin's may lie in any."""
    settings = {key: getattr(estimator, key) for key in entry.settings if hasattr(estimator, key)}
    state = {
        key: encode(value, arrays)
        for key, value in vars(estimator).items()
        if key not in settings and (key.endswith("_") or not entry.built_in)
    }
    return _named(entry, settings, arrays) | {"state": state}


def _decoded_method(stored: Mapping[str, Any], array: Callable[[int], np.ndarray]) -> Any:
    """An index is only a setting of a fit that is over, so without its plugin its name will do."""
    if stored["kind"] == "index" and stored["name"] not in entries("index"):
        return stored["name"]
    if inspect.isclass(_entry(stored).target) or stored["kind"] == "dataset":
        raise TypeError(f"'{stored['name']}' is not a function")
    return _made(stored, array)


def _decoded_estimator(stored: Mapping[str, Any], array: Callable[[int], np.ndarray]) -> Any:
    if not inspect.isclass(_entry(stored).target):
        raise TypeError(f"'{stored['name']}' is not an estimator")
    estimator = _made(stored, array)
    vars(estimator).update({key: decode(value, array) for key, value in stored["state"].items()})
    return estimator


def _decoded_record(stored: Mapping[str, Any], array: Callable[[int], np.ndarray]) -> Any:
    values = {key: decode(value, array) for key, value in stored["fields"].items()}
    return RECORDS[stored["name"]](**values)


def _made(stored: Mapping[str, Any], array: Callable[[int], np.ndarray]) -> Any:
    settings = {key: decode(value, array) for key, value in stored["settings"].items()}
    return make(stored["kind"], stored["name"], **settings)


def _entry(stored: Mapping[str, Any]) -> Entry:
    kind, name, plugin = stored["kind"], stored["name"], stored["plugin"]
    if name in entries(kind):
        return entries(kind)[name]
    remedy = (
        f"from the plugin {plugin}. Give that file with --plugin, or in Python import it first."
        if plugin
        else "which this ppx does not have. Upgrade ppx."
    )
    raise MissingMethodError(f"The model needs the {kind} '{name}', {remedy}")
