"""Sources that read a file's values a block at a time."""

import math
import mmap
import os
from dataclasses import dataclass, field
from functools import lru_cache, partial
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np

from ppx.data.sources import MappedSource, Source, gather, is_planar, rows_of

ORDERS = {"bsq": "brc", "bil": "rbc", "bip": "rcb"}  # of rows, columns and bands
_SPARSE = 16
"""With under one pixel in so many wanted, each is fetched alone."""
_STRIPE_BYTES = 2**26
"""Read through one map. With 200 bands this is 330 kB of each, so few pages are mapped twice."""


class Cube(Protocol):
    """Rows x columns x bands, read some rows at a time. A NumPy array is one."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: slice, /) -> np.ndarray: ...


@runtime_checkable
class BandwiseCube(Cube, Protocol):
    """A cube that can unpack some bands without the others."""

    def only(self, bands: np.ndarray) -> Cube | None:
        """The cube of the ascending `bands`, or None if that would save nothing."""


@runtime_checkable
class WindowedCube(Cube, Protocol):
    """A cube that can unpack some columns without the others."""

    def window(self, rows: slice, columns: slice) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class CubeSource:
    """The pixels of a cube, row by row. Only the rows asked for are touched."""

    cube: Cube
    _parts: dict[bytes, Cube | None] = field(default_factory=dict, repr=False)

    def __call__(self, start: int, stop: int) -> np.ndarray:
        top, bottom, first = self._rows(start, stop)
        return pixels_of(np.asarray(self.cube[top:bottom]))[start - first : stop - first]

    def pick(self, positions: np.ndarray, bands: np.ndarray | None) -> np.ndarray:
        if bands is not None and (part := self._part(bands)) is not None:
            return CubeSource(part).pick(positions, None)
        top, bottom, first = self._rows(int(positions[0]), int(positions[-1]) + 1)
        rows, places = np.asarray(self.cube[top:bottom]), positions - first
        if _SPARSE * len(places) >= rows.shape[0] * rows.shape[1]:
            return rows_of(pixels_of(rows, bands), places)
        row, column = np.divmod(places, rows.shape[1])
        return rows[row, column] if bands is None else rows[row[:, None], column[:, None], bands]

    def _part(self, bands: np.ndarray) -> Cube | None:
        if 2 * len(bands) > self.width or not isinstance(self.cube, BandwiseCube):
            return None
        if (key := bands.tobytes()) not in self._parts:
            self._parts[key] = self.cube.only(bands)
        return self._parts[key]

    def _rows(self, start: int, stop: int) -> tuple[int, int, int]:
        """The rows that hold these pixels, and the position of the first pixel in them."""
        columns = self.cube.shape[1]
        return start // columns, -(-stop // columns), start - start % columns

    @property
    def width(self) -> int:
        return self.cube.shape[2]


def pixels_of(rows: np.ndarray, bands: np.ndarray | None = None) -> np.ndarray:
    """Rows x columns x bands as pixels x `bands`. Values move in runs, never transposed."""
    if not is_planar(rows):
        pixels = rows.reshape(-1, rows.shape[2])
        return pixels if bands is None else pixels.take(bands, axis=1)
    planes = rows.transpose(2, 0, 1)
    planes = planes if bands is None else planes[bands]
    return planes.reshape(len(planes), planes.shape[1] * planes.shape[2]).T


@dataclass(frozen=True)
class RawCube:
    """A cube stored bare in a file. It is mapped, and never held in memory."""

    path: Path
    dtype: np.dtype
    offset: int
    stored_shape: tuple[int, ...]
    axes: tuple[int, ...]
    """The stored axes of the rows, the columns and the bands."""

    @classmethod
    def of(
        cls, path: Path, dtype: np.dtype, offset: int, shape: tuple[int, ...], interleave: str
    ) -> "RawCube":
        """`shape` is rows x columns x bands, and `interleave` one of `ORDERS`."""
        order = ORDERS[interleave]
        stored = tuple(shape["rcb".index(axis)] for axis in order)
        return cls(path, dtype, offset, stored, tuple(map(order.index, "rcb")))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.stored_shape[axis] for axis in self.axes)

    def __getitem__(self, rows: slice) -> np.ndarray:
        row_bytes = math.prod(self.shape[1:]) * self.dtype.itemsize
        file = mapped(self.path, (rows.start or 0) * row_bytes)
        stored = np.frombuffer(file, self.dtype, math.prod(self.stored_shape), self.offset)
        return stored.reshape(self.stored_shape).transpose(self.axes)[rows]


def mapped(path: Path, done: int) -> mmap.mmap:
    """The whole file, for a read that comes after `done` bytes of a pass over it.

    The pages that a map has touched count as the process's memory until it is closed, so each
    stripe of the file gets a new one. A map for each block would be slow on BSQ: the system maps
    pages in runs of 64 kB, and a block takes only a few kB from each band.
    """
    status = path.stat()
    if status.st_size <= _STRIPE_BYTES or os.name == "nt":  # Windows would lock a kept file
        return _new_map(path)
    version = status.st_ino, status.st_size, status.st_mtime_ns
    return _latest_map(path, (*version, done // _STRIPE_BYTES))


def _new_map(path: Path) -> mmap.mmap:
    with path.open("rb", buffering=0) as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)


@lru_cache(maxsize=1)
def _latest_map(path: Path, stripe: tuple[int, ...]) -> mmap.mmap:
    """Only one is kept, however many scenes are open."""
    return _new_map(path)


@dataclass(frozen=True, eq=False)
class BandSource:
    """Some of the `width` bands of another source, in their stored type."""

    inner: Source
    bands: np.ndarray
    width: int

    def __call__(self, start: int, stop: int) -> np.ndarray:
        return gather(self, np.arange(start, stop))

    def pick(self, positions: np.ndarray, bands: np.ndarray | None) -> np.ndarray:
        if len(self.bands) < self.width:
            bands = self.bands if bands is None else self.bands[bands]
        return gather(self.inner, positions, bands)

    def as_stored(self, start: int, stop: int) -> np.ndarray:
        """Whole rows of a scene: as rows x columns x bands, where that spares a copy."""
        if len(self.bands) < self.width or not isinstance(self.inner, CubeSource):
            return self(start, stop)
        columns = self.inner.cube.shape[1]
        return np.asarray(self.inner.cube[start // columns : stop // columns])


def measured(
    stored: Source, width: int, bands: np.ndarray, gain: np.ndarray, offset: np.ndarray
) -> Source:
    """The good `bands` of `stored`, times `gain` plus `offset`.

    Masked pixels are dropped while the values are still in their small stored type. Unless that is
    float64, the block is then a fresh copy, which is scaled in place.
    """
    source = BandSource(stored, bands, width)
    if np.all(gain == 1) and not offset.any():
        return source
    is_copy = source(0, 1).dtype != np.float64
    scaled = partial(_scaled, gain=gain, offset=offset, in_place=is_copy)
    return MappedSource(source, scaled, is_affine=True)


def _scaled(block: np.ndarray, gain: np.ndarray, offset: np.ndarray, in_place: bool) -> np.ndarray:
    scaled = np.multiply(block, gain, out=block if in_place else None)
    return np.add(scaled, offset, out=scaled) if offset.any() else scaled
