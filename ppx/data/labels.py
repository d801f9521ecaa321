"""Turn labels as people type them into classes, and offer the columns that could hold them."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.limits import CLASSES
from ppx.data.tables.titles import LABEL_WORDS, has_word
from ppx.data.wavelengths import folded
from ppx.data.wording import counted, listed
from ppx.errors import PpxError
from ppx.notes import note

_NO_LABEL = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>", "-", "?"}
_PLACEHOLDER = re.compile(r"\{(?:[A-Za-z_]\w*)?\}")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))


def require_labels(data: Dataset) -> np.ndarray:
    """The labels of `data`. Without any, raises `PpxError` listing what could be meant."""
    if data.labels is None:
        raise PpxError(f"This needs labels, and {data.name} was given none. {label_advice(data)}")
    return data.labels


def label_advice(data: Dataset) -> str:
    """A sentence on what to give to --labels."""
    if choices := label_choices(data):
        shown = listed((f"{name} ({counted(n, 'class')})" for name, n in choices.items()), 10)
        kind = "variables" if data.scene_shape else "columns"
        return f"Give --labels a file of labels, or one of these {kind}: {shown}."
    if data.scene_shape:
        return "Give --labels a label image of the same size."
    others = f" (its columns are {listed(data.columns)})" if data.columns else ""
    return f"No column looks like classes{others}: give --labels a file with a label a spectrum."


def label_choices(data: Dataset) -> dict[str, int]:
    """The columns or variables that could be labels, likeliest first, with their class counts."""
    if "label_variables" in data.metadata:
        return data.metadata["label_variables"]
    choices: list[tuple[bool, bool, int, str, int]] = []
    for title, cells in data.columns.items():
        keys = [key for cell in set(cells) if (key := label_key(str(cell)))]
        n_classes = len(set(keys))
        is_measured = any(re.fullmatch(r"-?\d*[.,]\d+", key) for key in keys)
        if 2 <= n_classes <= len(cells) / 2 and not (is_measured and n_classes > 10):
            is_numeric = all(re.fullmatch(r"[\d.,/: -]+", key) for key in keys)
            choices.append(
                (not has_word(title, LABEL_WORDS), is_numeric, len(choices), title, n_classes)
            )
    return {title: n_classes for *_, title, n_classes in sorted(choices)}


def label_key(cell: str) -> str:
    """What is left of a label without case, spacing or a closing period; "" for no label."""
    text = cell.translate(_INVISIBLE).strip()
    if text in _NO_LABEL:
        return ""
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", folded(text)).removesuffix(".") or text


def unified(cells: np.ndarray, what: str) -> np.ndarray:
    """Each cell in the commonest spelling of its label, or "" for none."""
    spellings: dict[str, Counter[str]] = defaultdict(Counter)
    counts = Counter(cells.tolist())
    for cell, count in counts.items():
        spellings[label_key(cell)][cell] += count
    names = {key: _tidied(found.most_common(1)[0][0]) for key, found in spellings.items()} | {
        "": ""
    }
    merged = [
        " = ".join(map(repr, found)) for key, found in spellings.items() if key and len(found) > 1
    ]
    if merged:
        note(f"Spellings taken as one {what}: {listed(merged)}.")
    chosen = {cell: names[label_key(cell)] for cell in counts}
    return np.array([chosen[cell] for cell in cells.tolist()], dtype=object)


def text_classes(cells: np.ndarray) -> dict[str, Any]:
    """The `Dataset` fields for labels given as text. Classes are sorted, numbers by value."""
    names = unified(cells, "class")
    classes = sorted(set(names) - {""})
    _check_count(len(classes))
    if all(re.fullmatch(r"-?\d{1,18}", name) for name in classes):
        classes.sort(key=int)
    codes = {name: code for code, name in enumerate(classes)} | {"": -1}
    labels = np.array([codes[name] for name in names], dtype=np.int32)
    return {"labels": labels, "class_names": tuple(classes)}


def image_classes(values: np.ndarray, legend: Mapping[int, str]) -> dict[str, Any]:
    """The `Dataset` fields for the whole numbers of a label image, in which 0 is unlabelled."""
    numbers = np.unique(values[values > 0])
    _check_count(len(numbers))
    names = [legend.get(number, "").strip() or str(number) for number in numbers.tolist()]
    uses = Counter(map(folded, names))
    return {
        "labels": np.where(values > 0, np.searchsorted(numbers, values), -1).astype(np.int32),
        "class_names": tuple(
            name if uses[folded(name)] == 1 else f"{name} ({number})"
            for name, number in zip(names, numbers, strict=True)
        ),
        "class_numbers": tuple(numbers.tolist()),
    }


def is_pattern(text: str) -> bool:
    """Whether text that names no column or file is meant as a pattern of names."""
    return bool(_PLACEHOLDER.search(text) or re.search(r"\(.*[+*|}].*\)", text))


def from_pattern(pattern: str, names: np.ndarray) -> np.ndarray:
    """The part of each name that `{}` stands for, as in `*_{}_*`, or a regex's one group."""
    regex = pattern
    if _PLACEHOLDER.search(pattern):
        sides = [
            ".*?".join(map(re.escape, side.split("*"))) for side in _PLACEHOLDER.split(pattern)
        ]
        regex = "^" + "(.+?)".join(sides) + r"(?:\.[A-Za-z]\w*)*$"  # the suffix may be left out
    try:
        compiled = re.compile(regex)
    except re.error as error:
        raise PpxError(f"'{pattern}' is no column or file, nor a pattern: {error}.") from None
    subjects = [name if "/" in pattern else name.rpartition("/")[2] for name in names]
    matches = [compiled.search(subject) for subject in subjects]
    if compiled.groups != 1 or not any(matches):
        raise PpxError(
            f"'{pattern}' is no column or file, and as a pattern it does not pick one part of "
            f"names such as '{subjects[0]}'. Mark that part with {{}}, as in '{{}}_*'."
        )
    return np.array([(match[1] or "") if match else "" for match in matches], dtype=object)


def _tidied(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).split())
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", text)


def _check_count(n_classes: int) -> None:
    if not 0 < n_classes <= CLASSES:
        raise PpxError(
            f"The labels give {n_classes:,} classes among the valid samples, where 1 to "
            f"{CLASSES:,} are expected. Check --labels."
        )
