"""The two kinds of thing that a flag can name: categories, and measurements.

Classes and groups are categories. A trait is a measurement, and a mask is read as one. Each kind
answers for itself wherever the two are read differently.
"""

from abc import ABC, abstractmethod

import numpy as np

from ppx.data.labels import LABEL_WORDS, holds_trait
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents, is_missing
from ppx.reading.base.trait_cells import trait_numbers
from ppx.reading.formats.variables import as_text
from ppx.reading.stage5_match.joins import repeats
from ppx.reading.stage5_match.joins.key import Key
from ppx.reading.stage5_match.sheet import Sheet
from ppx.wording import has_word


class Kind(ABC):
    is_continuous: bool
    """Whether values can be averaged. If not, they can be part of a sheet's key."""

    @abstractmethod
    def of_numbers(self, name: str, numbers: np.ndarray, contents: Contents) -> np.ndarray:
        """A value a sample, from an array or an image of the right size."""

    @abstractmethod
    def likely_columns(self, sheet: Sheet, titles: list[str]) -> list[list[str]]:
        """Those of `titles` that may be meant, and then any narrower choices."""

    @abstractmethod
    def of_disputed(self, sheet: Sheet, title: str, key: Key) -> np.ndarray:
        """A value a sample, where the rows of an id give different ones."""


class Categories(Kind):
    is_continuous = False

    def of_numbers(self, name: str, numbers: np.ndarray, contents: Contents) -> np.ndarray:
        """Text for a table. For a scene whole numbers, with 0 for no label."""
        if contents.scene_shape is None:
            return as_text(numbers)
        flat = np.where(is_missing(numbers, ()), 0, numbers).ravel()
        if np.any(flat != np.round(flat)) or flat.max() >= 2**31:
            raise PpxError(
                f"{name} is no label image: its values are not all whole class numbers. If they "
                "are measurements, give it to --trait."
            )
        if flat.min() < 0:
            note(f"Negative values in {name} are taken as unlabelled.")
        return np.maximum(flat, 0).astype(np.int32)

    def likely_columns(self, sheet: Sheet, titles: list[str]) -> list[list[str]]:
        repeating = [title for title in titles if len(set(sheet.table[title])) < len(sheet.lines)]
        varying = [title for title in repeating if len(set(sheet.table[title])) > 1]
        titled = [title for title in repeating or titles if has_word(title, LABEL_WORDS)]
        return [repeating, titled, varying]

    def of_disputed(self, sheet: Sheet, title: str, key: Key) -> np.ndarray:
        raise repeats.two_labels(sheet.name, key, sheet.table[title])


class Measurements(Kind):
    is_continuous = True

    def of_numbers(self, name: str, numbers: np.ndarray, contents: Contents) -> np.ndarray:
        return numbers.astype(float).ravel()

    def likely_columns(self, sheet: Sheet, titles: list[str]) -> list[list[str]]:
        return [[title for title in titles if holds_trait(title, sheet.table[title])]]

    def of_disputed(self, sheet: Sheet, title: str, key: Key) -> np.ndarray:
        """The mean of duplicate analyses."""
        used = np.where([own in key.rows for own in key.of_rows], sheet.table[title], "")
        numbers = trait_numbers(used, title, sheet.grid.notation, sheet.places)
        means = repeats.means_of_analyses(sheet.name, title, key, numbers)
        return np.array([means.get(own, np.nan) if own else np.nan for own in key.of_samples])


def kind_of(flag: str) -> Kind:
    return Measurements() if flag in ("trait", "mask") else Categories()
