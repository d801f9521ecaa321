"""ASD FieldSpec binary files, versions 1 to 8.

pyASDReader returns nothing for a raw file and leaves channels with a zero reference unset, so ppx
reads the few fields that it needs: a header of 484 bytes, the target, and then the reference.
"""

import re
import struct
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import HEADER_BYTES, check_held, check_limit
from ppx.reading.formats.scan import REFLECTANCE, ratio, scan_contents
from ppx.registry import register

_HEADER = 484
_KIND, _GRID, _STORAGE, _CHANNELS, _SPLICES = 186, 191, 199, 204, 444  # offsets in the header
_DTYPES = {0: "<f4", 1: "<i4", 2: "<f8"}
_REFERENCE_HEADER = struct.Struct("<h16xH")  # a flag, two times, and the length of a remark
_LARGEST_RATIO = 2
"""Most of a stored reflectance lies below this; files flagged as such may hold counts instead."""


def _recognises(head: bytes) -> bool:
    return bool(re.match(rb"ASD|as[d2-9]", head)) and b"\0" in head[3:_HEADER]


@register("format", suffixes=(".asd",), recognises=_recognises, scan=True)
def asd(path: Path) -> Contents:
    """An ASD FieldSpec file.

    Reflectance is the target over the white reference, whatever its type flag.

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Contents
    """
    check_limit(path, path.stat().st_size, HEADER_BYTES, "bytes")
    data = path.read_bytes()
    check_held(path.name, len(data), _HEADER)
    if not _recognises(data) or data[_STORAGE] not in _DTYPES:
        raise PpxError(
            f"{path.name} is not an ASD file, or its header is damaged. Copy or export it again."
        )
    dtype = np.dtype(_DTYPES[data[_STORAGE]])
    (n_bands,) = struct.unpack_from("<H", data, _CHANNELS)
    first, step = struct.unpack_from("<2f", data, _GRID)
    if n_bands < 2 or not (0 < step < 1e3 and 0 < first < 1e5):
        raise PpxError(
            f"{path.name} is damaged: it has {n_bands} bands from {first:g} nm by {step:g}. "
            "Copy or export it again."
        )
    end = _HEADER + n_bands * dtype.itemsize
    check_held(path.name, len(data), end)
    target = np.frombuffer(data, dtype, n_bands, _HEADER)
    is_first_version = data.startswith(b"ASD")  # which stores the ratio, and no reference
    reference = None if is_first_version else _reference(path, data, end, target)
    if reference is not None:
        values, quantity = ratio(target, reference), REFLECTANCE
    else:
        is_ratio = data[_KIND] == 1 and np.mean(np.abs(target) < _LARGEST_RATIO) > 0.5
        values = target
        quantity = REFLECTANCE if is_ratio else "raw counts"
    wavelengths = first + step * np.arange(n_bands)
    splices = struct.unpack_from("<2f", data, _SPLICES)
    return scan_contents(path, wavelengths, values, quantity, splices)


def _reference(path: Path, data: bytes, start: int, target: np.ndarray) -> np.ndarray | None:
    check_held(path.name, len(data), start + _REFERENCE_HEADER.size)
    is_taken, remark = _REFERENCE_HEADER.unpack_from(data, start)
    start += _REFERENCE_HEADER.size + remark
    check_held(path.name, len(data), start + target.nbytes)
    reference = np.frombuffer(data, target.dtype, len(target), start)
    if not reference.any():
        return None
    if not is_taken:
        note("The stored white reference is used, though it is not flagged as taken for this scan.")
    return reference
