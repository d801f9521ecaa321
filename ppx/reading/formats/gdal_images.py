"""GeoTIFF, JPEG 2000, ERDAS LAN and PNG, read by GDAL."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import unescape
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ppx.errors import PpxError
from ppx.gdal import control_points_of, georeference_of
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.decompression_cache import KeptCube
from ppx.reading.base.limits import (
    HEADER_BYTES,
    UNPACKED_ON_DISK,
    check_held,
    check_shape,
    check_unpacked,
)
from ppx.reading.base.sources import Cube
from ppx.reading.base.text import head_of, opening_words, read_lines
from ppx.reading.formats.envi_header import Header
from ppx.reading.formats.gdal_bands import (
    Band,
    band_facts,
    bands_in,
    opaque_pixels,
    opened,
    tags_of,
    without_layers,
)
from ppx.reading.formats.raw_files import TIFF, data_file, header_beside
from ppx.reading.formats.tiff_tiles import TileCube
from ppx.registry import register
from ppx.wording import dimensions

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

_STRIP_BYTES = 2**25
"""Read at once, so that opening the image again for each strip costs little."""
_LARGEST_STRIP_BYTES = 2**28
"""Bounds the memory where one row of tiles is larger, though tiles are then unpacked twice."""


@register("format", suffixes=(".tif", ".tiff"), magic=TIFF)
def geotiff(path: Path, *, keep_layers: bool = False) -> Contents:
    """A GeoTIFF, with wavelengths from its metadata, its band names or an ENVI header beside it.

    Parameters
    ----------
    path : Path
        The file.
    keep_layers : bool, default False
        Take layers such as `Elevation` as bands too, where the others are named like `B001`.

    Returns
    -------
    Contents
    """
    beside = header_beside(path)
    if beside and opening_words(head_of(beside)).startswith("envi"):
        try:
            header = Header.read(beside)
            if data_file(beside, -1) == path:  # and not a raw image of the same name
                return described_tiff(path, header)
        except PpxError as error:
            note(f"{beside.name} is not used: {error}")
    return _contents(path, "GTiff", keep_layers)


def described_tiff(path: Path, header: Header) -> Contents:
    """A TIFF's values and place, with what an ENVI header says of its bands."""
    own = _contents(path, "GTiff")
    shape = (*(own.scene_shape or ()), own.n_bands)
    if shape != header.shape:
        raise PpxError(
            f"{header.path.name} describes {dimensions(header.shape)} values, and {path.name} has "
            f"{dimensions(shape)}. "
            "Mend the header, or move it away."
        )
    facts = header.band_facts(own.n_bands)
    if own.good_bands is not None:
        facts["good_bands"] = own.good_bands & facts.get("good_bands", True)
    if facts.keys() & {"gain", "offset"}:
        facts = {"gain": 1.0, "offset": 0.0} | facts
    facts["fill"] = (*own.fill, *facts.get("fill", ()))
    return replace(
        own,
        **({} if own.georeference or own.geolocation else header.place()),
        legend=own.legend or dict(enumerate(header.names("class names"))),
        files=(*own.files, header.path),
        **facts,
    )


@register("format", suffixes=(".jp2",), magic=b"\0\0\0\x0cjP  ")
def jpeg2000(path: Path) -> Contents:
    """A JPEG 2000 image.

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Contents
    """
    return _contents(path, "JP2OpenJPEG")


@register("format", suffixes=(".lan", ".gis"), magic=b"HEAD74")
def lan(path: Path) -> Contents:
    """An ERDAS 7 image (.lan) or class map (.gis).

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Contents
    """
    contents = _contents(path, "LAN")
    bits = {1: 4, 2: 16}.get(sum(head_of(path)[6:8]), 8)
    size = 128 + contents.n_samples * contents.n_bands * bits // 8
    check_held(path.name, path.stat().st_size, size)  # GDAL would make up zeros
    place = contents.georeference
    if place and (abs(place.transform[2]) > 360 or abs(place.transform[5]) > 90):
        # The format names no projection, and GDAL then says longitude and latitude.
        return replace(contents, georeference=replace(place, crs=None))
    return contents


