"""ESRI's BIL, BIP and BSQ images: bare values beside a header of keywords without `=`.

GDAL takes a missing byte order for big-endian and overlooks padding, so it gives only the place.
"""

import math
import re
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.gdal import gdal, georeference_of
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import HEADER_BYTES, check_held, check_shape
from ppx.reading.base.sources import ORDERS, RawCube
from ppx.reading.base.text import opening_words, read_lines
from ppx.reading.formats.envi_header import Header, band_list
from ppx.reading.formats.raw_files import data_file, header_beside
from ppx.registry import register
from ppx.wording import as_damage, folded

_SYNONYMS = {"rows": "nrows", "cols": "ncols", "bands": "nbands", "interleaving": "layout"}
_SYNONYMS |= {"nodata_value": "nodata", "byte_order": "byteorder"}


def is_esri_header(head: bytes) -> bool:
    words = opening_words(head)
    is_sized = all(re.search(rf"^\s*n?{key}[ \t]+\d+\b", words, re.M) for key in ("rows", "cols"))
    return is_sized and bool(re.search(r"byte_?order|nbits|bands|layout", words))


@register("format", suffixes=(".hdr",), recognises=is_esri_header)
def esri(path: Path, *, encoding: str | None = None) -> Contents:
    """An ESRI BIL, BIP or BSQ image, named by its header or its data file.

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
    lines = read_lines(beside or path, HEADER_BYTES, encoding)
    pairs = [words for line in lines if len(words := folded(line).split()) > 1]
    header = Header(beside or path, {_SYNONYMS.get(key, key): value for key, value, *_ in pairs})
    shape = header.count("nrows"), header.count("ncols"), header.count("nbands", 1)
    check_shape(header.path, shape[0] * shape[1], shape[2])
    offset, bits = header.count("skipbytes", 0), header.count("nbits", 0)
    data = path if beside else data_file(header.path, offset + math.prod(shape) * bits // 8)
    dtype = _dtype(header, data, (data.stat().st_size - offset) // math.prod(shape))
    by_suffix = data.suffix[1:].lower()
    layout = header.word("layout") or (by_suffix if by_suffix in ORDERS else "bil")
    if layout not in ORDERS:
        raise header.fault("layout", "BIL, BIP or BSQ")
    _check_unpadded(header, shape[1] * dtype.itemsize, shape[2])
    check_held(data.name, data.stat().st_size, offset + math.prod(shape) * dtype.itemsize)
    listed = re.search(r"^wavelengths?\b([-+\de.,\s]+)", "\n".join(lines).lower(), re.M)
    fill = header.number("nodata")
    with as_damage(data, "an ESRI image"), gdal() as rasterio:
        has_place = any(key.startswith(("ulx", "xll")) for key in header.fields)
        has_world_file = any(data.with_suffix(end).exists() for end in (".blw", ".bpw", ".bqw"))
        place = None
        if has_place or has_world_file:
            with rasterio.open(data, driver="EHdr") as image:
                place = georeference_of(image)
    return Contents.of_cube(
        RawCube.of(data, dtype, offset, shape, layout),
        wavelengths=band_list(listed[1], shape[2]) if listed else None,
        fill=() if fill is None else (fill,),
        georeference=place,
        files=(header.path, data),
    )


def _dtype(header: Header, data: Path, held: int) -> np.dtype:
    """Without `nbits`, a value has the bytes that the file `held` for each."""
    bits = header.count("nbits", 8 * held)
    kind = header.word("pixeltype") or ("float" if data.suffix.lower() == ".flt" else "unsigned")
    code = {"f": "f", "u": "u"}.get(kind[:1], "i")
    if bits not in ((32, 64) if code == "f" else (8, 16, 32, 64)):
        raise PpxError(f"{header.path.name} describes {kind} values of {bits} bits: convert them.")
    order = header.word("byteorder")
    if order is None and bits > 8:
        note(f"{header.path.name} gives no byte order; little-endian is assumed.")
    if "pixeltype" not in header.fields and code == "u" and bits > 8:
        note(f"{header.path.name} gives no PIXELTYPE; unsigned whole numbers are assumed.")
    is_big_endian = (order or "").startswith(("m", "b"))  # Motorola, MSBFIRST or big
    return np.dtype(f"{code}{bits // 8}").newbyteorder(">" if is_big_endian else "<")


def _check_unpadded(header: Header, row_bytes: int, n_bands: int) -> None:
    sizes = (0, row_bytes, row_bytes * n_bands)
    for key, allowed in (("bandrowbytes", sizes), ("totalrowbytes", sizes), ("bandgapbytes", (0,))):
        if header.count(key, 0) not in allowed:
            raise header.fault(key, f"{allowed[-1]}: save the image again without padding")
