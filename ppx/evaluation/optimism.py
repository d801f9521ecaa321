"""Say when a random split is likely to flatter the accuracy."""

import re

import numpy as np

from ppx.data.dataset import Dataset
from ppx.notes import note

_GROUP_WORDS = {
    *("plant", "tree", "individual", "specimen", "subject", "leaf", "fruit", "pot", "sample"),
    *("date", "day", "doy", "week", "month", "year", "season", "campaign", "session", "visit"),
    *("site", "plot", "field", "location", "transect", "batch", "group", "flight", "id"),
}
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d")


def note_optimism(data: Dataset) -> None:
    """To be called when the samples of `data` are split at random."""
    if data.scene_shape is not None:
        note(
            "Pixels were split at random, so test pixels lie beside training pixels and the "
            "accuracy is likely to be optimistic. For new ground, use protocol=blocks."
        )
    elif columns := grouping_columns(data):
        note(
            f"Samples that share their {' or '.join(repr(name) for name in columns[:3])} fall on "
            "both sides of the split, so the accuracy is likely to be optimistic. Keep them "
            f"together with --groups {_quoted(columns[0])} protocol=grouped."
        )


def grouping_columns(data: Dataset) -> list[str]:
    """The columns that look like a plant, a place or a date, the most plainly named first."""
    sizes = {}
    for name, cells in data.columns.items():
        values, codes = np.unique(np.asarray(cells).astype(str), return_inverse=True)
        words = set(re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name))
        is_named = any(word.lower().removesuffix("s") in _GROUP_WORDS for word in words)
        is_dated = np.mean([bool(_DATE.match(value)) for value in values[:100]]) > 0.5
        is_shared = 2 <= len(values) <= 0.6 * len(cells)
        if (is_named or is_dated) and is_shared and not _are_labels(codes, data):
            sizes[name] = len(values)
    return sorted(sizes, key=lambda name: (name.lower() not in _GROUP_WORDS, -sizes[name]))


def _are_labels(codes: np.ndarray, data: Dataset) -> bool:
    """Whether no class has two of these groups, so that a group is just whole classes."""
    if data.labels is None:
        return False
    known = data.labels >= 0
    pairs = np.unique(np.c_[data.labels[known], codes[known]], axis=0)
    return len(pairs) == len(np.unique(data.labels[known]))


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"[\w.-]+", name) else f"'{name}'"
