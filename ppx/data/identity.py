"""One identity for a sample, which every figure, table and answer shows and `exclude` takes.

- A sample with a name of its own goes by that name: `leaf_07`.
- In a table without names it is its number among the file's spectra, from 1: `350`.
- A name that several samples share is followed by that number: `leaf_07@12`.
- A pixel is its row and its column, from 0: `r12c34`.
- A test sample whose identity the training data have already is followed by `@test`.
"""

import re
import shlex
from collections import Counter
from collections.abc import Iterable

import numpy as np

OF_TEST = "@test"

_PIXEL = re.compile(r"r(\d{1,9})c(\d{1,9})")
_NEEDS_NO_QUOTES = re.compile(r"[1-9]\d{0,14}|[A-Za-z][A-Za-z0-9_.@/:-]*")
_CONFIG_WORDS = ("true", "false", "null", "nan", "inf")


def table_ids(names: np.ndarray | None, positions: np.ndarray) -> np.ndarray:
    """The identities of the spectra at `positions` of a table, which may have `names`."""
    numbers = (positions + 1).tolist()
    if names is None:
        return np.array([str(number) for number in numbers], dtype=object)
    texts = [str(name) for name in names]
    uses = Counter(texts)
    ids = [
        name if name and uses[name] == 1 else f"{name or 'sample'}@{number}"
        for name, number in zip(texts, numbers, strict=True)
    ]
    return np.array(ids, dtype=object)


def pixel_ids(positions: np.ndarray, n_columns: int) -> np.ndarray:
    places = (divmod(position, n_columns) for position in positions.tolist())
    return np.array([f"r{row}c{column}" for row, column in places], dtype=object)


def pixel_position(sample_id: str, scene_shape: tuple[int, int]) -> int | None:
    """The position of the pixel with this identity, if the scene has one."""
    found = _PIXEL.fullmatch(sample_id)
    if not found:
        return None
    row, column = int(found[1]), int(found[2])
    if row >= scene_shape[0] or column >= scene_shape[1]:
        return None
    return row * scene_shape[1] + column


def exclude_setting(entries: Iterable[str]) -> str:
    return shell_setting("dataset.exclude", list(entries))


def shell_setting(name: str, value: str | list[str]) -> str:
    """`name=value` or `name=[...]` as it is typed into a shell, whatever the text holds."""
    if isinstance(value, str):
        return shlex.quote(f"{name}={_as_config_text(value)}")
    return shlex.quote(f"{name}=[{','.join(map(_as_config_text, value))}]")


def _as_config_text(entry: str) -> str:
    """In quotes, unless it would come back the same without: 007 would become 7."""
    if _NEEDS_NO_QUOTES.fullmatch(entry) and entry.lower() not in _CONFIG_WORDS:
        return entry
    return '"{}"'.format(re.sub(r'(\\*)("|$)', _escaped, entry))


def _escaped(found: re.Match[str]) -> str:
    """Backslashes are doubled only before a quotation mark, the closing one included."""
    backslashes, mark = found.groups()
    return 2 * backslashes + (mark and '\\"')
