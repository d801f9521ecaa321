"""Find the samples that are no independent trials: scans of one plant, or of one day.

Columns and names propose groupings, and the spectra judge them. The spectra can also show
replicates that nothing names.
"""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import holds_trait
from ppx.evaluation.similarity import Likeness
from ppx.evaluation.split import strata
from ppx.wording import has_word

_INDIVIDUALS = "plant|tree|individual|specimen|subject|leaf|fruit|pot|sample|patient|animal"
_OCCASIONS = (
    "date|day|doy|week|month|year|season|campaign|session|visit|site|plot|field|location|transect"
    "|batch|group|flight|id|tank|accession|genotype|block"
)
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d")
_COUNTER = re.compile(
    r"(?i)([ _.#-]*(rep|replicate|scan)[ _.-]*\d+"  # plant03_rep7
    r"|[ _.#-]+[a-z]*\d+| ?\(\d+\)"  # P0_1, oak3_leaf2, oak3 (2)
    r"|0\d{4}"  # an ASD's own count
    r"|(?<=\d)[ _.-]?[a-z])$"  # 12a
)
_SUFFIX = re.compile(r"(\.[A-Za-z]\w{1,3})+$")

NAMED_CHANCE, OTHER_CHANCE = 1e-3, 1e-5
"""That independent samples look so alike: for a column titled like a grouping, and another."""
PLAIN_SHARE = 0.5
"""Of the samples, beyond chance, whose nearest neighbour is of their own group."""
MOST_SAMPLES = 20_000
SPLIT = "task.replicates=split"


@dataclass(frozen=True, eq=False)
class Grouping:
    """Samples that are alike by `source`, such as "the column 'plant'"."""

    source: str
    groups: np.ndarray
    command: str
    """What makes ppx hold them out whole."""
    is_plain: bool = False
    """Whether they are replicates beyond doubt, and can be held out without losing a class."""


def suspected_groupings(data: Dataset) -> list[Grouping]:
    """The plain one first, if any; then the others, those that explain most first."""
    rows = np.flatnonzero(strata(data) >= 0)[:MOST_SAMPLES]
    is_whole, labels = len(rows) < MOST_SAMPLES, strata(data)[rows]
    if len(rows) < 8:
        return []
    likeness, found = Likeness.of(data.take(rows), labels), []
    for source, cells, command, is_named in _proposed(data):
        codes = np.unique(cells[rows], return_inverse=True)[1]
        if likeness.chance_of(codes) > (NAMED_CHANCE if is_named else OTHER_CHANCE):
            continue
        kinship = likeness.kinship(codes)
        is_plain = kinship > PLAIN_SHARE and _are_replicates(codes, data, rows)
        if is_named or kinship > PLAIN_SHARE / 2:
            found.append((is_plain, _rank(is_plain, codes, kinship), source, cells, command))
    if not any(each[0] for each in found) and is_whole:
        for source, codes, is_clear in likeness.clusters():
            codes = np.unique(codes, return_inverse=True)[1]
            cells = np.char.add("alone ", np.arange(data.n_samples).astype(str)).astype(object)
            cells[rows] = [f"set {code + 1}" for code in codes]
            is_plain = is_clear and _are_replicates(codes, data, rows)
            found.append((is_plain, -1.0, source, cells, SPLIT))
            break
    found.sort(key=lambda each: each[:2], reverse=True)
    return [Grouping(s, cells.astype(str), command, plain) for plain, _, s, cells, command in found]


def grouping_columns(data: Dataset) -> list[str]:
    """The columns that are titled like a plant, a place or a date, and whose values repeat."""
    return [
        title
        for title, cells in data.columns.items()
        if _repeats(cells) and _is_named(title, cells)
    ]


def _proposed(data: Dataset) -> Iterator[tuple[str, np.ndarray, str, bool]]:
    for title, column in data.columns.items():
        cells = _filled(np.asarray(column).astype(str))
        if _repeats(cells) and not _is_measured(title, cells, data):
            command = f"--groups {shlex.quote(title)}"
            yield f"the column '{title}'", cells, command, _is_named(title, cells)
    if data.sample_names is not None:
        stems = names = np.array([_SUFFIX.sub("", str(name)) for name in data.sample_names])
        for _ in range(2):  # as in plant03_leaf2_007
            longer, stems = stems, np.array([_COUNTER.sub("", stem) for stem in stems])
            if _repeats(stems) and len(set(stems)) < len(set(longer)) + (longer is names):
                yield f"the stem of their names, such as '{stems[0]}'", stems, SPLIT, True


def _filled(cells: np.ndarray) -> np.ndarray:
    """An empty cell is shared with no other."""
    return np.where(cells == "", np.char.add("row ", np.arange(len(cells)).astype(str)), cells)


def _repeats(cells: np.ndarray) -> bool:
    return 2 <= len(set(cells.tolist())) <= 0.92 * len(cells)


def _is_named(title: str, cells: np.ndarray) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title)
    is_dated = np.mean([bool(_DATE.match(str(cell))) for cell in cells[:100]]) > 0.5
    return has_word(words, f"({_INDIVIDUALS}|{_OCCASIONS})s?") or bool(is_dated)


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
    if len(pairs) > 1.1 * n_groups:
        return False
    if data.trait is not None:
        return bool(n_groups >= 8)
    return bool(np.median(np.unique(pairs[:, 1], return_counts=True)[1]) >= 3)


def _rank(is_plain: bool, codes: np.ndarray, kinship: float) -> float:
    """Of plain groupings the coarsest is safest: a plant holds its leaves."""
    return 1 / (codes.max() + 1) if is_plain else kinship
