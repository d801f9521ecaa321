"""MATLAB files: version 7.3 through h5py, and version 4 through SciPy."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import UNPACKED_ON_DISK, check_unpacked, room_for
from ppx.reading.base.text import head_of
from ppx.reading.formats.matlab_5 import read_5
from ppx.reading.formats.pls_toolbox import DataSet, dataset_contents, spectra_among
from ppx.reading.formats.variables import Variables, only_variable, variable_contents
from ppx.registry import register
from ppx.wording import as_damage

if TYPE_CHECKING:
    import h5py

_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_MOST_NAMES = 10**6
"""Each text of a cell array is an HDF5 object of its own, and more would take minutes."""
_NUMERIC = {b"double", b"single", b"logical", b""} | {
    b"%sint%d" % (sign, bits) for sign in (b"", b"u") for bits in (8, 16, 32, 64)
}


def _variables(path: Path) -> Variables:
    """The arrays of real numbers or text. A structure's fields are named `structure.field`."""
    arrays, objects = _read(path)
    return {**arrays, **{name: each.data.squeeze() for name, each in objects.items()}}


def _read(path: Path) -> tuple[Variables, dict[str, DataSet]]:
    objects: dict[str, DataSet] = {}
    with as_damage(path, "a MATLAB file"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        head = head_of(path)
        if b"\x89HDF" in (head[:4], head[512:516]):
            found = dict(_version_7_3(path))
        elif head[126:128] in _BYTE_ORDERS:
            found, objects = read_5(path, _BYTE_ORDERS[head[126:128]])
        else:
            found = dict(_version_4(path))
    return {name: values.squeeze() for name, values in found.items() if values.size}, objects


@register("format", suffixes=(".mat",), magic=b"MATLAB ", variables=_variables)
def matlab(
    path: Path,
    *,
    part: str | None = None,
    spectra_in: Literal["rows", "columns"] | None = None,
    band_axis: Literal[0, 1, 2] | None = None,
    signatures: bool = False,
) -> Contents:
    """A MATLAB file: its one cube or matrix of spectra, or `scene.mat:name`.

    A DataSet object of PLS_Toolbox brings its axis, labels, classes and exclusions.

    Parameters
    ----------
    path : Path
        The file.
    part : str, optional
        The array to read, which a path names after a colon.
    spectra_in : {"rows", "columns"}, optional
        How a matrix holds its spectra. By default its wavelengths or labels tell.
    band_axis : {0, 1, 2}, optional
        The axis of a cube that holds the bands. By default its wavelengths tell, or it is the last.
    signatures : bool, default False
        Look for a few known spectra, and not for a scene. `--signatures` sets it.

    Returns
    -------
    Contents
    """
    arrays, objects = _read(path)
    has_matrix = any(each.ndim > 1 and each.dtype.kind in "biuf" for each in arrays.values())
    if part in objects or (objects and not part and not has_matrix):
        spectra = spectra_among(objects)
        name = part or only_variable(path, spectra, spectra, "PLS_Toolbox object of spectra")
        return dataset_contents(path, objects, name)
    return variable_contents(path, arrays, part, spectra_in, band_axis, signatures, True)


def _version_4(path: Path) -> Iterator[tuple[str, np.ndarray]]:
    from scipy.io import loadmat, matlab

    if matlab.matfile_version(path)[0] != 0:
        raise ValueError("its header is unknown")
    for name, values in loadmat(path, appendmat=False).items():
        if type(values) is np.ndarray and values.dtype.kind in "biufU":
            yield name, values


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


def _is_stored_array(node: "h5py.HLObject") -> bool:
    from h5py import Dataset

    if not isinstance(node, Dataset) or not node.shape or node.external or node.is_virtual:
        return False
    return "MATLAB_empty" not in node.attrs and "MATLAB_sparse" not in node.parent.attrs


def _lines(node: "h5py.Dataset") -> list[str]:
    if not _is_stored_array(node) or node.size > 100 * _MOST_NAMES:
        return []
    codes = np.atleast_2d(node[()].T).astype("<u2")
    return [row.tobytes().decode("utf-16-le", errors="replace") for row in codes]


def _unpacked(node: "h5py.Dataset") -> np.ndarray:
    values = room_for(node.shape, node.dtype)
    node.read_direct(values)
    return values
