"""The one door through which every format is called, built-in or plugin."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import check_shape
from ppx.reading.base.wavelengths import UNIT_WORDS, unit_in
from ppx.registry import Entry

Options = Mapping[str, Any]
"""The user's `dataset.KEY=VALUE`, less those that are null."""


def call_format(entry: Entry, path: Path, options: Options, part: str | None = None) -> object:
    """What the format returns, given those of `options` that its signature declares."""
    if part and "part" not in entry.settings:
        raise PpxError(f"{path.name} has no named parts: leave out ':{part}'.")
    given = {**options, "part": part}
    settings = {key: given[key] for key in entry.settings if given.get(key) is not None}
    entry.check(settings)
    return entry.target(path, **settings)


def as_contents(returned: object, entry: Entry, path: Path) -> Contents:
    """The record of what a format returned, once it is sure that its fields agree."""
    if isinstance(returned, Dataset):
        returned = Contents.of_dataset(returned)
    if not isinstance(returned, Contents):
        raise PpxError(
            f"The format '{entry.name}' returned a {type(returned).__name__} for {path.name}. It "
            "must return ppx.Contents.of_spectra(...) or ppx.Contents.of_cube(...)."
        )
    check_shape(path, returned.n_samples, returned.n_bands)
    _check_lengths(returned, entry, path)
    files = (path, *returned.files)
    return replace(returned, unit=_known_unit(returned, entry), format=entry.name, files=files)


def _check_lengths(contents: Contents, entry: Entry, path: Path) -> None:
    of_bands = {"wavelengths": contents.wavelengths, "good_bands": contents.good_bands}
    of_samples = {"sample_names": contents.sample_names, **contents.columns}
    for arrays, count, noun in (
        (of_bands, contents.n_bands, "bands"),
        (of_samples, contents.n_samples, "spectra"),
    ):
        for name, values in arrays.items():
            if values is not None and len(values) != count:
                raise PpxError(
                    f"The format '{entry.name}' gives {len(values):,} entries of '{name}' for the "
                    f"{count:,} {noun} of {path.name}. Is the file cut short?"
                )


def _known_unit(contents: Contents, entry: Entry) -> str | None:
    """A format may pass on its file's own spelling, such as `1/cm` or `Micrometers`."""
    if not contents.unit or contents.unit in UNIT_WORDS:
        return contents.unit or None
    if unit := unit_in(contents.unit):
        return unit
    raise PpxError(
        f"The format '{entry.name}' gives its axis in '{contents.unit}', and ppx takes nm, um "
        "or cm-1."
    )
