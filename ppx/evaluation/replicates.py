"""Find the samples that are no independent trials: scans of one plant, or of one day.

Columns and names propose groupings, and the spectra judge them. The spectra can also show
replicates that nothing names.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import holds_trait
from ppx.evaluation.outcomes import n_distinct
from ppx.evaluation.similarity import Likeness
from ppx.evaluation.split import FEWEST_MEASURED, SMALLEST_CLASS, strata
from ppx.wording import has_word

_INDIVIDUALS = "plant|tree|individual|specimen|subject|leaf|fruit|pot|sample|patient|animal"
_OCCASIONS = (
    "date|day|doy|week|month|year|season|campaign|session|visit|site|plot|field|location|transect"
    "|batch|group|flight|id|tank|accession|genotype|block"
)
_SESSIONS = "date|day|doy|week|month|year|campaign|session|visit|batch|flight|instrument|operator"
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d")
_COUNTER = re.compile(
    r"(?i)([ _.#-]*(rep|replicate|scan)[ _.-]*\d+"  # plant03_rep7
    r"|[ _.#-]+[a-z]*\d+| ?\(\d+\)"  # P0_1, oak3_leaf2, oak3 (2)
    r"|0\d{4}"  # an ASD's own count
    r"|(?<=\d)[ _.-]?[a-z])$"  # 12a
)
_SUFFIX = re.compile(r"(\.[A-Za-z]\w{1,3})+$")

NAMED_CHANCE, OTHER_CHANCE = 1e-3, 1e-5
"""The p-value below which a column titled like a grouping, or any other, is suspected. A sheet
may have dozens of other columns, so theirs is the stricter."""
PLAIN_SHARE = 0.5
"""Where most samples' nearest neighbour is of their own set, a random split tests only memory."""
MOST_SAMPLES = 20_000
"""Samples that are examined. The search for neighbours would slow every job beyond that."""
FEWEST_SAMPLES = 8
"""With fewer, no test of likeness has any power."""
MOST_DISTINCT = 0.92
"""A column with more distinct values a row is an identifier with a few duplicates."""
MIXED_SETS = 1.1
"""Classes or values a set, on average, that replicates may have: one set in ten may be mistyped."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """Samples that are alike by `source`, such as "the column 'plant'"."""

    source: str
    groups: np.ndarray
    column: str | None = None
    """The column that names the groups. None where names or spectra show them."""
    is_plain: bool = False
    """Whether they are replicates beyond doubt, and can be held out without losing a class."""


def suspected_groupings(data: Dataset) -> list[Grouping]:
    """The plain one first, if any; then the others, those that explain most first."""
    rows = np.flatnonzero(strata(data) >= 0)[:MOST_SAMPLES]
    if len(rows) < FEWEST_SAMPLES:
        return []
    likeness = Likeness.of(data.take(rows), strata(data)[rows])
    ranked: list[tuple[float, Grouping]] = []
    for grouping, is_named in _proposed(data):
        codes = np.unique(grouping.groups[rows], return_inverse=True)[1]
        if likeness.chance_of(codes) > (NAMED_CHANCE if is_named else OTHER_CHANCE):
            continue
        kinship = likeness.kinship(codes)
        is_plain = kinship > PLAIN_SHARE and _are_replicates(codes, data, rows)
        if is_named or kinship > PLAIN_SHARE / 2:
            ranked.append((_rank(is_plain, codes, kinship), replace(grouping, is_plain=is_plain)))
    if len(rows) < MOST_SAMPLES and not any(grouping.is_plain for _, grouping in ranked):
        ranked += [(-1.0, grouping) for grouping in _unnamed_sets(likeness, data, rows)]
    ranked.sort(key=lambda each: (each[1].is_plain, each[0]), reverse=True)
    return [grouping for _, grouping in ranked]


def grouping_columns(data: Dataset) -> list[str]:
    """The columns that are titled like a plant, a place or a date, and whose values repeat."""
    return [
        title
        for title, cells in data.columns.items()
        if _repeats(cells) and _is_named(title, cells)
    ]


def confounding_column(data: Dataset) -> str | None:
    """A column of dates, batches or the like in which each class has a value of its own.

    No split can then tell the classes from the occasions on which they were measured.
    """
    if data.trait is not None or data.labels is None:
        return None
    is_labelled = data.labels >= 0
    labels = data.labels[is_labelled]
    for title, column in data.columns.items():
        if not _is_named(title, column, _SESSIONS):
            continue
        cells = np.asarray(column)[is_labelled].astype(str)
        values, codes = np.unique(cells, return_inverse=True)
        n_pairs = n_distinct(codes * len(data.class_names) + labels)
        is_one_to_one = 1 < n_pairs == len(values) == n_distinct(labels)
        is_the_labels = not set(values.tolist()).isdisjoint(data.class_names)
        if is_one_to_one and not is_the_labels:
            return title
    return None


def _proposed(data: Dataset) -> Iterator[tuple[Grouping, bool]]:
    """Each grouping that a column or the names suggest, and whether it is titled like one."""
    for title, column in data.columns.items():
        cells = _filled(np.asarray(column).astype(str))
        if _repeats(cells) and not _is_measured(title, cells, data):
            yield Grouping(f"the column '{title}'", cells, title), _is_named(title, cells)
    if data.sample_names is not None:
        stems = names = np.array([_SUFFIX.sub("", str(name)) for name in data.sample_names])
        for _ in range(2):  # as in plant03_leaf2_007
            longer, stems = stems, np.array([_COUNTER.sub("", stem) for stem in stems])
            if _repeats(stems) and len(set(stems)) < len(set(longer)) + (longer is names):
                yield Grouping(f"the stem of their names, such as '{stems[0]}'", stems), True


def _unnamed_sets(likeness: Likeness, data: Dataset, rows: np.ndarray) -> list[Grouping]:
    """The first grouping that the spectra alone show, if there is one."""
    for source, clusters, is_clear in likeness.clusters():
        codes = np.unique(clusters, return_inverse=True)[1]
        cells = np.char.add("alone ", np.arange(data.n_samples).astype(str)).astype(object)
        cells[rows] = [f"set {code + 1}" for code in codes]
        is_plain = is_clear and _are_replicates(codes, data, rows)
        return [Grouping(source, cells.astype(str), is_plain=is_plain)]
    return []


def _filled(cells: np.ndarray) -> np.ndarray:
    """An empty cell is shared with no other."""
    return np.where(cells == "", np.char.add("row ", np.arange(len(cells)).astype(str)), cells)


def _repeats(cells: np.ndarray) -> bool:
    return 2 <= len(set(cells.tolist())) <= MOST_DISTINCT * len(cells)


def _is_named(title: str, cells: np.ndarray, nouns: str = f"{_INDIVIDUALS}|{_OCCASIONS}") -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    is_dated = np.mean([bool(_DATE.match(str(cell))) for cell in cells[:100]]) > 0.5
    return has_word(words, f"({nouns})s?") or bool(is_dated)


def _is_measured(title: str, cells: np.ndarray, data: Dataset) -> bool:
    """A measurement, or the split itself. Samples that agree in one are alike with good reason."""
    is_split = {cell.lower() for cell in cells[:2000].tolist()} & {"train", "test"}
    return (
        bool(is_split)
        or title == data.trait_name
        or (holds_trait(title, cells) and not _is_named(title, cells))
    )


def _are_replicates(codes: np.ndarray, data: Dataset, rows: np.ndarray) -> bool:
    """Whether each group has one class or value, and the classes have groups to spare."""
    targets = (data.labels if data.trait is None else data.trait)[rows]  # type: ignore[index]
    pairs = np.unique(np.c_[codes, targets], axis=0)
    n_groups = codes.max() + 1
    if len(pairs) > MIXED_SETS * n_groups:
        return False
    if data.trait is not None:
        return bool(n_groups >= FEWEST_MEASURED)
    return bool(np.median(np.unique(pairs[:, 1], return_counts=True)[1]) >= SMALLEST_CLASS)


def _rank(is_plain: bool, codes: np.ndarray, kinship: float) -> float:
    """Of plain groupings the coarsest is safest: a plant holds its leaves."""
    return 1 / (codes.max() + 1) if is_plain else kinship
