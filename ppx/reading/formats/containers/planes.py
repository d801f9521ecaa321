"""Where a packed cube is unpacked to: filled some bands at a time, and read some rows at a time."""

import io
import math
import tempfile
import threading
import weakref

import numpy as np

from ppx.errors import PpxError

_IN_MEMORY_BYTES = 2**25
"""Masks and small cuts stay in memory, and need no temporary folder."""


class Planes:
    """Bands x rows x columns in a temporary file that has no name, and goes with this object.

    It is not mapped: a few rows of every band would then count as most of the file in memory.
    """

    def __init__(self, shape: tuple[int, int, int], dtype: np.dtype) -> None:
        self.shape, self.dtype, self._lock = shape, dtype, threading.Lock()
        self.size = math.prod(shape) * dtype.itemsize
        self._file: io.BytesIO | io.FileIO = io.BytesIO()
        if self.size > _IN_MEMORY_BYTES:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def write(self, first_band: int, top: int, values: np.ndarray) -> None:
        with self._lock:
            try:
                for band, plane in enumerate(values, start=first_band):
                    self._file.seek(self._offset(band, top))
                    rest = plane.data.cast("B")
                    while rest:
                        rest = rest[self._file.write(rest) :]
            except OSError as error:
                raise PpxError(
                    f"Cannot unpack {self.size:,} bytes to {tempfile.gettempdir()}: "
                    f"{error.strerror}. Set TMPDIR to a folder with more room."
                ) from error

    def read(self, top: int, bottom: int) -> np.ndarray:
        values = np.empty((self.shape[0], bottom - top, self.shape[2]), self.dtype)
        target, length = values.data.cast("B"), values[0].nbytes
        offsets = range(self._offset(0, top), self.size, self._offset(1, 0))
        with self._lock:  # this loop runs for every band of every block, so it does nothing else
            for start, offset in zip(range(0, len(target), length), offsets, strict=True):
                self._file.seek(offset)
                self._file.readinto(target[start : start + length])
        return values

    def _offset(self, band: int, row: int) -> int:
        return (band * self.shape[1] + row) * self.shape[2] * self.dtype.itemsize
