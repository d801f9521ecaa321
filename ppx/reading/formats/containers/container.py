"""The arrays and attributes of an HDF5 or NetCDF file. A missing part is refused by its name."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ppx.errors import PpxError
from ppx.reading.base.limits import check_unpacked
from ppx.reading.base.text import head_of
from ppx.wording import as_damage, dimensions, shortened

if TYPE_CHECKING:
    import h5py
    from scipy.io import netcdf_file

HDF5 = b"\x89HDF\r\n\x1a\n"
CLASSIC = (b"CDF\x01", b"CDF\x02")
SUFFIXES = (".h5", ".hdf5", ".he5", ".hdf", ".nc", ".nc4")
KIND = "an HDF5 or NetCDF file"
_NOT_READ = {b"\x0e\x03\x13\x01": "HDF4", b"CDF\x05": "CDF-5"}
_PLACEHOLDER = "This is a netCDF dimension but not"

Shape = tuple[int | None, ...]
"""None stands for any length."""


@dataclass(frozen=True)
class Array:
    """A stored array, which holds no open file. `dims` names its axes, or has "" for one."""

    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype
    dims: tuple[str, ...]
    packed_chunks: tuple[int, ...] | None = None
    """The shape of its chunks, if they are compressed."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "biuf"

    def read(self, index: tuple[slice, ...] = ()) -> np.ndarray:
        with opened(self.path) as file:
            values = np.array(file[self.name][index])
        return values.astype(values.dtype.newbyteorder("="), copy=False)

    def load(self) -> np.ndarray:
        check_unpacked(self.path, self.size * self.dtype.itemsize)
        return self.read()


@dataclass(frozen=True, eq=False)
class Container:
    """Names are paths without a leading slash; the file's own attributes are under ""."""

    path: Path
    arrays: Mapping[str, Array]
    attributes: Mapping[str, Mapping[str, Any]]

    def array(self, name: str, shape: Shape) -> Array:
        """An array of numbers that must be there, in this shape."""
        if name not in self.arrays:
            raise self.lacks(f"/{name}")
        found = self.arrays[name]
        fits = len(shape) == len(found.shape) and all(
            wanted in (None, size) for wanted, size in zip(shape, found.shape, strict=True)
        )
        if not (fits and found.is_numeric and found.size):
            wanted = " x ".join("any" if size is None else str(size) for size in shape)
            held = (dimensions(found.shape) or "one number") if found.is_numeric else "text"
            raise self.misshapen(f"/{name}", held, f"{wanted} numbers")
        return found

    def values(self, name: str, shape: Shape) -> np.ndarray:
        return self.array(name, shape).load()

    def optional(self, name: str, shape: Shape) -> np.ndarray | None:
        return self.values(name, shape) if name in self.arrays else None

    def texts(self, name: str) -> list[str]:
        if name not in self.arrays:
            raise self.lacks(f"/{name}")
        return [_text(each) for each in self.arrays[name].load().flat]

    def has(self, owner: str, key: str) -> bool:
        return key in self.attributes.get(owner, {})

    def word(self, owner: str, key: str) -> str:
        """An attribute as text, or "" if it is absent."""
        return " ".join(map(_text, np.ravel(self.attributes.get(owner, {}).get(key, ""))))

    def numbers(self, owner: str, key: str, count: int | None = None) -> np.ndarray:
        """An attribute that must hold `count` numbers, which may be written as text."""
        where = f"the attribute {key} of /{owner}"
        if not self.has(owner, key):
            raise self.lacks(where)
        given = np.ravel(self.attributes[owner][key])
        if given.dtype.kind not in "biuf":
            given = np.array(self.word(owner, key).strip("[]{}()").replace(",", " ").split())
        try:
            values = given.astype(float)
        except ValueError:
            raise self.misshapen(
                where, f"'{shortened(self.word(owner, key))}'", "numbers"
            ) from None
        if count not in (None, len(values)):
            raise self.misshapen(where, f"{len(values)} numbers", str(count))
        return values

    def number(self, owner: str, key: str, default: float | None = None) -> float:
        if default is not None and not self.has(owner, key):
            return default
        return float(self.numbers(owner, key, 1)[0])

    def lacks(self, part: str) -> PpxError:
        return PpxError(
            f"{self.path.name} lacks {part}. Download the product again, or read one of its "
            f"arrays alone, as {self.path.name}:NAME."
        )

    def misshapen(self, part: str, held: str, wanted: str) -> PpxError:
        return PpxError(
            f"In {self.path.name}, {part} is {held}, and should be {wanted}. "
            "Download the product again."
        )


