"""MATLAB files: version 5 through SciPy, and version 7.3 through h5py."""

import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ppx.data.contents import Contents
from ppx.data.limits import UNPACKED_ON_DISK, check_unpacked, room_for
from ppx.data.variables import Variables, variable_contents
from ppx.data.wording import as_damage
from ppx.errors import PpxError
from ppx.registry import register

_COMPRESSED = 15
_MOST_NAMES = 10**6
_NUMERIC = {b"double", b"single", b"logical", b""} | {
    b"%sint%d" % (sign, bits) for sign in (b"", b"u") for bits in (8, 16, 32, 64)
}


def _variables(path: Path) -> Variables:
    """The arrays of real numbers or text. A structure's fields are named `structure.field`."""
    with as_damage(path, "a MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with path.open("rb") as file:
            head = file.read(520)
        is_hdf5 = b"\x89HDF" in (head[:4], head[512:516])
        found = dict(_version_7_3(path) if is_hdf5 else _version_5(path, head))
    return {name: values.squeeze() for name, values in found.items() if values.size}


@register(
    "format", suffixes=(".mat",), recognises=lambda h: h[:7] == b"MATLAB ", variables=_variables
)
def matlab(
    path: Path,
    *,
    part: str | None = None,
    spectra_in: Literal["rows", "columns"] | None = None,
    band_axis: Literal[0, 1, 2] | None = None,
    signatures: bool = False,
) -> Contents:
    """A MATLAB file: its one cube or matrix of spectra, or `scene.mat:name`."""
    return variable_contents(path, _variables(path), part, spectra_in, band_axis, signatures, True)


def _version_5(path: Path, head: bytes) -> Iterator[tuple[str, np.ndarray]]:
    from scipy.io import loadmat, whosmat

    if head[126:128] in (b"IM", b"MI"):
        check_unpacked(path, sum(_unpacked_sizes(path, "<" if head[126:128] == b"IM" else ">")))
    declared = [(name, shape) for name, shape, kind in whosmat(path) if kind != "sparse"]
    check_unpacked(path, sum(math.prod(shape) for _, shape in declared))
    for name, values in loadmat(path, appendmat=False).items():
        if not name.startswith("__"):
            yield from _flattened(name, values)


def _unpacked_sizes(path: Path, order: str) -> Iterator[int]:
    """The bytes of each variable, from its tag; a packed one has its own tag packed inside."""
    end = path.stat().st_size
    with path.open("rb") as file:
        start = 128
        while start + 8 <= end:
            file.seek(start)
            kind, size = struct.unpack(f"{order}II", file.read(8))
            start += 8 + size
            if start > end + 7:
                raise PpxError(
                    f"{path.name} holds {end:,} bytes, but describes {start:,}. Is it cut short?"
                )
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
                size = struct.unpack(f"{order}II", tag)[1]
            yield size


def _flattened(name: str, values: Any) -> Iterator[tuple[str, np.ndarray]]:
    if hasattr(values, "toarray") and math.prod(values.shape) <= 10**8:  # a sparse mask
        values = values.toarray()
    if type(values) is not np.ndarray:
        return
    if values.dtype.names and values.size == 1:
        for key in values.dtype.names:
            yield from _flattened(f"{name}.{key}", values[key].item())
    elif values.dtype.kind in "biufU":
        yield name, values
    elif values.dtype.kind == "O" and all(_is_one_text(cell) for cell in values.flat):
        yield name, np.array(["".join(cell.flat) for cell in values.flat]).reshape(values.shape)


def _is_one_text(cell: Any) -> bool:
    return isinstance(cell, np.ndarray) and (
        cell.size == 0 or (cell.dtype.kind, cell.size) == ("U", 1)
    )


def _version_7_3(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    import h5py

    with h5py.File(path, "r") as file:
        names: list[str] = []
        file.visit(names.append)  # follows no link to another file
        nodes = {name: file[name] for name in names if not name.startswith("#")}
        arrays = {name: node for name, node in nodes.items() if _is_stored_array(node)}
        check_unpacked(path, sum(node.nbytes for node in arrays.values()), UNPACKED_ON_DISK)
        for name, node in arrays.items():
            kind = node.attrs.get("MATLAB_class", b"")
            kind = kind.encode() if isinstance(kind, str) else bytes(kind)
            if kind in _NUMERIC and node.dtype.kind in "biuf":
                yield name.replace("/", "."), _unpacked(node).T  # HDF5 has the axes reversed
            elif kind == b"char":
                yield name.replace("/", "."), np.array(_lines(node))
            elif kind == b"cell" and node.size <= _MOST_NAMES:
                cells = [file[reference] for reference in node[()].T.flat]
                if all(cell.attrs.get("MATLAB_class") == b"char" for cell in cells):
                    texts = ["".join(_lines(cell)) for cell in cells]
                    yield name.replace("/", "."), np.array(texts).reshape(node.shape[::-1])


def _is_stored_array(node: Any) -> bool:
    if not hasattr(node, "dtype") or not node.shape or node.external or node.is_virtual:
        return False
    return "MATLAB_empty" not in node.attrs and "MATLAB_sparse" not in node.parent.attrs


def _lines(node: Any) -> list[str]:
    if not _is_stored_array(node) or node.size > 100 * _MOST_NAMES:
        return []
    codes = np.atleast_2d(node[()].T).astype("<u2")
    return [row.tobytes().decode("utf-16-le", errors="replace") for row in codes]


def _unpacked(node: Any) -> np.ndarray:
    values = room_for(node.shape, node.dtype)
    node.read_direct(values)
    return values
