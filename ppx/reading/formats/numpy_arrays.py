"""NumPy's .npy and .npz files. Arrays of objects are pickles, and are never loaded."""

import math
import zipfile
from pathlib import Path
from typing import IO, Literal

import numpy as np
from numpy.lib import format as npy

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import check_held, check_unpacked
from ppx.reading.base.text import head_of
from ppx.reading.formats.variables import Variables, variable_contents
from ppx.registry import register
from ppx.wording import as_damage, listed

_NO_PICKLE = "ppx never loads a pickle. Save plain arrays of numbers or text."


def _variables(path: Path) -> Variables:
    with as_damage(path, "a NumPy file"):
        found = _members(path) if head_of(path, 2) == b"PK" else {path.stem: _mapped(path)}
    return {name: v.squeeze() for name, v in found.items() if v.size and v.dtype.kind in "biufUS"}


@register("format", suffixes=(".npy", ".npz"), magic=b"\x93NUMPY", variables=_variables)
def numpy(
    path: Path,
    *,
    part: str | None = None,
    spectra_in: Literal["rows", "columns"] | None = None,
    band_axis: Literal[0, 1, 2] | None = None,
    signatures: bool = False,
) -> Contents:
    """A NumPy array (.npy), or the one cube or matrix in an archive (.npz, `data.npz:name`).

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
    return variable_contents(path, _variables(path), part, spectra_in, band_axis, signatures, False)


def _mapped(path: Path) -> np.ndarray:
    with path.open("rb") as file:
        if head_of(path, 1) == b"\x80" or not _is_plain(file, path.name, path.stat().st_size):
            raise PpxError(f"{path.name} holds Python objects, and {_NO_PICKLE}")
    return np.load(path, mmap_mode="r", allow_pickle=False)


def _members(path: Path) -> dict[str, np.ndarray]:
    arrays, pickled = {}, []
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_unpacked(path, sum(member.file_size for member in members))
        for member in members:
            name = member.filename.removesuffix(".npy")
            with archive.open(member) as file:
                if _is_plain(file, f"'{name}' in {path.name}", member.file_size):
                    file.seek(0)
                    arrays[name] = npy.read_array(file, allow_pickle=False)
                else:
                    pickled.append(name)
    if pickled:
        objects = f"{path.name} holds Python objects in {listed(pickled)}"
        if not any(values.ndim > 1 for values in arrays.values()):
            raise PpxError(f"{objects}, and {_NO_PICKLE}")
        note(f"{objects}, which are skipped: ppx never loads a pickle.")
    return arrays


def _is_plain(file: IO[bytes], name: str, size: int) -> bool:
    """Whether an array needs no pickle. Refuses one whose header claims more than its `size`."""
    is_first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
    if not dtype.hasobject:
        check_held(name, size, file.tell() + math.prod(shape) * max(1, dtype.itemsize))
    return not dtype.hasobject
