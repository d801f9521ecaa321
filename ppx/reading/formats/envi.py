"""ENVI images and spectral libraries: a text header beside a file of bare values."""

import gzip
import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import UNPACKED_ON_DISK, check_shape, check_unpacked, room_for
from ppx.reading.base.sources import ORDERS, Cube, RawCube
from ppx.reading.base.text import head_of, opening_words
from ppx.reading.formats.aviris_classic import with_classic_facts
from ppx.reading.formats.envi_header import Header
from ppx.reading.formats.gdal_images import described_tiff
from ppx.reading.formats.raw_files import data_file, header_beside, is_tiff
from ppx.registry import register
from ppx.wording import as_damage, counted, dimensions, listed

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_LIBRARY = "envi spectral library"
_FILE_TYPES = ("envi", "envi standard", "envi classification", _LIBRARY)
_PACKAGED = r"tiff|hdf|netcdf|jpe?g|png|nitf|meta|virtual"


def _recognises(head: bytes) -> bool:
    return bool(re.match(r"envi[ \t]*[\r\n]", opening_words(head))) and b"=" in head


@register("format", suffixes=(".hdr",), recognises=_recognises)
def envi(path: Path, *, encoding: str | None = None) -> Contents:
    """An ENVI image or spectral library, named by its header or its data file.

    Parameters
    ----------
    path : Path
        The header or the data file.
    encoding : str, optional
        The encoding of the text, such as cp1250. By default UTF-8, and else Windows-1252.

    Returns
    -------
    Contents
    """
    beside = None if path.suffix.lower() == ".hdr" else header_beside(path)
    header = Header.read(beside or path, encoding)
    kind, shape = header.word("file type") or "envi", header.shape
    check_shape(header.path, shape[0] * shape[1], shape[2])
    with collect_notes():  # which say nothing of a TIFF
        size = header.count("header offset", 0) + math.prod(shape) * _dtype(header).itemsize
    try:
        data = path if beside else data_file(header.path, size)
    except PpxError:
        _check_raw(header, kind, False)
        raise
    if is_tiff(data, size):
        return described_tiff(data, header)
    _check_raw(header, kind, data.stat().st_size == size)
    dtype = _dtype(header)
    cube = _cube(header, data, shape, dtype, size)
    if kind == _LIBRARY or (data.suffix.lower() == ".sli" and shape[2] == 1):
        return replace(_library(header, cube), files=(header.path, data))
    contents = Contents.of_cube(
        cube,
        **header.place(),
        legend=dict(enumerate(header.names("class names"))),
        files=(header.path, data),
        **header.band_facts(shape[2]),
    )
    return with_classic_facts(contents, cube, data)


def _check_raw(header: Header, kind: str, size_agrees: bool) -> None:
    """An unknown type of file holds bare values if it is as large as they would be."""
    if kind in _FILE_TYPES:
        return
    if not size_agrees or re.search(_PACKAGED, kind):
        raise header.fault("file type", "ENVI Standard, Classification or Spectral Library")
    note(f"The file type '{kind}' is read as bare values, as the file's size agrees with that.")


def _dtype(header: Header) -> np.dtype:
    code = header.count("data type")
    if code not in _TYPES:
        raise header.fault("data type", f"a real type ({listed(_TYPES, 9)}); 6 and 9 are complex")
    dtype, order = np.dtype(_TYPES[code]), header.count("byte order", 0)
    if order > 1:
        raise header.fault("byte order", "0 (little-endian) or 1 (big-endian)")
    if "byte order" not in header.fields and dtype.itemsize > 1:
        note(f"{header.path.name} gives no byte order; little-endian is assumed.")
    return dtype.newbyteorder(">" if order else "<")


def _cube(header: Header, data: Path, shape: tuple[int, ...], dtype: np.dtype, size: int) -> Cube:
    """The values as rows x columns x bands, once the file is known to hold `size` bytes."""
    if "interleave" not in header.fields and shape[2] > 1:
        raise PpxError(
            f"{header.path.name} gives no interleave. Add 'interleave = bsq', bil or bip."
        )
    interleave = header.word("interleave") or "bsq"
    if interleave not in ORDERS:
        raise header.fault("interleave", "bsq, bil or bip")
    for key in ("major frame offsets", "minor frame offsets"):
        if re.search("[1-9]", header.fields.get(key, "")):
            raise header.fault(key, "0: save the image again without frame padding")
    raw = RawCube.of(data, dtype, header.count("header offset", 0), shape, interleave)
    claim = f"{header.path.name} describes {size:,} ({dimensions(shape)} of {dtype.name})"
    may_be_packed = header.count("file compression", 0) or data.suffix.lower() == ".gz"
    is_packed = may_be_packed and head_of(data, 3) == b"\x1f\x8b\x08"
    if is_packed:
        check_unpacked(data, size, UNPACKED_ON_DISK)
        values, held = _unpacked(data, raw.offset, size)
    else:
        held = data.stat().st_size
    if held < size:
        raise PpxError(f"{data.name} holds {held:,} bytes, but {claim}. Is it cut short?")
    if held > size:
        amount = "more" if is_packed else f"{held:,}"
        note(
            f"{data.name} holds {amount} bytes, and {claim}. The rest is ignored: check the header."
        )
    if is_packed:
        return values.view(dtype).reshape(raw.stored_shape).transpose(raw.axes)
    return raw


def _unpacked(data: Path, offset: int, size: int) -> tuple[np.ndarray, int]:
    """The bytes from `offset` to `size` of a gzip file, and how many it holds, up to one more."""
    values = room_for((size - offset,), np.uint8)
    with as_damage(data, "a gzip file"), gzip.open(data) as file:
        file.seek(offset)
        for start in range(0, len(values), 2**24):
            if not file.readinto(values[start : start + 2**24].data):
                break
        file.read(1)  # reaches the checksum
        return values, file.tell()


def _library(header: Header, cube: Cube) -> Contents:
    """A library has a spectrum a line, and its bands as samples."""
    n_spectra, n_bands, depth = cube.shape
    if depth != 1:
        raise header.fault("bands", "1 in a spectral library")
    values, facts = np.array(cube[:][:, :, 0]), header.band_facts(n_bands)
    names = header.names("spectra names")
    if len(names) != n_spectra:
        if names:
            note(
                f"{header.path.name} has {len(names)} names for {n_spectra} spectra: none is used."
            )
        return Contents.of_spectra(values, **facts)
    named = np.array(names, dtype=object)
    is_spectrum = np.array([not name.startswith("error bars") for name in names])
    for axis in (facts.get("wavelengths"), facts.get("fwhm")):  # the USGS has them as records too
        if axis is not None:
            with np.errstate(invalid="ignore"):
                is_spectrum &= ~np.isclose(values, axis, rtol=1e-3, atol=0).all(axis=1)
    if not is_spectrum.all():
        records = counted(int((~is_spectrum).sum()), "record")
        note(f"Left out {records} with wavelengths, band widths or error bars, not spectra.")
    named = named[is_spectrum]
    facts |= {"sample_names": named, "columns": {"name": named}}
    return Contents.of_spectra(values[is_spectrum], **facts)
