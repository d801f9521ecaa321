"""Patterns of sample names, such as `{}_rep*`, which pick one part of each."""

import re

import numpy as np

from ppx.errors import PpxError

_PLACEHOLDER = re.compile(r"\{(?:[A-Za-z_]\w*)?\}")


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
