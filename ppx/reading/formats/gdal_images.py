"""GeoTIFF, JPEG 2000, ERDAS LAN and PNG, read by GDAL."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from html import unescape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ppx.errors import PpxError
from ppx.gdal import control_points_of, gdal, georeference_of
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
from ppx.reading.base.notation import Notation
from ppx.reading.base.sources import Cube
from ppx.reading.base.text import head_of, opening_words, read_lines
from ppx.reading.base.wavelengths import unit_in
from ppx.reading.formats.envi_header import Header, band_list
from ppx.reading.formats.raw_files import TIFF, data_file, header_beside
from ppx.reading.formats.tiff_tiles import TileCube
from ppx.reading.tables.axis import stated_wavelengths
from ppx.registry import register
from ppx.wording import as_damage, counted, dimensions, folded, listed

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

_KINDS = {
    "GTiff": "a GeoTIFF",
    "JP2OpenJPEG": "a JPEG 2000 image",
    "LAN": "an ERDAS LAN file",
    "PNG": "a PNG image",
}
_BAND_NAME = re.compile(r"(\w+_)?(b|band)[ _]?\d+[a-z]?\b.*|\D*[\d.]+ ?nm\W*", re.IGNORECASE)
_FEWEST_NAMED = 5
"""So many names like `B001` or `450 nm` are a spectrum, and the other names are not."""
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
                with _opened(self.path, self.driver, page) as image:
                    strips.append(image.read(list(bands), window=window))
            strip = strips[0] if len(strips) == 1 else np.concatenate(strips)
            kept = self._kept = top, strip.transpose(1, 2, 0)
        return kept[1]


@contextmanager
def _opened(path: Path, driver: str, page: int | None = None) -> Iterator["DatasetReader"]:
    """Only `driver` may open it: others, such as VRT, can follow a file's text to other places."""
    kind = _KINDS[driver]
    name = path if page is None else f"GTIFF_DIR:{page}:{path}"
    with as_damage(path, kind), gdal() as rasterio, rasterio.open(name, driver=driver) as image:
        yield image


@dataclass(frozen=True)
class _Band:
    page: int | None
    index: int
    name: str
    tags: dict[str, str]
    scale: float
    offset: float


def _contents(path: Path, driver: str, keep_layers: bool = True) -> Contents:
    bands = _bands(path, driver)
    if not keep_layers:
        bands = _without_layers(path, bands)
    with _opened(path, driver, bands[0].page) as image:
        check_shape(path, image.height * image.width, len(bands))
        if "complex" in image.dtypes[0]:
            raise PpxError(
                f"{path.name} holds complex numbers, not spectra. Save their magnitudes instead."
            )
        return Contents.of_cube(
            _cube(path, image, bands),
            fill=() if image.nodata is None else (image.nodata,),
            good_samples=_opaque(image),
            georeference=georeference_of(image),
            geolocation=control_points_of(image),
            legend=_legend(path, image),
            files=tuple(map(Path, image.files)),
            **_band_facts(Header(path, _tags(image, 0)), bands),
        )


def _cube(path: Path, image: "DatasetReader", bands: list[_Band]) -> Cube:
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


def _bands(path: Path, driver: str) -> list[_Band]:
    """All but alpha, from each of the largest pages. GDAL counts no overview or mask as a page."""
    with _opened(path, driver) as image:
        check_shape(path, image.height * image.width, image.count)
        names = image.tags(ns="SUBDATASETS").values()
        pages = [int(m[1]) for name in names if (m := re.match(r"GTIFF_DIR:(\d+):", name))]
        if len(pages) < 2:
            return _bands_of(image, None)
    check_shape(path, 1, len(pages))
    by_size: dict[tuple[int, int], list[_Band]] = {}
    for page in pages:
        with _opened(path, driver, page) as image:
            by_size.setdefault(image.shape, []).extend(_bands_of(image, page))
    bands = by_size[max(by_size, key=math.prod)]
    n_used = len({band.page for band in bands})
    if n_used > 1:
        note(f"The {n_used:,} pages of {path.name} are taken as its bands.")
    if n_used < len(pages):
        note(f"Skipped {counted(len(pages) - n_used, 'smaller page')} of {path.name}.")
    return bands


