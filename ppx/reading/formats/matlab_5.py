"""The arrays of a MATLAB file of version 5 to 7.

SciPy's reader trusts the type codes that it finds, and one damaged byte ends the process with a
segmentation fault. The format is small: tagged elements, of which a matrix holds more elements.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ppx.reading.base.limits import check_held, check_unpacked
from ppx.reading.formats.pls_toolbox import DataSet
from ppx.reading.formats.variables import as_text

_HEADER = 128
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_DTYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_DTYPES |= {12: "i8", 13: "u8", _UTF8: "u1", 17: "u2", 18: "u4"}
_CELL, _STRUCT, _OBJECT, _CHAR, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 4, 5, 15  # classes of matrix
_LOGICAL, _COMPLEX = 0x200, 0x800
_MOST_SPARSE_CELLS = 10**8
"""Masks are often sparse, and are made dense. A larger matrix is a graph, and no image."""

Element = tuple[int, memoryview]
"""A type code, and the bytes that it describes."""


class _Matrix(NamedTuple):
    kind: int
    flags: int
    shape: tuple[int, ...]
    name: str
    parts: list[Element]


def read_5(path: Path, order: str) -> tuple[dict[str, np.ndarray], dict[str, DataSet]]:
    """The arrays of real numbers or text, and PLS_Toolbox's objects. `order` is < or >."""
    arrays: dict[str, np.ndarray] = {}
    objects = {}
    with path.open("rb") as file:
        variables = list(_variables(path, file, order))
        check_unpacked(path, sum(unpacked for *_, unpacked in variables))
        for start, size, is_packed, unpacked in variables:
            file.seek(start)
            stored = file.read(size)
            matrix = _matrix(
                _inflated(stored, unpacked) if is_packed else memoryview(stored), order
            )
            if matrix is None or not matrix.name:
                continue
            if matrix.kind == _OBJECT and (dataset := _dataset(matrix, order)):
                objects[matrix.name] = dataset
            arrays.update(_arrays(matrix, order, matrix.name))
    return arrays, objects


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


def _matrix(body: memoryview, order: str) -> _Matrix | None:
    """Its elements are its flags, its shape, its name, and then its values. None if it is empty."""
    if not body:
        return None
    first, *elements = _elements(body, order)
    flags = int(_numbers(first, order)[0])
    if flags & 0xFF > _LAST_NUMERIC or flags & _COMPLEX:  # handles and the like are no spectra
        return None
    shape = tuple(_numbers(elements[0], order).tolist())
    name = bytes(elements[1][1]).decode("utf-8", errors="replace")
    return _Matrix(flags & 0xFF, flags, shape, name, elements[2:]) if math.prod(shape) else None


def _arrays(matrix: _Matrix | None, order: str, name: str) -> Iterator[tuple[str, np.ndarray]]:
    """A matrix's array, or those of a structure's fields. A cell array counts if it is of texts."""
    if matrix is None:
        return
    if matrix.kind == _STRUCT and math.prod(matrix.shape) == 1:
        for title, field in _fields(matrix.parts, order):
            yield from _arrays(field, order, f"{name}.{title}")
    elif matrix.kind == _CELL:
        cells = [_array(_matrix(cell, order), order) for _, cell in matrix.parts]
        texts = [np.array([""]) if cell is None else cell for cell in cells]
        if all(text.dtype.kind == "U" and text.size == 1 for text in texts):
            values = np.array([text.item() for text in texts], object)
            yield name, values.reshape(matrix.shape, order="F")
    elif (array := _array(matrix, order)) is not None:
        yield name, array


def _array(matrix: _Matrix | None, order: str) -> np.ndarray | None:
    """Numbers or text. None for anything else."""
    if matrix is None:
        return None
    kind, flags, shape, _, parts = matrix
    if kind > _SPARSE:
        return _numbers(parts[0], order).reshape(shape, order="F")
    if kind == _SPARSE and math.prod(shape) <= _MOST_SPARSE_CELLS:
        values = None if flags & _LOGICAL else _numbers(parts[2], order)
        return _dense(shape, _numbers(parts[0], order), _numbers(parts[1], order), values)
    return _lines(parts[0], shape, order) if kind == _CHAR else None


def _fields(parts: list[Element], order: str) -> Iterator[tuple[str, _Matrix | None]]:
    """A structure has the length of a field's name, all those names, and then each field."""
    length, titles = int(_numbers(parts[0], order)[0]), bytes(parts[1][1])
    for k, (_, field) in enumerate(parts[2:]):
        title = titles[k * length : (k + 1) * length].partition(b"\0")[0].decode("latin-1")
        yield title, _matrix(field, order)


def _dataset(matrix: _Matrix, order: str) -> DataSet | None:
    """An object is a structure after the name of its class."""
    if bytes(matrix.parts[0][1]) != b"dataset":
        return None
    fields = dict(_fields(matrix.parts[1:], order))
    data = _array(fields.get("data"), order)
    if data is None or data.dtype.kind not in "iuf":
        return None
    cells = {}
    for title, field in fields.items():
        if field is None or field.kind != _CELL or len(field.shape) > 3:
            continue
        for k, (_, cell) in enumerate(field.parts):
            row, column, depth = map(int, np.unravel_index(k, (*field.shape, 1)[:3], order="F"))
            if (values := _cell_values(_matrix(cell, order), order)) is not None:
                cells[title, row, column, depth] = values
    return DataSet(data, cells)


def _cell_values(cell: _Matrix | None, order: str) -> np.ndarray | None:
    """A cell's array. If it is a table of single numbers and texts, those as text."""
    if cell is None or cell.kind != _CELL:
        return _array(cell, order)
    inner = (_array(_matrix(each, order), order) for _, each in cell.parts)
    texts = ["" if values is None else as_text(values.ravel()[:1])[0] for values in inner]
    return np.array(texts, object).reshape(cell.shape, order="F")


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
