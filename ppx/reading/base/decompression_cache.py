"""Unpack a large image once, for all the passes that a task makes over it."""

import math
import shutil
import tempfile
import weakref
from contextlib import suppress
from typing import IO

import numpy as np

from ppx.data.sources import is_planar
from ppx.reading.base.sources import BandwiseCube, Cube

_LEAST_BYTES = 2**26
"""A smaller cube is unpacked again in a fraction of a second."""


class KeptCube:
    """A cube that is slow to unpack, whose rows are kept in a temporary file once they are read.

    The file has no name, and goes with this object. Nothing is kept of a small cube, or of one that
    would take over half of the room that the temporary folder has.
    """

    def __init__(self, cube: Cube) -> None:
        self.cube, self.shape = cube, cube.shape
        self._is_kept = np.zeros(self.shape[0], bool)
        self._file: IO[bytes] | None = None
        self._keeps = True

    def __reduce__(self) -> tuple[type["KeptCube"], tuple[Cube]]:
        return KeptCube, (self.cube,)

    def __getitem__(self, rows: slice) -> np.ndarray:
        top, bottom, _ = rows.indices(self.shape[0])
        if self._file is None or top >= bottom or not self._is_kept[rows].all():
            values = np.asarray(self.cube[rows])
            if top >= bottom or not self._keep(top, values):
                return values
        assert self._file is not None
        shape = bottom - top, *self._row_shape
        stored = np.memmap(self._file, self._dtype, "r", top * self._row_bytes, shape)
        return np.asarray(stored).transpose(self._axes)

    def only(self, bands: np.ndarray) -> "KeptCube | None":
        part = self.cube.only(bands) if isinstance(self.cube, BandwiseCube) else None
        return None if part is None else KeptCube(part)

    def _keep(self, top: int, values: np.ndarray) -> bool:
        try:
            if self._keeps and (file := self._file or self._opened(values)):
                file.seek(top * self._row_bytes)
                file.write(np.ascontiguousarray(values.transpose(self._axes)).data)
                file.flush()
                self._is_kept[top : top + len(values)] = True
        except OSError:  # the disk filled meanwhile; the image itself is still there
            self._keeps = False
        return self._keeps

    def _opened(self, values: np.ndarray) -> IO[bytes] | None:
        """A file for rows laid out as `values` are: by line or by pixel."""
        self._axes = (0, 2, 1) if is_planar(values) else (0, 1, 2)
        self._dtype, self._row_shape = values.dtype, values.transpose(self._axes).shape[1:]
        self._row_bytes = math.prod(self._row_shape) * values.itemsize
        size = self._row_bytes * self.shape[0]
        self._keeps = _LEAST_BYTES <= size < shutil.disk_usage(tempfile.gettempdir()).free / 2
        if self._keeps:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, _close, self._file)
        return self._file


def _close(file: IO[bytes]) -> None:
    with suppress(OSError):  # a write that failed is tried again
        file.close()
