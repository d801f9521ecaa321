"""What is known of each sample beside its spectrum: a class, a trait, or nothing."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset

_PARTS_OF_A_TRAIT = 5
"""As many shades of one scale as the eye tells apart in a crowd of lines."""

Parts = list[tuple[str, np.ndarray]]
"""The name and the rows of each set of samples that get one colour."""


@dataclass(frozen=True, eq=False)
class Marks:
    """Nothing is known, and all `values` are NaN."""

    name: str
    values: np.ndarray

    @property
    def is_known(self) -> np.ndarray:
        return np.isfinite(self.values)

    def parts(self) -> Parts:
        return []

    def column(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """For a table of the samples `rows`."""
        return {}


@dataclass(frozen=True, eq=False)
class ClassMarks(Marks):
    """Each of `values` is an index into `class_names`."""

    class_names: tuple[str, ...]

    def parts(self) -> Parts:
        names = enumerate(self.class_names)
        return [(name, np.flatnonzero(self.values == code)) for code, name in names]

    def column(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        codes = np.nan_to_num(self.values[rows], nan=-1).astype(int)
        return {self.name: np.array([*self.class_names, ""], dtype=object)[codes]}


class TraitMarks(Marks):
    def parts(self) -> Parts:
        """From low to high, with about as many samples in each."""
        known = np.flatnonzero(self.is_known)
        levels = np.arange(1, _PARTS_OF_A_TRAIT) / _PARTS_OF_A_TRAIT
        part_of = np.searchsorted(np.quantile(self.values[known], levels), self.values[known])
        members = (known[part_of == part] for part in np.unique(part_of))
        return [(_span(self.values[rows]), rows) for rows in members]

    def column(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        return {self.name: self.values[rows]}


def marks_of(data: Dataset) -> Marks:
    """The trait where both were named."""
    if data.trait is not None and np.isfinite(data.trait).any():
        return TraitMarks(data.trait_name, data.trait)
    if data.labels is not None:
        return ClassMarks("class", np.where(data.labels < 0, np.nan, data.labels), data.class_names)
    return Marks("", np.full(data.n_samples, np.nan))


def _span(values: np.ndarray) -> str:
    ends = (f"{float(f'{end:.3g}'):g}" for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))
