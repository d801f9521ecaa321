"""Leave out the samples that `dataset.exclude` names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.identity import OF_TEST, pixel_position
from ppx.data.labels import label_key
from ppx.errors import PpxError, suggest
from ppx.notes import note
from ppx.reading.base.titles import column_named, is_named
from ppx.reading.combining.layout import Tile
from ppx.reading.formats.variables import as_text
from ppx.wording import counted, listed

_UNNAMED = "sample@"


@dataclass(frozen=True)
class Exclusion:
    """The entries of `dataset.exclude`. Each must be found, in the data or in the test data."""

    entries: tuple[str, ...]
    found: set[str] = field(default_factory=set)
    faults: dict[str, PpxError] = field(default_factory=dict)

    def check_all_found(self) -> None:
        for entry in self.entries:
            if entry not in self.found:
                raise self.faults[entry]


@dataclass(frozen=True, eq=False)
class _Candidates:
    """What an entry may name. It covers a file's empty rows too, which count as found."""

    name: str
    ids: np.ndarray | None
    """None for a scene."""
    names: np.ndarray | None
    columns: Mapping[str, np.ndarray]
    averaged_names: np.ndarray | None
    """The name under which each sample's mean with its replicates will go."""


def with_clear_ids(data: Dataset, is_test: bool, will_be_averaged: bool) -> Dataset:
    """Mark a table's bare numbers where they could be taken for others, in the notes to come.

    The training data count their own spectra from 1, and means may go by numbers such as a pot's.
    """
    if data.scene_shape is not None or data.sample_names is not None:
        return data
    prefix, suffix = _UNNAMED * will_be_averaged, OF_TEST * is_test
    return data.changed(ids=prefix + data.sample_ids() + suffix)


def without_excluded(
    data: Dataset,
    tiles: Sequence[Tile],
    exclusion: Exclusion,
    averaged_names: np.ndarray | None,
    is_test: bool,
) -> Dataset:
    """Less the samples that the entries name."""
    if not exclusion.entries:
        return data
    described, rows = (tiles[0].contents, tiles[0].own) if len(tiles) == 1 else (data, slice(None))
    ids = None if data.scene_shape else tiles[0].contents.sample_ids
    known = _Candidates(data.name, ids, described.sample_names, described.columns, averaged_names)
    is_out = np.zeros(data.n_samples, dtype=bool)
    for entry in exclusion.entries:
        try:
            is_pixel = _pixel(entry, data, is_test)
            is_out |= _meant(entry, known, is_test)[rows] if is_pixel is None else is_pixel
            exclusion.found.add(entry)
        except PpxError as error:
            exclusion.faults.setdefault(entry, error)
    if is_out.all():
        raise PpxError(f"dataset.exclude leaves no sample of {data.name}.")
    if is_out.any():
        names = "" if data.sample_names is None else f": {listed(data.sample_ids(is_out), 4)}"
        note(f"Left out {counted(int(is_out.sum()), 'sample')} by dataset.exclude{names}.")
    return data.subset(~is_out).changed(excluded=exclusion.entries)


def _pixel(entry: str, data: Dataset, is_test: bool) -> np.ndarray | None:
    """A mask of the pixel with this identity. None if the entry is no pixel of these data."""
    if data.scene_shape is None or entry.endswith(OF_TEST) != is_test:
        return None
    position = pixel_position(entry.removesuffix(OF_TEST), data.scene_shape)
    return None if position is None else data.positions == position


def _meant(entry: str, known: _Candidates, is_test: bool) -> np.ndarray:
    for found in _readings(entry, known, is_test):
        if found.any():
            return found
    if (by_value := _with_value(entry, known.columns)) is not None:
        return by_value
    raise PpxError(
        f"dataset.exclude: no sample of {known.name} is called '{entry}'. {_advice(entry, known)}"
    )


def _readings(entry: str, known: _Candidates, is_test: bool) -> Iterator[np.ndarray]:
    """Masks of the samples that an entry may name, the likeliest first.

    A name holds for the test data too. A bare number counts the training data's spectra alone.
    """
    is_for_this_side = entry.endswith(OF_TEST) == is_test
    own = entry.removesuffix(OF_TEST) if is_test else entry
    if known.names is not None:
        yield np.asarray(known.ids) == own
        yield is_named(known.names, entry)
    if known.averaged_names is not None:
        yield np.array([label_key(str(name)) == label_key(own) for name in known.averaged_names])
    if known.ids is not None and is_for_this_side:
        yield known.ids == own.removeprefix(_UNNAMED)
        # Among names that are numbers, a number that is none of them is a slip, and not a row.
        if known.names is not None and not any(name.isdecimal() for name in known.names):
            yield np.arange(1, len(known.ids) + 1).astype(str) == own
    if "file" in known.columns:
        yield known.columns["file"] == entry


def _with_value(entry: str, columns: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """A mask of the samples with `column=value` or `column:value`. None if it names no column."""
    for mark in re.finditer("[=:]", entry):
        if title := column_named(columns, entry[: mark.start()].strip()):
            cells, value = as_text(columns[title]), entry[mark.end() :]
            found = np.array([label_key(cell) == label_key(value) for cell in cells])
            if found.any() or (found := is_named(cells, value)).any():
                return found
            near = suggest(value, dict.fromkeys(cells), 8)
            raise PpxError(f"dataset.exclude: no sample has '{value}' as its '{title}'. {near}")
    return None


def _advice(entry: str, known: _Candidates) -> str:
    near = suggest(entry, [] if known.names is None else known.names)
    if near.startswith("Did"):
        return near
    if known.ids is None:
        how = "Give a pixel's row and column, as in r12c34"
    elif known.names is None:
        how = f"Give a sample's number, from 1 to {len(known.ids)}"
    else:
        how = f"Give a name such as '{known.ids[0]}'"
    columns = f", or COLUMN:VALUE with one of: {listed(known.columns, 20)}"
    return f"{how}{columns if known.columns else ''}."
