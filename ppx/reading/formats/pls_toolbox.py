"""The DataSet objects in which Eigenvector's PLS_Toolbox and Solo keep spectra in a MATLAB file.

Beside `data`, each field is a cell array with a row for the samples and one for the variables. Its
first column has the values and its second their name. Further sets lie along a third axis.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.titles import named_columns
from ppx.reading.base.wavelengths import unit_in
from ppx.reading.formats.variables import Variables, as_text
from ppx.reading.tables.axis import stated_wavelengths
from ppx.wording import counted

Cell = tuple[str, int, int, int]
"""A field, and the row, column and set in it, from 0."""
_SAMPLES, _VARIABLES = 0, 1


@dataclass(frozen=True, eq=False)
class DataSet:
    """`data` is samples x variables, and `cells` has what describes them."""

    data: np.ndarray
    cells: Mapping[Cell, np.ndarray]

    def along(self, field: str, mode: int, k: int = 0) -> np.ndarray | None:
        """A set with an entry for each sample or each variable."""
        values = self.cells.get((field, mode, 0, k))
        return None if values is None or values.size != self.data.shape[mode] else values.ravel()

    def name_of(self, field: str, mode: int, k: int = 0) -> str:
        return "".join(as_text(self.cells.get((field, mode, 1, k), np.empty(0))))

    def included(self, mode: int) -> np.ndarray:
        """A mask. Old versions call the field `includ`."""
        numbers = self.cells.get(("include", mode, 0, 0), self.cells.get(("includ", mode, 0, 0)))
        every = np.arange(1, self.data.shape[mode] + 1)
        return np.isin(every, every if numbers is None else numbers)

    @property
    def holds_lab_values(self) -> bool:
        """Whether its variables have names, and no wavelengths."""
        return self.along("label", _VARIABLES) is not None and self.axis()[0] is None

    def axis(self) -> tuple[np.ndarray | None, str | None]:
        scale, labels = self.along("axisscale", _VARIABLES), self.along("label", _VARIABLES)
        if scale is not None and scale.dtype.kind in "iuf":
            return scale.astype(float), unit_in(self.name_of("axisscale", _VARIABLES))
        if labels is None:
            return None, None
        return stated_wavelengths(as_text(labels).tolist(), len(labels))


def spectra_among(objects: Mapping[str, DataSet]) -> Variables:
    spectra = {name: each.data for name, each in objects.items() if not each.holds_lab_values}
    return spectra or {name: each.data for name, each in objects.items()}


def dataset_contents(path: Path, objects: Mapping[str, DataSet], name: str) -> Contents:
    """One object. The lab values of the others become its columns, if they have as many rows."""
    chosen = objects[name]
    if chosen.data.ndim != 2:
        raise PpxError(
            f"The PLS_Toolbox object '{name}' in {path.name} has {chosen.data.ndim} modes. Unfold "
            "it to samples x variables, or save its data as a plain array."
        )
    described = _descriptions(chosen)
    for other in objects.values():
        is_beside = other is not chosen and other.data.shape[:-1] == chosen.data.shape[:1]
        if is_beside and other.holds_lab_values and _has_same_samples(other, chosen):
            titles = as_text(other.cells["label", _VARIABLES, 0, 0])
            described += zip(titles, map(as_text, other.data.T), strict=True)
    wavelengths, unit = chosen.axis()
    contents = Contents.of_spectra(
        chosen.data,
        wavelengths=wavelengths,
        unit=unit,
        columns=named_columns([title for title, _ in described], [cells for _, cells in described]),
        good_bands=chosen.included(_VARIABLES),
        why_bad="that the object excludes",
    )
    is_excluded = ~chosen.included(_SAMPLES)
    if not is_excluded.any():
        return contents
    note(f"Left out {counted(int(is_excluded.sum()), 'sample')} that '{name}' excludes.")
    return replace(contents, good_samples=~is_excluded, unwanted=is_excluded)


def _has_same_samples(first: DataSet, second: DataSet) -> bool:
    """Objects that name their samples must name them alike."""
    ours, theirs = first.along("label", _SAMPLES), second.along("label", _SAMPLES)
    return ours is None or theirs is None or np.array_equal(as_text(ours), as_text(theirs))


def _descriptions(dataset: DataSet) -> list[tuple[str, np.ndarray]]:
    """The samples' labels, classes and scales, as columns of text."""
    columns = []
    for field, untitled in (("label", "name"), ("class", "class"), ("axisscale", "scale")):
        for k in sorted({cell[3] for cell in dataset.cells if cell[0] == field}):
            values = dataset.along(field, _SAMPLES, k)
            if values is not None:
                cells = _class_names(dataset, values, k) if field == "class" else as_text(values)
                columns.append((dataset.name_of(field, _SAMPLES, k) or untitled, cells))
    return columns


def _class_names(dataset: DataSet, numbers: np.ndarray, k: int) -> np.ndarray:
    """By the set's lookup table of numbers and names. Class 0 is unknown."""
    table = as_text(dataset.cells.get(("classlookup", _SAMPLES, k, 0), np.empty(0))).tolist()
    names = dict(zip(table[::2], table[1::2], strict=False)) | {"0": ""}
    return np.array([names.get(number, number) for number in as_text(numbers)], object)
