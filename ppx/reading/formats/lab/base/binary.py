"""Read the fields of a binary file, each only once it is sure that the file holds it."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ppx.errors import PpxError
from ppx.reading.base.limits import check_held, check_limit

_MOST_BYTES = 2**30
"""Such a file is read whole. This is 50,000 spectra of 5,000 points."""


@dataclass(frozen=True, eq=False)
class Binary:
    """The `data` of a file of some `kind`, such as "an OMNIC file"."""

    path: Path
    kind: str
    data: bytes

    @classmethod
    def read(cls, path: Path, kind: str, magic: bytes = b"") -> "Binary":
        check_limit(path, path.stat().st_size, _MOST_BYTES, "bytes")
        file = cls(path, kind, path.read_bytes())
        if not file.data.startswith(magic):
            raise file.damaged("it does not begin as one")
        return file

    def require(self, start: int, size: int) -> None:
        if start < 0 or size < 0:
            raise self.damaged("a part of it has a negative size or place")
        check_held(self.path.name, len(self.data), start + size)

    def fields(self, layout: str, start: int) -> tuple[Any, ...]:
        """`layout` is in the notation of `struct`."""
        self.require(start, struct.calcsize(layout))
        return struct.unpack_from(layout, self.data, start)

    def array(self, dtype: DTypeLike, count: int, start: int) -> np.ndarray:
        self.require(start, count * np.dtype(dtype).itemsize)
        return np.frombuffer(self.data, dtype, count, start)

    def text(self, start: int, size: int) -> str:
        self.require(start, size)
        return text_of(self.data[start : start + size])

    def damaged(self, reason: str) -> PpxError:
        return PpxError(
            f"{self.path.name} is damaged, or is not {self.kind} ({reason}). Copy or export it "
            "again."
        )


def text_of(stored: bytes) -> str:
    """Text that ends at a zero byte, in UTF-8 or else in Windows' Western code page."""
    letters = stored.partition(b"\0")[0]
    try:
        return letters.decode().strip()
    except UnicodeDecodeError:
        return letters.decode("cp1252", errors="replace").strip()
