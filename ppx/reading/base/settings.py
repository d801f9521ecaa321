"""The settings of reading: those that hold for any file, and those that formats declare."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Union

from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.decoding import Options
from ppx.registry import Entry, entries
from ppx.registry.settings import Setting

_OF_ANY_FILE = (
    *("format", "fill", "scale", "quantity", "wavelengths", "wavelength_unit"),
    *("encoding", "decimal", "keep_references", "keep_unlabelled", "key"),
    *("white", "dark", "white_dark", "white_reflectance", "saturation"),
)
_FILLED_BY_PPX = ("part", "signatures")
"""A format may declare these, to be told what follows a colon and whether signatures are read."""


def format_settings() -> dict[str, Setting]:
    """Every setting that some format declares, as one of `dataset=file`.

    There it is null by default, which leaves each format its own default.
    """
    found: dict[str, Setting] = {}
    for entry in entries("format").values():
        for key, setting in entry.settings.items():
            others = found[key].type if key in found else None
            found[key] = replace(setting, type=_either(setting.type, others), default=None)
    return {key: setting for key, setting in found.items() if key not in _FILLED_BY_PPX}


def _either(first: object, second: object) -> object:
    return Union[first, second]  # noqa: UP007 (a plugin's annotation need not support `|`)


def check_known(options: Options) -> None:
    if options.keys() <= {*_OF_ANY_FILE, "signatures"}:
        return  # without a look at every format
    known = {*_OF_ANY_FILE, *format_settings()}
    for key in options.keys() - known - {"signatures"}:
        raise PpxError(f"There is no setting dataset.{key}. {suggest(key, sorted(known))}")


def note_unused(entry: Entry, keys: Iterable[str]) -> None:
    for key in sorted(keys):
        if key not in (*entry.settings, *_OF_ANY_FILE, "signatures"):
            note(f"dataset.{key} has no effect on the format '{entry.name}'.")
