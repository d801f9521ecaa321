"""A function of every sample, on all cores and in pieces that stay in the processor's cache."""

from collections.abc import Callable

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import result_room
from ppx.threads import in_threads

_PIECE_VALUES = 2**20
"""4 MB as float32. Smaller pieces spend their time in Python, and larger ones leave the cache."""


def in_pieces(
    function: Callable[[np.ndarray], np.ndarray],
    data: Dataset,
    progress: str | None,
) -> np.ndarray:
    """`data.apply(function)`, stored column by column.

    The pieces keep the file's own type, so `function` must convert them, as taking a mean off does.
    """

    def of_block(block: np.ndarray) -> list[np.ndarray]:
        return [function(each) for each in np.array_split(block, -(-block.size // _PIECE_VALUES))]

    result, done = np.empty(0), 0
    for parts in in_threads(of_block, data.blocks(dtype=None, progress=progress)):
        for part in parts:
            if done == 0:
                result = result_room((*part.shape[:0:-1], data.n_samples), part.dtype).T
            result[done : done + len(part)] = part
            done += len(part)
    return result
