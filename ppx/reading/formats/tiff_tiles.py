"""A large uncompressed TIFF, read straight from its tiles or strips.

GDAL parts each pixel-interleaved tile into bands, which takes ten times as long as copying it. So
GDAL only says where the tiles lie.
"""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ppx.reading.base.sources import mapped
from ppx.reading.base.text import head_of

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

_LEAST_BYTES = 2**26
"""GDAL reads a smaller image in a fraction of a second."""


@dataclass(frozen=True, eq=False)
class TileCube:
    """`offsets` has the first byte of each tile of `tile` rows x columns. A strip is one wide."""

    path: Path
    dtype: np.dtype
    shape: tuple[int, int, int]
    tile: tuple[int, int]
    offsets: np.ndarray

    @classmethod
    def of(cls, path: Path, image: "DatasetReader") -> "TileCube | None":
        """None unless the image is large, and each of its tiles is there as bare pixels."""
        byte_order = "<" if head_of(path, 2) == b"II" else ">"
        dtype = np.dtype(image.dtypes[0]).newbyteorder(byte_order)
        shape, tile = (image.height, image.width, image.count), image.block_shapes[0]
        is_bare = image.tags(ns="IMAGE_STRUCTURE") == {"INTERLEAVE": "PIXEL"}
        if not is_bare or math.prod(shape) * dtype.itemsize < _LEAST_BYTES:
            return None
        offsets = np.zeros((-(-shape[0] // tile[0]), -(-shape[1] // tile[1])), np.int64)
        file_size, row_bytes = path.stat().st_size, tile[1] * shape[2] * dtype.itemsize
        for down, across in np.ndindex(offsets.shape):
            start, size = (
                int(image.get_tag_item(f"BLOCK_{key}_{across}_{down}", "TIFF", bidx=1) or 0)
                for key in ("OFFSET", "SIZE")
            )
            n_rows = min(tile[0], shape[0] - down * tile[0])
            if size < n_rows * row_bytes or start + size > file_size:
                return None
            offsets[down, across] = start
        return cls(path, dtype, shape, tile, offsets)

    def __getitem__(self, rows: slice) -> np.ndarray:
        top, bottom, _ = rows.indices(self.shape[0])
        (height, width), n_bands = self.tile, self.shape[2]
        values = np.empty((bottom - top, *self.shape[1:]), self.dtype.newbyteorder("="))
        file = mapped(self.path, top * self.shape[1] * n_bands * self.dtype.itemsize)
        for down in range(top // height, -(-bottom // height)):
            first, last = max(top, down * height), min(bottom, (down + 1) * height)
            for across, offset in enumerate(self.offsets[down].tolist()):
                tile = np.ndarray((last - down * height, width, n_bands), self.dtype, file, offset)
                target = values[first - top : last - top, across * width : (across + 1) * width]
                target[:] = tile[first - down * height :, : target.shape[1]]
        return values
