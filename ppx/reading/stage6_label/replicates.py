"""Average the replicate scans of each sample."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.identity import table_ids
from ppx.data.labels import label_key
from ppx.data.sources import ArraySource
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.stage5_match.files import Marks
from ppx.reading.stage6_label.classes import unified
from ppx.wording import counted, listed


def averaged(data: Dataset, marks: Marks) -> Dataset:
    """One mean spectrum for each value of `marks`, under that name. A sample with none stays."""
    if data.scene_shape is not None:
        raise PpxError(f"dataset.average is for the replicates of a table; {data.name} is a scene.")
    values = unified(marks.values[data.positions], "sample")
    numbers: dict[str | int, int] = {}
    owners = np.array([numbers.setdefault(v or k, len(numbers)) for k, v in enumerate(values)])
    _, first, counts = np.unique(owners, return_index=True, return_counts=True)
    if counts.max() == 1:
        note(f"No two samples share a '{marks.name}', so dataset.average changes nothing.")
        return data
    if data.labels is not None:
        _check_agree(
            "labels", np.array([*data.class_names, ""])[data.labels], values, first[owners]
        )
    if data.groups is not None:
        _check_agree("groups", data.groups, values, first[owners])
    trait = data.trait
    if trait is not None and not np.array_equal(trait, trait[first][owners], equal_nan=True):
        note(f"Replicates differ in '{data.trait_name}', which is averaged too.")
        trait = (np.bincount(owners, trait) / counts)[owners]
    sums = np.zeros((len(first), data.n_bands))
    np.add.at(sums, owners, data.X)
    note(f"Averaged {counted(data.n_samples, 'spectrum')} by '{marks.name}', into {len(first):,}.")
    keys = {title: np.array([*map(label_key, cells)]) for title, cells in data.columns.items()}
    agreed = [title for title, cells in keys.items() if np.all(cells == cells[first][owners])]
    names = np.where(values == "", data.sample_ids(), values).astype(str)
    described = data.changed(
        trait=trait, sample_names=names, columns={title: data.columns[title] for title in agreed}
    )
    return data.changed(
        source=ArraySource(sums / counts[:, None]),
        samples=described.samples.chosen(first),
        positions=np.arange(len(first)),
        ids=table_ids(names[first], data.positions[first]),
        file_samples=len(first),
    )


def _check_agree(what: str, cells: np.ndarray, names: np.ndarray, leaders: np.ndarray) -> None:
    """`leaders` gives each sample the first of its replicates."""
    for k in np.flatnonzero(cells != cells[leaders])[:1]:
        raise PpxError(
            f"The replicates of '{names[k]}' have different {what} "
            f"({listed(dict.fromkeys(cells[leaders == leaders[k]]))}), and cannot be "
            "averaged. Give dataset.average a column that names each sample."
        )
