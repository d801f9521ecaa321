"""Tell which id of the sheet each id of the data is, however the two files spell them.

The rules go from strict to loose, and an id takes the first that finds it a partner. A rule never
decides between ids that one file keeps apart: with both `S1` and `S01` among the spectra, the
sheet's `S-1` is neither.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import Protocol

from ppx.data.labels import label_key
from ppx.reading.stage5_match.joins.columns import Column
from ppx.registry import entries

_TOKEN = re.compile(r"(?<=\d[.,])\d+|\d+|[^\W\d_]+|^-|-$|[^\s_.,:/#\-\u2010-\u2015]")
"""Runs of digits, runs of letters, and any sign that is no mere separator, as in A+ and A-."""
_MORE_ENDINGS = (".dat", ".jpg", ".jpeg", ".spa", ".spc", ".dx", ".dpt", ".prn")
_ENDINGS_RULE = "the endings of files"
_OPUS_ENDING = re.compile(r"\.\d{1,3}$")


@dataclass(frozen=True, eq=False)
class Pairing:
    """The ids of a column of the data that are ids of a column of the sheet."""

    partners: dict[str, str]
    """For an id of the data, the sheet's id in its `canonical` spelling."""
    canonical: dict[str, str]
    """The sheet's ids. Where it repeats them as labels are repeated, case does not matter."""
    examples: dict[str, tuple[str, str]]
    """For each thing that was ignored, an id of the sheet and its partner."""


def paired(sheet: Column, data: Column) -> Pairing:
    keeps_case = _does_case_matter(sheet, data)
    canonical = _canonical(sheet.distinct, keeps_case)
    theirs = list(dict.fromkeys(canonical.values()))
    partners = {cell: canonical[cell] for cell in data.distinct if cell in canonical}
    examples: dict[str, tuple[str, str]] = {}
    samples = _samples_of(data, keeps_case)
    for ignored, form, is_by_name in _rules():
        if len(partners) == len(data.distinct):
            break
        of_sheet = _grouped(theirs, partial(form, is_file=sheet.holds_files))
        of_data = _grouped(data.distinct, partial(form, is_file=data.holds_files))
        for key in of_data.keys() & of_sheet.keys():
            own, (partner, *rivals) = of_data[key], of_sheet[key]
            is_clear = not rivals and len({samples[cell] for cell in own}) == 1
            if not is_clear or (is_by_name and _are_in_other_folders(partner, own[0], data)):
                continue
            for cell in [cell for cell in own if cell not in partners]:
                partners[cell] = partner
                examples[ignored] = min(examples.get(ignored, (partner, cell)), (partner, cell))
    for pair in list(examples.values())[-1:]:
        if _has_ending(pair[0], sheet) != _has_ending(pair[1], data):  # a later rule ignores it too
            examples = {_ENDINGS_RULE: pair} | examples
    return Pairing(partners, canonical, examples)


def _has_ending(cell: str, column: Column) -> bool:
    return not label_key(cell).endswith(_path(cell, column.holds_files)[1])


def loosest_forms(column: Column) -> set[object]:
    """Two columns that share none of these have no id in common under any rule."""
    return {_name_alone(cell, column.holds_files) for cell in column.distinct}


class Form(Protocol):
    def __call__(self, cell: str, is_file: bool) -> object: ...


def _rules() -> list[tuple[str, Form, bool]]:
    """What each ignores, the form that it compares, and whether that leaves out the folder."""
    return [
        ("case", _caseless, False),
        (_ENDINGS_RULE, _path, False),
        ("separators", _tokens, False),
        ("leading zeros", _unpadded, False),
        ("folders", _name_alone, True),
    ]


def _caseless(cell: str, is_file: bool) -> str:
    return label_key(cell)


@lru_cache(maxsize=2**16)
def _path(cell: str, is_file: bool) -> tuple[str, str]:
    """A file's last folder, and its name without endings. Other ids have no folder: 12/3 is one."""
    text = stem = label_key(cell)
    if is_file and _OPUS_ENDING.search(stem):
        stem = _OPUS_ENDING.sub("", stem)
    while (ending := "." + stem.rpartition(".")[2]) in _endings() and len(ending) < len(stem):
        stem = stem.removesuffix(ending)
    if is_file and stem == text:
        stem = re.sub(r"\.[a-z]\w{0,4}$", "", stem)
    if not (is_file or stem != text or "\\" in text):
        return "", text
    *folders, name = re.split(r"[\\/]", stem)
    return "".join(folders[-1:]), name


@cache
def _endings() -> frozenset[str]:
    declared = (entry.traits.get("suffixes", ()) for entry in entries("format").values())
    endings = [*_MORE_ENDINGS, *(suffix for suffixes in declared for suffix in suffixes)]
    return frozenset(ending for ending in endings if not ending[1:].isdecimal())


def _tokens(cell: str, is_file: bool) -> tuple[tuple[str, ...], ...]:
    """Separators still divide: 1-11 is not 11-1."""
    return tuple(_split(part) for part in _path(cell, is_file))


def _unpadded(cell: str, is_file: bool) -> tuple[tuple[str, ...], ...]:
    """Zeros after a decimal mark still count: 1.01 is not 1.1."""
    return tuple(
        _split(re.sub(r"(?<!\d)(?<!\d[.,])0+(?=\d)", "", part)) for part in _path(cell, is_file)
    )


def _name_alone(cell: str, is_file: bool) -> tuple[str, ...]:
    return _unpadded(cell, is_file)[1]


def _split(text: str) -> tuple[str, ...]:
    """Runs of letters are one token, whatever divides them: `plot a` is `PlotA`."""
    return tuple(_TOKEN.findall(re.sub(r"(?<=[^\W\d_])[\s_-]+(?=[^\W\d_])", "", text)))


def _are_in_other_folders(of_sheet: str, of_data: str, data: Column) -> bool:
    return bool(_path(of_sheet, False)[0] and _path(of_data, data.holds_files)[0])


def _grouped(cells: Iterable[str], form: Callable[[str], object]) -> dict[object, list[str]]:
    groups = defaultdict(list)
    for cell in cells:
        groups[form(cell)].append(cell)
    return groups


def _does_case_matter(sheet: Column, data: Column) -> bool:
    """Whether `a1` and `A1` are two ids: one file lists each id once, or both files have both."""
    variants = [
        {key for key, cells in _grouped(column.distinct, label_key).items() if len(cells) > 1}
        for column in (sheet, data)
    ]
    is_listed_once = (variants[0] and sheet.is_unique) or (variants[1] and data.is_unique)
    return bool(is_listed_once or variants[0] & variants[1])


def _canonical(cells: list[str], keeps_case: bool) -> dict[str, str]:
    if keeps_case:
        return {cell: cell for cell in cells}
    return {cell: alike[0] for alike in _grouped(cells, label_key).values() for cell in alike}


def _samples_of(data: Column, keeps_case: bool) -> dict[str, str]:
    """What each id of the data stands for. OPUS saves the scans of one sample as S1.0, S1.1."""
    samples = _canonical(data.distinct, keeps_case)
    if data.holds_files:
        return {cell: _OPUS_ENDING.sub("", sample) for cell, sample in samples.items()}
    return samples
