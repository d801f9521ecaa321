"""What a file may ask of the machine. Each check comes before the memory is taken."""

import math
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from ppx.data.disk_arrays import on_disk
from ppx.errors import PpxError

HEADER_BYTES = 16 * 10**6
"""An ENVI header, or one instrument file."""
TEXT_BYTES = 2 * 10**9
CELLS = 250 * 10**6
BANDS = 50_000
PIXELS = 500 * 10**6
CLASSES = 10_000
UNPACKED_IN_MEMORY = 4 * 10**9
UNPACKED_ON_DISK = 64 * 10**9
PACKING_RATIO = 100
"""Measurements are noisy, and never pack this well; a run of zeros packs 1,000 times."""
FREELY_UNPACKED = 500 * 10**6
"""Up to this size any ratio passes, as it must for label images."""

_SPILL_BYTES = 2**28


def check_limit(path: Path, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise PpxError(
            f"{path.name} has {count:,} {what}, and the limit is {limit:,}. "
            "If the file is sound, split it."
        )


def check_held(name: str, held: int, needed: int) -> None:
    if held < needed:
        raise PpxError(f"{name} holds {held:,} bytes, but describes {needed:,}. Is it cut short?")


def check_shape(path: Path, samples: int, bands: int) -> None:
    if samples < 1 or bands < 1:
        raise PpxError(f"{path.name} is empty: it has {samples} samples of {bands} bands.")
    check_limit(path, bands, BANDS, "bands")
    check_limit(path, samples, PIXELS, "pixels")


def check_unpacked(path: Path, size: int, most: int = UNPACKED_IN_MEMORY) -> None:
    """Refuse a file that would unpack to `size` bytes, if that is too much or beyond belief."""
    packed = path.stat().st_size
    limit = min(most, max(FREELY_UNPACKED, PACKING_RATIO * packed))
    if size > limit:
        raise PpxError(
            f"{path.name} ({packed:,} bytes) would unpack to {size:,} bytes, and its limit is "
            f"{limit:,}. If the file is sound, save it as uncompressed ENVI or .npy."
        )


def room_for(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """An array to unpack into: in memory if small, else in a temporary file with no name."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size <= _SPILL_BYTES:
        return np.empty(shape, dtype)
    try:
        return on_disk(shape, dtype)
    except OSError as error:
        raise PpxError(
            f"Cannot unpack {size:,} bytes to {tempfile.gettempdir()}: {error.strerror}. Set "
            "TMPDIR to a folder with more room."
        ) from error
