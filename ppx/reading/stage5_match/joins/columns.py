"""What a column's title and cells say of whether it could identify samples."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppx.data.labels import label_key, tidied
from ppx.reading.base.titles import title_key
from ppx.wording import folded

_ID = r"ids?|names?|no|nr|num|number|#|code|ref|key|identifier"
_SAMPLE = r"samples?|spectrum|spectra|files?|barcode|accession|probe|[ée]chantillon|muestra|amostra"
_WHOSE = r"lab|laboratory|lims|nir|client|customer|field|scan|unique"
_SAMPLE_TITLE = re.compile(
    rf"({_WHOSE})?({_SAMPLE})({_ID})?|({_ID})(of|de)?({_SAMPLE})|({_WHOSE})({_ID})|ids?|names?|code"
)
"""Titles of ids that hold across files, as `title_key` gives them."""
_UNIT = (
    r"plot|par[cz]ell?[ae]|plant|tree|pot|leaf|tray|vial|bag|core|entry|genotype|animal|batch|lot"
)
_ID_TITLE = re.compile(rf"(^|.* )({_ID}|{_UNIT})|({_UNIT})({_ID})|({_ID}) .*")
"""Titles of numbers that may begin again in each block, tray or year."""
_INDEX_TITLE = re.compile(r"column_\d+|unnamed: ?\d+|index|idx|x(\.\d+)?|\.\.\.\d+|row|line|#|")
_COUNTER_TITLE = re.compile(r"n|no|nr|num(ber)?|rowno|order|seq\w*|count(er)?|item|lfdnr")
_WHOLE = re.compile(r"\d{1,18}")
_MEASURED = re.compile(r"[<>]? ?[+-]?\d*[.,]\d+(e[+-]?\d+)? ?%?")
_FEWEST_CODES = 6
"""So many codes such as X07 are ids, however often each is repeated. Fewer may be treatments."""
_MOSTLY_DISTINCT = 0.8
"""A column of ids may repeat a few of them: a standard, or a sample that was analysed twice."""


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the sheet or of the data. Its cells are tidied, and "" where they say nothing."""

    title: str
    cells: tuple[str, ...]
    holds_files: bool = False
    """Whether the cells are the paths of a folder's files."""

    @classmethod
    def of(cls, title: str, cells: np.ndarray, holds_files: bool = False) -> "Column":
        texts = [str(cell) for cell in cells.tolist()]
        tidy = {text: tidied(text) if label_key(text) else "" for text in set(texts)}
        return cls(title, tuple(tidy[text] for text in texts), holds_files)

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @cached_property
    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self.filled))

    @property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.filled)

    @property
    def is_mostly_distinct(self) -> bool:
        return len(self.distinct) >= max(2, _MOSTLY_DISTINCT * len(self.filled))

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most cells are bare numbers, which agree with other numbers by chance."""
        n_numbers = sum(bool(re.fullmatch(r"[-\d.,]+", cell)) for cell in self.distinct)
        return 2 * n_numbers > len(self.distinct)

    @cached_property
    def is_measured(self) -> bool:
        """Whether it holds decimals, and is not titled as ids such as 12.1 would be."""
        n_decimals = sum(bool(_MEASURED.fullmatch(cell)) for cell in self.distinct)
        return n_decimals > len(self.distinct) / 4 and not self.is_titled_as_ids

    @cached_property
    def names_samples(self) -> bool:
        return self.holds_files or bool(_SAMPLE_TITLE.fullmatch(title_key(self.title)))

    @cached_property
    def is_titled_as_ids(self) -> bool:
        return self.names_samples or bool(_ID_TITLE.fullmatch(_in_words(self.title)))

    @property
    def is_untitled(self) -> bool:
        return bool(_INDEX_TITLE.fullmatch(self.title.casefold()))

    @cached_property
    def whole_numbers(self) -> list[int] | None:
        if self.filled and all(map(_WHOLE.fullmatch, self.distinct)):
            return [int(cell) for cell in self.filled]
        return None

    @property
    def counts_rows(self) -> bool:
        """Whether it runs 0, 1, 2 or 1, 2, 3 down the rows, and so only gives their order."""
        n = len(self.cells)
        return self.whole_numbers in (list(range(n)), list(range(1, n + 1)))

    @cached_property
    def is_index(self) -> bool:
        """Whether it is the row numbers that pandas and R save, perhaps sorted or thinned since."""
        numbers = self.whole_numbers
        if numbers is None or not self.is_untitled or not self.is_unique:
            return False
        return min(numbers) <= len(numbers)

    @property
    def is_row_number(self) -> bool:
        """Whether it is an index, or counts the rows under a title such as `No.`"""
        return self.is_index or (
            self.counts_rows and bool(_COUNTER_TITLE.fullmatch(title_key(self.title)))
        )

    @property
    def could_be_ids(self) -> bool:
        if self.is_measured or self.is_index or len(self.distinct) < 2:
            return False
        if self.is_titled_as_ids:
            return True
        if self.is_numeric and not self.is_untitled:  # whole results seldom all differ
            return self.whole_numbers is not None and self.is_unique
        are_codes = all(re.search(r"\d", cell) for cell in self.distinct)
        return self.is_mostly_distinct or (are_codes and len(self.distinct) >= _FEWEST_CODES)

    def shares_most_cells_with(self, other: "Column") -> bool:
        """Whether both are much the same list of distinct values, which chance does not explain."""
        n_shared = len(set(self.distinct) & set(other.distinct))
        n_values = max(len(self.distinct), len(other.distinct))
        return self.is_mostly_distinct and n_shared >= _MOSTLY_DISTINCT * n_values

    def is_namesake_of(self, other: "Column") -> bool:
        return not self.is_untitled and title_key(self.title) == title_key(other.title)


def columns_of(table: Mapping[str, np.ndarray]) -> list[Column]:
    return [Column.of(title, cells) for title, cells in table.items()]


def _in_words(title: str) -> str:
    """PlotID and plot_id as two words."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])|[_.-]", " ", title))
