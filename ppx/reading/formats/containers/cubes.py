"""A stored array as a cube of rows x columns x bands, read a block at a time."""

import itertools
import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ppx.progress import track
from ppx.reading.base.limits import UNPACKED_ON_DISK, check_shape, check_unpacked
from ppx.reading.formats.containers.container import Array, opened
from ppx.reading.formats.containers.planes import Planes
from ppx.threads import in_threads

if TYPE_CHECKING:
    import h5py

_DEFLATE, _SHUFFLE = 1, 2  # HDF5's numbers for its filters
_FEWEST_ROWS = 32
"""Unpacked at once. With flatter chunks, opening the file would cost more than reading them."""
_THREADED_CHUNK_BYTES, _THREADED_PIECE_BYTES = 2**15, 2**26
"""Smaller chunks only fight for the interpreter, and several larger pieces would fill memory."""
_SLOW_BYTES = 2**28
"""A strip of this size takes about a second, so its progress is shown."""

Box = tuple[slice, ...]


class StoredCube:
    """`order` has a letter for each stored axis: r, c and b, or - for one of length 1.

    A compressed chunk is unpacked once, when it is first needed, into `Planes`. Makers' chunks are
    hundreds of rows high, or a whole band each, so that no strip of them would fit in memory.
    """

    def __init__(self, array: Array, order: str) -> None:
        self.array, self.order = array, order
        self.shape = self._by_axis(array.shape)
        self.dtype = array.dtype.newbyteorder("=")
        check_shape(array.path, self.shape[0] * self.shape[1], self.shape[2])
        check_unpacked(array.path, array.size * self.dtype.itemsize, UNPACKED_ON_DISK)
        self._chunk = self._by_axis(array.packed_chunks or array.shape)
        self._height = self._chunk[0] * math.ceil(_FEWEST_ROWS / self._chunk[0])
        self._unpacked: dict[range, tuple[Planes, set[int]]] = {}
        """For each range of columns that was asked for, its values and the strips they have."""

    def __reduce__(self) -> tuple[type["StoredCube"], tuple[Array, str]]:
        return StoredCube, (self.array, self.order)

    def __getitem__(self, rows: slice) -> np.ndarray:
        return self.window(rows, slice(None))

    def window(self, rows: slice, columns: slice) -> np.ndarray:
        if self.array.packed_chunks is None:
            return self._upright(self.array.read(self._stored((rows, columns, slice(None)))))
        return self._from_chunks(range(self.shape[0])[rows], range(self.shape[1])[columns])

    def _from_chunks(self, rows: range, columns: range) -> np.ndarray:
        if columns not in self._unpacked:
            shape = self.shape[2], self.shape[0], len(columns)
            self._unpacked[columns] = Planes(shape, self.dtype), set()
        planes, held = self._unpacked[columns]
        for top in _starts(rows, self._height):
            if top not in held:
                self._unpack(range(self.shape[0])[top : top + self._height], columns, planes)
                held.add(top)
        return planes.read(rows.start, rows.stop).transpose(1, 2, 0)

    def _by_axis(self, sizes: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sizes[self.order.index(axis)] for axis in "rcb")

    def _stored(self, box: Box) -> Box:
        """A box of rows, columns and bands, in the file's order of axes."""
        sides = dict(zip("rcb", box, strict=True))
        return tuple(sides.get(axis, slice(0, 1)) for axis in self.order)

    def _upright(self, stored: np.ndarray) -> np.ndarray:
        kept = stored[tuple(0 if axis == "-" else slice(None) for axis in self.order)]
        return kept.transpose([self.order.replace("-", "").index(axis) for axis in "rcb"])

    def _unpack(self, rows: range, columns: range, planes: Planes) -> None:
        """A strip, in pieces as deep as a chunk."""
        firsts, depth = range(0, self.shape[2], self._chunk[2]), self._chunk[2]
        band_bytes = len(rows) * len(columns) * self.dtype.itemsize
        is_threaded = (
            math.prod(self._chunk) * self.dtype.itemsize >= _THREADED_CHUNK_BYTES
            and band_bytes * depth <= _THREADED_PIECE_BYTES
        )
        with opened(self.array.path) as file:
            piece = partial(self._piece, file[self.array.name], rows, columns)
            pieces = in_threads(piece, firsts) if is_threaded else map(piece, firsts)
            if band_bytes * self.shape[2] > _SLOW_BYTES:
                pieces = track(pieces, f"Unpacking {self.array.path.name}", len(firsts))
            for first, values in zip(firsts, pieces, strict=True):
                planes.write(first, rows.start, values)

    def _piece(
        self, node: "h5py.Dataset", rows: range, columns: range, first_band: int
    ) -> np.ndarray:
        """Bands x rows x columns, from the chunks that begin at this band."""
        height, width, depth = self._chunk
        bands = range(self.shape[2])[first_band : first_band + depth]
        piece = np.empty((len(bands), len(rows), len(columns)), self.dtype)
        plist = node.id.get_create_plist()
        filters = [plist.get_filter(k)[0] for k in range(plist.get_nfilters())]
        for top, left in itertools.product(rows[::height], _starts(columns, width)):
            box = slice(top, top + height), slice(left, left + width), slice(first_band, bands.stop)
            stored = self._stored(box)
            values = self._inflated(node, stored, filters)
            chunk = self._upright(node[stored] if values is None else values).transpose(2, 0, 1)
            skipped = max(columns.start - left, 0)
            target = piece[:, top - rows.start :, left + skipped - columns.start :]
            target = target[:, :height, : width - skipped]
            target[:] = chunk[:, :, skipped:][tuple(map(slice, target.shape))]
        return piece

    def _inflated(self, node: "h5py.Dataset", box: Box, filters: list[int]) -> np.ndarray | None:
        """A chunk by libdeflate, nearly twice as fast as HDF5's zlib. None leaves it to HDF5."""
        import deflate

        if filters not in ([_DEFLATE], [_SHUFFLE, _DEFLATE]):
            return None
        shape, dtype = self.array.packed_chunks or (), self.array.dtype
        size = math.prod(shape) * dtype.itemsize
        try:
            skipped_filters, packed = node.id.read_direct_chunk(tuple(s.start for s in box))
            stored = np.frombuffer(deflate.zlib_decompress(packed, size), np.uint8)
        except (RuntimeError, OSError, deflate.DeflateError):  # never written, or damaged
            return None
        if skipped_filters or len(stored) != size:
            return None
        if _SHUFFLE in filters:  # all first bytes, then all second bytes
            stored = np.stack(list(stored.reshape(dtype.itemsize, -1)), axis=1)
        return stored.view(dtype).reshape(shape)


def _starts(span: range, step: int) -> range:
    """The multiples of `step` at which the stretches that overlap `span` begin."""
    return range(span.start - span.start % step, span.stop, step)
