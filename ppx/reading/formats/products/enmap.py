"""EnMAP: L2A reflectance and L1C radiance."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

import numpy as np

from ppx.data.sources import is_planar
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.sources import Cube, CubeSource
from ppx.reading.formats.products.base.dlr import Mission, metadata, quality, whole
from ppx.reading.formats.products.base.quality import without_clouds, without_flagged
from ppx.registry import register

_ENMAP = Mission("ENMAP", ("wavelengthCenterOfBand", "FWHMOfBand", "GainOfBand", "OffsetOfBand"))
_CLOUDS = {"cloud": ("CLOUD", [1]), "shadow": ("CLOUDSHADOW", [1]), "cirrus": ("CIRRUS", [1, 2, 3])}
"""Each kind's file, and the values that mark it. Cirrus is thin, medium or thick."""
_OF_EACH_BAND = ("wavelengths", "fwhm", "gain", "offset", "good_bands")


@register("format", claims=_ENMAP.claims, main_file=_ENMAP.main_file)
def enmap(
    path: Path, *, keep_clouds: bool = False, band_order: Literal["detector", "file"] = "detector"
) -> Contents:
    """An EnMAP product, with its cloud and pixel masks.

    Parameters
    ----------
    path : Path
        The product's METADATA file.
    keep_clouds : bool, default False
        Keep the pixels that the product marks as cloud.
    band_order : {"detector", "file"}, default "detector"
        The file sorts its bands by wavelength, so its two detectors alternate from 902 to 993 nm
        and spectra zigzag there. "detector" puts all VNIR bands before the SWIR bands.

    Returns
    -------
    Contents
    """
    root = metadata(path)
    contents = _ENMAP.contents(path, root)
    if not keep_clouds:
        contents = _cleared(contents, path)
    contents, flags = quality(contents, path, "QL_PIXELMASK", contents.n_bands)
    if flags is not None:
        contents = without_flagged(contents, flags, "QL_PIXELMASK")
    return _by_detector(contents, root) if band_order == "detector" else contents


@dataclass(frozen=True, eq=False)
class _Reordered:
    """A cube with its bands in another `order`, and in its own layout."""

    cube: Cube
    order: np.ndarray

    @property
    def shape(self) -> tuple[int, ...]:
        return self.cube.shape

    def __getitem__(self, rows: slice) -> np.ndarray:
        values = self.cube[rows]
        if is_planar(values):
            return values.transpose(2, 0, 1)[self.order].transpose(1, 2, 0)
        return values.take(self.order, axis=2)


def _by_detector(contents: Contents, root: ElementTree.Element) -> Contents:
    """The XML file lists the numbers of the VNIR bands, from 1."""
    listing = root.findtext(".//{*}vnirProductQuality/{*}expectedChannelsList") or ""
    numbers = [int(number) for number in re.findall(r"\d{1,4}", listing)]
    is_swir = ~np.isin(np.arange(1, contents.n_bands + 1), numbers)
    order = np.argsort(is_swir, kind="stable")
    if np.all(np.diff(order) == 1):
        return contents
    note(
        "EnMAP's two detectors overlap, so the VNIR bands are put before the SWIR bands and "
        "numbered in that order. preprocess=splice joins the two; dataset.band_order=file keeps "
        "the file's order."
    )
    assert isinstance(contents.source, CubeSource)
    lists = {key: getattr(contents, key) for key in _OF_EACH_BAND}
    moved = {key: values[order] for key, values in lists.items() if values is not None}
    return replace(contents, source=CubeSource(_Reordered(contents.source.cube, order)), **moved)


def _cleared(contents: Contents, path: Path) -> Contents:
    flags = {}
    for kind, (name, values) in _CLOUDS.items():
        contents, mask = quality(contents, path, f"QL_QUALITY_{name}", 1)
        if mask is not None:
            flags[kind] = np.isin(whole(mask)[:, :, 0], values)
    if "cloud" not in flags:
        note(f"Clouds are not masked: the QL_QUALITY_CLOUD file is not beside {path.name}.")
    return without_clouds(contents, flags, "the QL_QUALITY files")
