"""The files that a job's settings name."""

import hashlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal, get_origin

from ppx.file_inputs import FILE_INPUTS, absolute, file_in
from ppx.registry import Entry

_NAMES = frozenset(
    {"task.target", "dataset.classes", "dataset.exclude", "dataset.average", "dataset.format"}
    | {"protocol.column"}
)
"""Settings that name a sample, a class or a column, which may well be called as a file is."""
_WORDS = ("none", "auto")
_OF_SPECTRA = {"dataset.signatures"} | {
    each.key for each in FILE_INPUTS.values() if each.holds == "spectra"
}


def with_absolute_paths(entry: Entry, settings: Mapping[str, Any]) -> dict[str, Any]:
    """`settings` with each text that names an existing file made absolute.

    A bare word counts as a folder only where spectra are asked for: elsewhere, one that happens to
    have a folder's name is more likely an option.
    """

    def made_absolute(value: Any, key: str) -> Any:
        if isinstance(value, list):
            return [made_absolute(item, key) for item in value]
        if not isinstance(value, str) or value in _WORDS:
            return value
        return absolute(value, folders=key in _OF_SPECTRA or Path(value).name != value)

    found, known = dict(settings), entry.settings
    for name, value in settings.items():
        key, setting = f"{entry.kind}.{name}", known[name]
        is_option = value == setting.default or get_origin(setting.type) is Literal
        if not is_option and key not in _NAMES:
            found[name] = made_absolute(value, key)
    return found


def named_paths(config: Mapping[str, Any]) -> list[str]:
    """The absolute paths in the methods' settings. The data's own files are not among them."""
    nodes = [node for key, node in config.items() if isinstance(node, dict) and key != "dataset"]
    return list(_paths_in([*nodes, *config["preprocess"]]))


def hashes_of_named_files(config: Mapping[str, Any]) -> list[str]:
    hashes = []
    for text in named_paths(config):
        if found := file_in(text):
            with found[0].open("rb") as content:
                hashes.append(hashlib.file_digest(content, "sha256").hexdigest()[:16])
    return hashes


def _paths_in(value: Any) -> Iterator[str]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _paths_in(item)
    elif isinstance(value, str) and Path(value).is_absolute():
        yield value
