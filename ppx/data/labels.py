"""The labels and the trait of a `Dataset`, and the columns that could hold them."""

import re
import unicodedata
from collections import Counter

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.wording import counted, folded, has_word, listed

LABEL_WORDS = r"labels?|class(es)?|classname|species|category|type|target|y|variety|treatment"
_ID_WORDS = r"ids?|index|no|nr|number|plot|group|year|date|row|column|scan|code|unnamed|sample"
_UNIT = (
    r"%|\u2030|[m\u00b5\u03bcunk]?(?:g|mol|l)|[m\u00b5\u03bcuck]?m[23\u00b2\u00b3]?|pp[mb]"
    r"|[km]?pa|\u00b0 ?(?:c|bx|brix)|brix|meq|cmol|kcal|[km]j|t(?=/)"
)
TRAIT_UNIT = rf"(?:{_UNIT})(?:[ /.\u00b7][^\s\d/][\w/ .^\u2212-]{{0,12}}|/100 ?\w{{1,2}})?"
"""Units that labs write into a cell: `%`, `g/kg`, `mg kg-1`, `ppm`, `g/100 g`, `% DM`."""
_NUMBER = re.compile(rf"[<>]? ?(-?\d{{0,15}}[.,]?\d{{1,30}}(?:e[+-]?\d\d?)?) ?(?:{TRAIT_UNIT})?")
_WHOLE_WITH_ZEROS = re.compile(r"(-?\d+)[.,]0{1,2}")
_NO_LABEL = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>", "-", "?"}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad"))


def require_labels(data: Dataset) -> np.ndarray:
    """The labels of `data`. Without any, raises `PpxError` listing what could be meant."""
    if data.labels is None:
        raise PpxError(f"This needs labels, and {data.name} was given none. {label_advice(data)}")
    return data.labels


def require_trait(data: Dataset) -> np.ndarray:
    """The trait of `data`. Without one, raises `PpxError` listing what could be meant."""
    if data.trait is None:
        raise PpxError(f"This needs a trait, and {data.name} was given none. {trait_advice(data)}")
    return data.trait


def trait_advice(data: Dataset) -> str:
    """A sentence on what to give to --trait."""
    if choices := trait_choices(data):
        return f"To predict a measured number, give --trait one of: {listed(choices, 10)}."
    if data.scene_shape:
        return "Give --trait an image of measured values, or polygons or points that have them."
    return "No column looks like measurements: give --trait a file with a number a spectrum."


def trait_choices(data: Dataset) -> list[str]:
    """The columns that could be traits. A scene's only say which file a pixel is from."""
    if data.scene_shape:
        return []
    return [title for title, cells in data.columns.items() if holds_trait(title, cells)]


def holds_trait(title: str, cells: np.ndarray) -> bool:
    """Whether a column has numbers that vary, and that neither count nor name the samples."""
    if has_word(title, _ID_WORDS) or len(set(numbers := _numbers_in(cells))) < 2:
        return False
    distinct = np.unique(numbers)
    is_counter = np.all(np.diff(distinct) == 1) and distinct[0] in (0, 1)
    is_various = len(distinct) > min(10, len(cells) / 2)
    return bool(np.any(distinct % 1) or (is_various and not is_counter))


def are_measurements(cells: np.ndarray) -> bool:
    """Whether cells are numbers, too various to be classes such as doses or ids of plots."""
    numbers = _numbers_in(cells)
    n, n_distinct = len(numbers), len(set(numbers))
    if not np.any(numbers % 1):
        return n_distinct > max(10, n / 2)
    return n_distinct > min(20, max(10, n / 10)) or n_distinct > max(4, 0.8 * n)


def _numbers_in(cells: np.ndarray) -> np.ndarray:
    """Roughly, the numbers of a column, or none if over a fifth of its filled cells are text."""
    counts = Counter(map(str, cells.tolist()))
    keys = {cell: key for cell in counts if (key := label_key(cell))}
    found = {cell: match[1] for cell, key in keys.items() if (match := _NUMBER.fullmatch(key))}
    times = [counts[cell] for cell in found]
    if sum(times) < 0.8 * sum(counts[cell] for cell in keys):
        return np.empty(0)
    return np.repeat([float(text.replace(",", ".")) for text in found.values()], times)


def label_advice(data: Dataset) -> str:
    """What to give to --labels, and to --trait if some column could be one."""
    return _class_advice(data) + (f" {trait_advice(data)}" if trait_choices(data) else "")


def _class_advice(data: Dataset) -> str:
    if choices := label_choices(data):
        shown = listed((f"{name} ({counted(n, 'class')})" for name, n in choices.items()), 10)
        kind = "variables" if data.scene_shape else "columns"
        return f"Give --labels a file of labels, or one of these {kind}: {shown}."
    if data.scene_shape:
        return "Give --labels a label image, or polygons or points, as in fields.gpkg:crop."
    others = f" (its columns are {listed(data.columns)})" if data.columns else ""
    return f"No column looks like classes{others}: give --labels a file with a label a spectrum."


def label_choices(data: Dataset) -> dict[str, int]:
    """The columns or variables that could be labels, likeliest first, with their class counts."""
    if data.origin.label_variables is not None:
        return dict(data.origin.label_variables)
    if data.scene_shape:
        folders = set(data.columns.get("folder", ()))
        return {"folder": len(folders)} if len(folders) > 1 else {}
    choices: list[tuple[bool, bool, int, str, int]] = []
    for title, cells in data.columns.items():
        keys = [key for cell in set(cells) if (key := label_key(str(cell)))]
        n_classes = len(set(keys))
        is_measured = any(re.fullmatch(r"-?\d*[.,]\d+", key) for key in keys)
        if 2 <= n_classes <= len(cells) / 2 and not (is_measured and n_classes > 10):
            is_numeric = all(re.fullmatch(r"[\d.,/: -]+", key) for key in keys)
            is_untitled = not has_word(title, LABEL_WORDS)
            choices.append((is_untitled, is_numeric, len(choices), title, n_classes))
    return {title: n_classes for *_, title, n_classes in sorted(choices)}


def label_key(cell: str) -> str:
    """What is left of a label without case, spacing or a closing period; "" for no label."""
    text = cell.translate(_INVISIBLE).strip()
    if text in _NO_LABEL:
        return ""
    return _without_decimals(folded(text)).removesuffix(".") or text


def tidied(cell: str) -> str:
    text = " ".join(unicodedata.normalize("NFC", cell.translate(_INVISIBLE)).split())
    return _without_decimals(text)


def _without_decimals(text: str) -> str:
    """A spreadsheet turns the label 2 into 2.0."""
    whole = _WHOLE_WITH_ZEROS.fullmatch(text)
    return whole[1] if whole else text
