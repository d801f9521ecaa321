"""Unite what describes the samples of several parts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ppx.reading.base.titles import title_key


def free_title(wanted: str, columns: Mapping[str, np.ndarray], *others: str) -> str:
    taken = set(map(title_key, columns))
    offered = (wanted, *others, *(f"{wanted}_{k + 2}" for k in range(len(taken))))
    return next(title for title in offered if title_key(title) not in taken)


def end_to_end(
    sizes: Sequence[int], arrays: Sequence[np.ndarray | None], blank: object
) -> np.ndarray | None:
    """The arrays end to end, with `blank` for each sample of a part that has none."""
    if all(array is None for array in arrays):
        return None
    pairs = zip(sizes, arrays, strict=True)
    whole = np.concatenate([np.full(n, blank) if array is None else array for n, array in pairs])
    return whole.astype(object) if whole.dtype.kind == "U" else whole


def united_columns(
    sizes: Sequence[int], parts: Sequence[Mapping[str, np.ndarray]]
) -> dict[str, np.ndarray]:
    """Titles that differ only in case, spaces and underscores are one column."""
    found: dict[str, dict[int, np.ndarray]] = defaultdict(dict)
    spellings: dict[str, str] = {}
    for k, part in enumerate(parts):
        for title, cells in part.items():
            usual = title if title in found else spellings.setdefault(title_key(title), title)
            found[usual if usual not in part else title][k] = cells
    return {
        title: np.asarray(end_to_end(sizes, [cells.get(k) for k in range(len(parts))], ""))
        for title, cells in found.items()
    }
