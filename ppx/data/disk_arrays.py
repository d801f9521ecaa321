"""Arrays with an entry a pixel, kept off the heap where they are large.

Such an array lies in a temporary file, whose pages the system can write out and drop. A NumPy
expression on all of it would bring copies back to the heap, so it is worked on in strips.
"""

import math
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

_MOST_HELD_BYTES = 2**25
"""A task holds a dozen such arrays, which together should stay under half a gigabyte."""
_STRIP_VALUES = 2**19
"""4 MB as float64, so that the temporaries of an expression stay small."""


def on_disk(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """An array in a temporary file with no name. Raises `OSError` if there is no room."""
    with tempfile.TemporaryFile() as file:
        if hasattr(os, "posix_fallocate"):  # a mapped file that outgrows its disk kills us
            os.posix_fallocate(file.fileno(), 0, math.prod(shape) * np.dtype(dtype).itemsize)
        return np.memmap(file, np.dtype(dtype), "w+", shape=shape)


def result_room(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """`np.empty`, but on disk if it is large and the temporary folder can take it."""
    kind = np.dtype(dtype)
    if math.prod(shape) * kind.itemsize > _MOST_HELD_BYTES and not kind.hasobject:
        with suppress(OSError):
            return np.asarray(on_disk(shape, kind))
    return np.empty(shape, kind)


def strips(length: int, width: int = 1) -> Iterator[slice]:
    """Runs that cover `length` rows of `width` values, each small enough to copy. At least one."""
    step = max(1, _STRIP_VALUES // max(width, 1))
    return (slice(first, min(first + step, length)) for first in range(0, max(length, 1), step))


def in_strips(function: Callable[[np.ndarray], np.ndarray], values: np.ndarray) -> np.ndarray:
    """`function(values)`, for one that treats each row alone."""
    result = np.empty(0)
    for rows in strips(len(values), math.prod(values.shape[1:])):
        part = function(values[rows])
        if rows.start == 0:
            result = result_room((len(values), *part.shape[1:]), part.dtype)
        result[rows] = part
    return result


def counting(length: int, dtype: DTypeLike = np.intp) -> np.ndarray:
    """`np.arange(length)`."""
    numbers = result_room((length,), dtype)
    for rows in strips(length):
        numbers[rows] = np.arange(rows.start, rows.stop)
    return numbers


def places_of(mask: np.ndarray) -> np.ndarray:
    """`np.flatnonzero(mask)`, of a vector."""
    places, done = result_room((int(np.count_nonzero(mask)),), np.intp), 0
    for rows in strips(len(mask)):
        own = rows.start + np.flatnonzero(mask[rows])
        places[done : done + len(own)] = own
        done += len(own)
    return places


def converted(values: np.ndarray, dtype: DTypeLike) -> np.ndarray:
    """`values.astype(dtype)`."""
    result = result_room(values.shape, dtype)
    result[...] = values
    return result


def mean_square(values: np.ndarray, about: float = 0.0) -> float:
    """Of a vector's distances from `about`, in float64."""
    parts = (np.subtract(values[rows], about, dtype=float) for rows in strips(len(values)))
    return float(sum(np.square(part, out=part).sum() for part in parts) / len(values))
