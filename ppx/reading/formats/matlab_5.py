"""The arrays of a MATLAB file of version 5 to 7.

SciPy's reader trusts the type codes that it finds, and one damaged byte ends the process with a
segmentation fault. The format is small: tagged elements, of which a matrix holds more elements.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ppx.reading.base.limits import check_held, check_unpacked

_HEADER = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_DTYPES |= {12: "i8", 13: "u8", _UTF8: "u1", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 4, 5, 15  # classes of matrix
_LOGICAL, _COMPLEX = 0x200, 0x800
_MOST_SPARSE_CELLS = 10**8
"""Masks are often sparse, and are made dense. A larger matrix is a graph, and no image."""

Element = tuple[int, memoryview]
"""A type code, and the bytes that it describes."""


def arrays_5(path: Path, order: str) -> Iterator[tuple[str, np.ndarray]]:
    """Each array of real numbers or text, under its name. `order` is the byte order, < or >."""
    with path.open("rb") as file:
        variables = list(_variables(path, file, order))
        check_unpacked(path, sum(unpacked for *_, unpacked in variables))
        for start, size, is_packed, unpacked in variables:
            file.seek(start)
            stored = file.read(size)
            body = _inflated(stored, unpacked) if is_packed else memoryview(stored)
            yield from _arrays(body, order, None)


def _variables(path: Path, file: BinaryIO, order: str) -> Iterator[tuple[int, int, bool, int]]:
    """Each variable's start and size, whether it is packed, and its size when it is not."""
    start, end = _HEADER + 8, path.stat().st_size
    while start <= end:
        file.seek(start - 8)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        check_held(path.name, end, start + size)
        if kind == _COMPRESSED:
            tag = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
            yield start, size, True, struct.unpack(f"{order}II", tag)[1]
        elif kind == _MATRIX:
            yield start, size, False, size
        else:
            raise ValueError(f"no variable begins at byte {start - 8}")
        start += size + 8


def _inflated(packed: bytes, size: int) -> memoryview:
    """What follows the tag. Asking for a little more reaches the stream's checksum."""
    return memoryview(zlib.decompressobj().decompress(packed, size + 64))[8 : 8 + size]


def _elements(body: memoryview, order: str) -> Iterator[Element]:
    start = 0
    while start < len(body):
        kind, size = struct.unpack_from(f"{order}II", body, start)
        if kind >> 16:  # four bytes or fewer share the tag
            yield kind & 0xFFFF, body[start + 4 : start + 4 + (kind >> 16)]
            start += 8
        else:
            yield kind, body[start + 8 : start + 8 + size]
            start += 8 + -(-size // 8) * 8


def _numbers(element: Element, order: str) -> np.ndarray:
    return np.frombuffer(element[1], order + _DTYPES[element[0]])


def _arrays(body: memoryview, order: str, name: str | None) -> Iterator[tuple[str, np.ndarray]]:
    """A matrix's arrays. Its elements are its flags, its shape, its name, and then its values."""
    if not body:
        return
    flags, *elements = _elements(body, order)
    word = int(_numbers(flags, order)[0])
    kind = word & 0xFF
    if kind > _LAST_NUMERIC or word & _COMPLEX:  # objects and complex numbers are no spectra
        return
    shape, parts = tuple(_numbers(elements[0], order).tolist()), elements[2:]
    name = name or bytes(elements[1][1]).decode("utf-8", errors="replace")
    if not name or math.prod(shape) == 0:
        return
    if kind > _SPARSE:
        yield name, _numbers(parts[0], order).reshape(shape, order="F")
    elif kind == _SPARSE and math.prod(shape) <= _MOST_SPARSE_CELLS:
        values = None if word & _LOGICAL else _numbers(parts[2], order)
        yield name, _dense(shape, _numbers(parts[0], order), _numbers(parts[1], order), values)
    elif kind == _CHAR:
        yield name, _lines(parts[0], shape, order)
    elif kind == _STRUCT and math.prod(shape) == 1:
        yield from _fields(parts, order, name)
    elif kind == _CELL:
        yield from _cells(parts, shape, order, name)


def _fields(parts: list[Element], order: str, name: str) -> Iterator[tuple[str, np.ndarray]]:
    """A structure has the length of a field's name, all those names, and then each field."""
    length, titles = int(_numbers(parts[0], order)[0]), bytes(parts[1][1])
    for k, (_, field) in enumerate(parts[2:]):
        title = titles[k * length : (k + 1) * length].partition(b"\0")[0].decode("latin-1")
        yield from _arrays(field, order, f"{name}.{title}")


def _cells(
    parts: list[Element], shape: tuple[int, ...], order: str, name: str
) -> Iterator[tuple[str, np.ndarray]]:
    """A cell array counts if each cell is one text."""
    cells = [dict(_arrays(cell, order, name)).get(name, np.array([""])) for _, cell in parts]
    if all(cell.dtype.kind == "U" and cell.size == 1 for cell in cells):
        yield name, np.array([cell.item() for cell in cells], object).reshape(shape, order="F")


def _dense(
    shape: tuple[int, ...], rows: np.ndarray, starts: np.ndarray, values: np.ndarray | None
) -> np.ndarray:
    """`starts` has the place of each column's first entry among `rows`. A mask has no `values`."""
    dense = np.zeros(shape, bool if values is None else values.dtype)
    count = min(int(starts[-1]), len(rows))
    columns = np.searchsorted(starts, np.arange(count), side="right") - 1
    dense[rows[:count], columns] = True if values is None else values[:count]
    return dense


def _lines(element: Element, shape: tuple[int, ...], order: str) -> np.ndarray:
    """A matrix of characters as one text a row."""
    if element[0] == _UTF8:
        text = bytes(element[1]).decode("utf-8", errors="replace")
    else:
        text = "".join(map(chr, _numbers(element, order).tolist()))
    text = text.encode("utf-16", errors="surrogatepass").decode("utf-16", errors="replace")
    return np.array([text[row :: shape[0]] for row in range(min(shape[0], len(text)))] or [""])
