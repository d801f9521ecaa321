"""Which of a GDAL image's layers are bands, and what its metadata say of them."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ppx.gdal import gdal
from ppx.notes import note
from ppx.reading.base.limits import (
    check_shape,
)
from ppx.reading.base.notation import Notation
from ppx.reading.base.wavelengths import unit_in
from ppx.reading.formats.envi_header import Header, band_list
from ppx.reading.tables.axis import stated_wavelengths
from ppx.wording import as_damage, counted, folded, listed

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


@dataclass(frozen=True)
class Band:
    page: int | None
    index: int
    name: str
    tags: dict[str, str]
    scale: float
    offset: float


@contextmanager
def opened(path: Path, driver: str, page: int | None = None) -> Iterator["DatasetReader"]:
    """Only `driver` may open it: others, such as VRT, can follow a file's text to other places."""
    kind = _KINDS[driver]
    name = path if page is None else f"GTIFF_DIR:{page}:{path}"
    with as_damage(path, kind), gdal() as rasterio, rasterio.open(name, driver=driver) as image:
        yield image


def bands_in(path: Path, driver: str) -> list[Band]:
    """All but alpha, from each of the largest pages. GDAL counts no overview or mask as a page."""
    with opened(path, driver) as image:
        check_shape(path, image.height * image.width, image.count)
        names = image.tags(ns="SUBDATASETS").values()
        pages = [int(m[1]) for name in names if (m := re.match(r"GTIFF_DIR:(\d+):", name))]
        if len(pages) < 2:
            return _bands_of(image, None)
    check_shape(path, 1, len(pages))
    by_size: dict[tuple[int, int], list[Band]] = {}
    for page in pages:
        with opened(path, driver, page) as image:
            by_size.setdefault(image.shape, []).extend(_bands_of(image, page))
    bands = by_size[max(by_size, key=math.prod)]
    n_used = len({band.page for band in bands})
    if n_used > 1:
        note(f"The {n_used:,} pages of {path.name} are taken as its bands.")
    if n_used < len(pages):
        note(f"Skipped {counted(len(pages) - n_used, 'smaller page')} of {path.name}.")
    return bands


def without_layers(path: Path, bands: list[Band]) -> list[Band]:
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


def _bands_of(image: "DatasetReader", page: int | None) -> list[Band]:
    title = "" if page is None else image.tags().get("TIFFTAG_IMAGEDESCRIPTION", "")
    facts = zip(image.indexes, image.descriptions, image.scales, image.offsets, strict=True)
    alphas = _alphas(image)
    return [
        Band(page, index, name or title, tags_of(image, index), scale, offset)
        for index, name, scale, offset in facts
        if index not in alphas
    ]


def _alphas(image: "DatasetReader") -> list[int]:
    kinds = zip(image.indexes, image.colorinterp, image.descriptions, strict=True)
    found = [k for k, colour, name in kinds if "alpha" in (colour.name, folded(name or ""))]
    return found if len(found) < image.count else []


def opaque_pixels(image: "DatasetReader") -> np.ndarray | None:
    """GDAL's own mask follows an alpha band only in an image of two or four bands."""
    masks = [image.read(index) > 0 for index in _alphas(image)]
    flags = {flag.name for flag in image.mask_flag_enums[0]}
    if "per_dataset" in flags and "alpha" not in flags:
        masks.append(image.read_masks(1) > 0)
    return np.logical_and.reduce(masks).ravel() if masks else None


def band_facts(whole: Header, bands: list[Band]) -> dict[str, Any]:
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


def tags_of(image: "DatasetReader", band: int) -> dict[str, str]:
    domains = (image.tags(band, ns=domain) for domain in (None, "IMAGERY", "ENVI"))
    return {folded(k.replace("_", " ")): v for tags in domains for k, v in tags.items()}
