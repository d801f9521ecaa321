"""DESIS: L2A reflectance, and L1B and L1C radiance."""

from pathlib import Path

from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.formats.products.base.dlr import Mission, metadata, quality, whole
from ppx.reading.formats.products.base.quality import without_clouds, without_flagged
from ppx.registry import register

_DESIS = Mission(
    "DESIS", ("wavelengthCenterOfBand", "wavelengthWidthOfBand", "gainOfBand", "offsetOfBand")
)
_CLOUDS = {"cloud": [5, 6], "shadow": [0]}
"""Layers of QL_QUALITY-2, from 0. Cloud has one over land and one over water."""


@register("format", claims=_DESIS.claims, main_file=_DESIS.main_file)
def desis(path: Path, *, keep_clouds: bool = False) -> Contents:
    """A DESIS product, with its cloud and pixel masks.

    Parameters
    ----------
    path : Path
        The product's METADATA file.
    keep_clouds : bool, default False
        Keep the pixels that the product marks as cloud.

    Returns
    -------
    Contents
    """
    contents = _DESIS.contents(path, metadata(path))
    if not keep_clouds and contents.quantity == "reflectance":
        contents = _cleared(contents, path)
    contents, flags = quality(contents, path, "QL_QUALITY", contents.n_bands)
    return contents if flags is None else without_flagged(contents, flags, "QL_QUALITY")


def _cleared(contents: Contents, path: Path) -> Contents:
    contents, masks = quality(contents, path, "QL_QUALITY-2", 7)
    if masks is None:
        note(f"Clouds are not masked: the QL_QUALITY-2 file is not beside {path.name}.")
        return contents
    layers = whole(masks)
    flags = {kind: (layers[:, :, own] == 1).any(axis=2) for kind, own in _CLOUDS.items()}
    return without_clouds(contents, flags, "QL_QUALITY-2")
