"""Unite data sets that were screened apart: tables as one table, and scenes as one scene."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import label_key
from ppx.data.parts import Samples, Scene
from ppx.data.sources import PlacedSource
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.combining.alignment import Aligned, aligned
from ppx.reading.combining.columns import end_to_end, united_columns
from ppx.reading.combining.layout import Layout
from ppx.reading.combining.names import joint_name
from ppx.wording import counted


@dataclass(frozen=True, eq=False)
class Union:
    """The whole `data`, and for each of its samples the part and the sample that it was."""

    data: Dataset
    part: np.ndarray
    row: np.ndarray

    def with_column(self, title: str, cells: Sequence[str]) -> "Union":
        """With a last column that gives each part's samples its cell."""
        columns = {**self.data.columns, title: np.array(cells, dtype=object)[self.part]}
        return replace(self, data=self.data.changed(columns=columns))


def united(parts: Sequence[Dataset], layout: Layout | None, keep_scales: bool = False) -> Union:
    """The samples of `parts`, which have distinct names, on the bands that all cover.

    Without a `layout` they make a table, in order. Where scenes overlap in one, the first counts.
    Classes are united by name, and the first's keep their codes. No value is read.
    """
    parts = _on_common_bands(parts, keep_scales) if len(parts) > 1 else parts
    sizes = [part.n_samples for part in parts]
    positions = kept = np.arange(sum(sizes))
    if layout is not None:
        places = np.concatenate([layout.positions(k, part) for k, part in enumerate(parts)])
        positions, kept = np.unique(places, return_index=True)
    if n_twice := sum(sizes) - len(kept):
        note(f"The scenes overlap in {counted(n_twice, 'pixel')}, where the first one is used.")
    owner = np.repeat(np.arange(len(parts), dtype=np.int32), sizes)[kept]
    within = np.concatenate([part.positions for part in parts])[kept]
    width = max(getattr(part.source, "width", part.n_bands) for part in parts)
    whole = parts[0].changed(
        name=joint_name([part.name for part in parts]),
        source=PlacedSource([part.source for part in parts], positions, owner, within, width),
        samples=replace(_samples(parts, layout is None).chosen(kept), positions=positions),
        scene=Scene() if layout is None else layout.scene,
        parent=None,
        **_origin(parts),
    )
    return Union(whole, owner, kept - np.cumsum([0, *sizes])[owner])


def _on_common_bands(parts: Sequence[Dataset], keep_scales: bool) -> list[Dataset]:
    """The bands keep the numbers that they have in the part whose grid is taken."""
    by_name = {part.name: part for part in parts}
    usual, shared, mappings = aligned({k: _as_contents(v) for k, v in by_name.items()}, keep_scales)
    grid = by_name[usual]
    axis = grid.axis.chosen(shared[_places(grid)])
    return [_moved(part, mappings[part.name]).changed(axis=axis) for part in parts]


def _moved(part: Dataset, mapping: Aligned) -> Dataset:
    if mapping.matrix is None:
        own = np.searchsorted(_places(part), mapping.bands[mapping.shared])
        if not np.array_equal(own, np.arange(part.n_bands)):
            part = part.mapped(partial(np.take, indices=own, axis=1))
    else:
        part = part.mapped(partial(_resampled, matrix=mapping.matrix[:, mapping.shared]))
    if mapping.factor == 1:
        return part
    extremes = part.origin.file_range and tuple(mapping.factor * x for x in part.origin.file_range)
    return part.mapped(partial(np.multiply, mapping.factor)).changed(
        file_range=extremes, scale=None
    )


def _resampled(spectra: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return spectra @ matrix


def _places(data: Dataset) -> np.ndarray:
    """Without wavelengths, bands are matched by their numbers, so they go back to their places."""
    return np.arange(data.n_bands) if data.has_wavelengths else data.bands


def _as_contents(data: Dataset) -> Contents:
    places = _places(data)
    width = data.n_bands if data.has_wavelengths else data.axis.n_in_file

    def source(start: int, stop: int) -> np.ndarray:
        block = np.full((stop - start, width), np.nan)
        block[:, places] = data.take(np.arange(start, stop))
        return block

    return Contents(
        source,
        data.n_samples,
        width,
        data.scene_shape,
        data.wavelengths if data.has_wavelengths else None,
        good_bands=np.isin(np.arange(width), places),
        quantity=data.origin.quantity,
        came_in_wavenumbers=data.axis.came_in_wavenumbers,
    )


def _samples(parts: Sequence[Dataset], is_table: bool) -> Samples:
    ids = np.concatenate([_ids(part) for part in parts]) if is_table else None
    sizes = [part.n_samples for part in parts]
    groups = end_to_end(sizes, [part.groups for part in parts], "")
    return Samples(
        np.arange(sum(sizes)),
        trait=end_to_end(sizes, [part.trait for part in parts], np.nan),
        trait_name=parts[0].trait_name,
        groups=None if groups is None else groups.astype(str),
        sample_names=end_to_end(sizes, [part.sample_names for part in parts], ""),
        ids=ids,
        labels_are_drawn=parts[0].samples.labels_are_drawn,
        columns=united_columns(sizes, [part.columns for part in parts]),
        **_classes(parts),
    )


def _ids(part: Dataset) -> np.ndarray:
    return part.sample_ids() if part.samples.ids is None else part.samples.ids


def _classes(parts: Sequence[Dataset]) -> dict[str, Any]:
    names: dict[str, str] = {}
    codes: list[np.ndarray | None] = []
    for part in parts:
        keys = [label_key(name) or name for name in part.class_names]
        if len(set(keys)) < len(keys):  # classes that differ only in case stay apart
            keys = list(part.class_names)
        for key, name in zip(keys, part.class_names, strict=True):
            names.setdefault(key, name)
        recode = np.array([*map(list(names).index, keys), -1], dtype=np.int32)
        codes.append(None if part.labels is None else recode[part.labels])
    labels = end_to_end([part.n_samples for part in parts], codes, np.int32(-1))
    numbers = parts[0].class_numbers if len(parts[0].class_names) == len(names) else ()
    return {"labels": labels, "class_names": tuple(names.values()), "class_numbers": numbers}


def _origin(parts: Sequence[Dataset]) -> dict[str, Any]:
    origins = [part.origin for part in parts]
    extremes = [value for origin in origins for value in origin.file_range or ()]
    return {
        "excluded": tuple(dict.fromkeys(entry for each in origins for entry in each.excluded)),
        "files": tuple(dict.fromkeys(file for origin in origins for file in origin.files)),
        "file_samples": sum(part.origin.file_samples or part.n_samples for part in parts),
        "file_range": (min(extremes), max(extremes)) if extremes else None,
    }