@register("format", suffixes=(".png",), magic=b"\x89PNG")
def png(path: Path) -> Contents:
    """A PNG image, as labels and masks often are.

    Parameters
    ----------
    path : Path
        The file.

    Returns
    -------
    Contents
    """
    return _contents(path, "PNG")


def _contents(path: Path, driver: str, keep_layers: bool = True) -> Contents:
    bands = bands_in(path, driver)
    if not keep_layers:
        bands = without_layers(path, bands)
    with opened(path, driver, bands[0].page) as image:
        check_shape(path, image.height * image.width, len(bands))
        if "complex" in image.dtypes[0]:
            raise PpxError(
                f"{path.name} holds complex numbers, not spectra. Save their magnitudes instead."
            )
        return Contents.of_cube(
            _cube(path, image, bands),
            fill=() if image.nodata is None else (image.nodata,),
            good_samples=opaque_pixels(image),
            georeference=georeference_of(image),
            geolocation=control_points_of(image),
            legend=_legend(path, image),
            files=tuple(map(Path, image.files)),
            **band_facts(Header(path, tags_of(image, 0)), bands),
        )


def _legend(path: Path, image: "DatasetReader") -> dict[int, str]:
    """Class names as ppx writes them, or else GDAL's categories, which rasterio does not offer."""
    own, sidecar = image.tags(1).get("CLASS_NAMES", ""), path.with_name(f"{path.name}.aux.xml")
    if own.startswith('["'):
        return dict(enumerate(map(str, json.loads(own))))
    if image.count > 1 or not sidecar.is_file():
        return {}
    text = "\n".join(read_lines(sidecar, HEADER_BYTES))
    return dict(enumerate(map(unescape, re.findall(r"<Category(?: ?/>|>([^<]*))", text))))


def _cube(path: Path, image: "DatasetReader", bands: list[Band]) -> Cube:
    shape = image.height, image.width, len(bands)
    row_bytes = shape[1] * shape[2] * np.dtype(image.dtypes[0]).itemsize
    check_unpacked(path, shape[0] * row_bytes, UNPACKED_ON_DISK)
    pages: dict[int | None, list[int]] = {}
    for band in bands:
        pages.setdefault(band.page, []).append(band.index)
    is_whole_tiff = image.driver == "GTiff" and pages == {None: list(image.indexes)}
    if is_whole_tiff and (tiles := TileCube.of(path, image)):
        return tiles
    tile_height = image.block_shapes[0][0]
    n_tiles = math.ceil(_STRIP_BYTES / (tile_height * row_bytes))
    height = min(tile_height * n_tiles, _LARGEST_STRIP_BYTES // row_bytes)
    return KeptCube(StripCube(path, image.driver, shape, max(1, height), pages))


@dataclass(eq=False)
class StripCube:
    """An image read in strips as high as its tiles, so that a pass unpacks each tile once."""

    path: Path
    driver: str
    shape: tuple[int, int, int]
    height: int
    pages: Mapping[int | None, Sequence[int]]
    """The bands to take from each page of a TIFF, or under None from the image itself."""
    _kept: tuple[int, np.ndarray] | None = field(default=None, repr=False)

    def __getitem__(self, rows: slice) -> np.ndarray:
        first = rows.start - rows.start % self.height
        parts = [
            self._strip(top)[max(rows.start - top, 0) : rows.stop - top]
            for top in range(first, rows.stop, self.height)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def only(self, bands: np.ndarray) -> "StripCube":
        """`bands` ascend."""
        places = [(page, index) for page, own in self.pages.items() for index in own]
        pages: dict[int | None, list[int]] = {}
        for page, index in (places[band] for band in bands):
            pages.setdefault(page, []).append(index)
        return replace(self, shape=(*self.shape[:2], len(bands)), pages=pages, _kept=None)

    def _strip(self, top: int) -> np.ndarray:
        kept = self._kept
        if kept is None or kept[0] != top:
            kept = self._kept = None  # make room first
            window = (top, min(top + self.height, self.shape[0])), (0, self.shape[1])
            strips = []
            for page, bands in self.pages.items():
                with opened(self.path, self.driver, page) as image:
                    strips.append(image.read(list(bands), window=window))
            strip = strips[0] if len(strips) == 1 else np.concatenate(strips)
            kept = self._kept = top, strip.transpose(1, 2, 0)
        return kept[1]