def is_container(path: Path) -> bool:
    return path.suffix.lower() != ".mat" and head_of(path, 8).startswith((HDF5, *CLASSIC))


def container(path: Path) -> Container:
    """Each product asks for it in turn, so the last few are remembered."""
    if kind := _NOT_READ.get(head_of(path, 4)):
        raise PpxError(
            f"{path.name} is an {kind} file, which ppx does not read. Convert it with "
            "gdal_translate -of ENVI."
        )
    status = path.stat()
    return _described(path, (status.st_mtime_ns, status.st_ctime_ns, status.st_size))


@contextmanager
def opened(path: Path) -> Iterator["h5py.File | dict[str, np.ndarray]"]:
    """Yield the file's arrays by name. Nothing of them may be kept beyond the block."""
    if head_of(path, 4) in CLASSIC:
        with _classic(path) as file:
            yield {name: variable.data for name, variable in file.variables.items()}
    else:
        import h5py

        # Without a lock, a file opens on a network drive and while a notebook holds it.
        with as_damage(path, KIND):
            try:
                file = h5py.File(path, "r", locking=False)
            except OSError:  # this process has it open already, and the flags must then agree
                file = h5py.File(path, "r")
            with file:
                yield file


@contextmanager
def _classic(path: Path) -> Iterator["netcdf_file"]:
    from scipy.io import netcdf_file

    with as_damage(path, KIND), path.open("rb") as stream:
        file = netcdf_file(stream, mmap=True)
        try:
            yield file
        finally:  # the map goes with its last array; `close` would warn that some are left
            file._mm_buf = None


@lru_cache(maxsize=8)
def _described(path: Path, version: tuple[int, ...]) -> Container:
    if head_of(path, 4) in CLASSIC:
        with _classic(path) as file:
            own = file.variables.items()
            arrays = {k: Array(path, k, v.shape, v.data.dtype, v.dimensions) for k, v in own}
            attributes = {"": file._attributes} | {k: v._attributes for k, v in own}
            return Container(path, arrays, attributes)
    with opened(path) as file:
        nodes: dict[str, h5py.HLObject] = {"": file}
        assert not isinstance(file, dict)
        file.visititems(nodes.__setitem__)  # follows no link to another file
        attributes = {name: _attributes(node) for name, node in nodes.items()}
        arrays = {
            name: Array(path, name, node.shape, node.dtype, _dims(node), _packed_chunks(node))
            for name, node in nodes.items()
            if _is_stored(node) and _PLACEHOLDER not in _text(attributes[name].get("NAME", ""))
        }
    return Container(path, arrays, attributes)


def _is_stored(node: "h5py.HLObject") -> bool:
    """Whether it is an array whose values lie in this file."""
    from h5py import Dataset

    is_array = isinstance(node, Dataset) and node.shape is not None
    return is_array and not (node.external or node.is_virtual)


def _attributes(node: "h5py.HLObject") -> dict[str, Any]:
    found = {}
    for key in set(node.attrs) - {"DIMENSION_LIST", "REFERENCE_LIST"}:
        with suppress(OSError, TypeError):  # of a type that NumPy lacks
            found[key] = node.attrs[key]
    return found


def _dims(node: "h5py.Dataset") -> tuple[str, ...]:
    with suppress(OSError, RuntimeError, KeyError):  # a reference that leads nowhere
        if node.ndim > 1:
            return tuple(axis[0].name[1:] if len(axis) else axis.label for axis in node.dims)
    return ("",) * node.ndim


def _packed_chunks(node: "h5py.Dataset") -> tuple[int, ...] | None:
    return node.chunks if node.id.get_create_plist().get_nfilters() else None


def _text(value: object) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