def _without_layers(path: Path, bands: list[_Band]) -> list[_Band]:
    """Earth Engine exports a product's angles, terrain and flags after its bands."""
    spectral = [band for band in bands if _BAND_NAME.fullmatch(band.name)]
    layers = [band for band in bands if not _BAND_NAME.fullmatch(band.name)]
    are_named = all(band.name and "wavelength" not in band.tags for band in layers)
    if not layers or not are_named or len(spectral) < _FEWEST_NAMED or bands[0].page is not None:
        return bands
    note(
        f"Left out {counted(len(layers), 'layer')} of {path.name}, as no part of the spectrum: "
        f"{listed(band.name for band in layers)}. dataset.keep_layers=true takes them as bands."
    )
    return spectral


def _bands_of(image: "DatasetReader", page: int | None) -> list[_Band]:
    title = "" if page is None else image.tags().get("TIFFTAG_IMAGEDESCRIPTION", "")
    facts = zip(image.indexes, image.descriptions, image.scales, image.offsets, strict=True)
    alphas = _alphas(image)
    return [
        _Band(page, index, name or title, _tags(image, index), scale, offset)
        for index, name, scale, offset in facts
        if index not in alphas
    ]


def _alphas(image: "DatasetReader") -> list[int]:
    kinds = zip(image.indexes, image.colorinterp, image.descriptions, strict=True)
    found = [k for k, colour, name in kinds if "alpha" in (colour.name, folded(name or ""))]
    return found if len(found) < image.count else []


def _opaque(image: "DatasetReader") -> np.ndarray | None:
    """GDAL's own mask follows an alpha band only in an image of two or four bands."""
    masks = [image.read(index) > 0 for index in _alphas(image)]
    flags = {flag.name for flag in image.mask_flag_enums[0]}
    if "per_dataset" in flags and "alpha" not in flags:
        masks.append(image.read_masks(1) > 0)
    return np.logical_and.reduce(masks).ravel() if masks else None


def _band_facts(whole: Header, bands: list[_Band]) -> dict[str, Any]:
    """From GDAL's own IMAGERY metadata, ENVI's keys for each band or for all, or band names."""

    def per_band(key: str) -> np.ndarray | None:
        if all(key in band.tags for band in bands):
            values = Notation().numbers([band.tags[key] for band in bands])
            return None if None in values else np.array(values, dtype=float)
        return band_list(whole.fields[key], len(bands)) if key in whole.fields else None

    wavelengths, fwhm = per_band("wavelength"), per_band("fwhm")
    unit = unit_in((whole.fields | bands[0].tags).get("wavelength units", ""))
    if wavelengths is None:
        wavelengths, fwhm, unit = per_band("central wavelength um"), per_band("fwhm um"), "um"
    if wavelengths is None:
        wavelengths, unit = stated_wavelengths([band.name for band in bands], len(bands))
    flags = per_band("bbl")
    if flags is None:
        flags = per_band("good wavelengths")
    gain, offset = np.array([(band.scale, band.offset) for band in bands]).T
    stated = {} if np.any(gain != 1) else whole.scaling(len(bands))
    return {
        "wavelengths": wavelengths,
        "unit": unit,
        "fwhm": fwhm,
        "good_bands": None if flags is None else flags != 0,
        "gain": gain,
        "offset": offset,
    } | stated


def _tags(image: "DatasetReader", band: int) -> dict[str, str]:
    domains = (image.tags(band, ns=domain) for domain in (None, "IMAGERY", "ENVI"))
    return {folded(k.replace("_", " ")): v for tags in domains for k, v in tags.items()}


def _legend(path: Path, image: "DatasetReader") -> dict[int, str]:
    """Class names as ppx writes them, or else GDAL's categories, which rasterio does not offer."""
    own, sidecar = image.tags(1).get("CLASS_NAMES", ""), path.with_name(f"{path.name}.aux.xml")
    if own.startswith('["'):
        return dict(enumerate(map(str, json.loads(own))))
    if image.count > 1 or not sidecar.is_file():
        return {}
    text = "\n".join(read_lines(sidecar, HEADER_BYTES))
    return dict(enumerate(map(unescape, re.findall(r"<Category(?: ?/>|>([^<]*))", text))))
