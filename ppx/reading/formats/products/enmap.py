"""EnMAP: L2A reflectance and L1C radiance."""

from pathlib import Path

import numpy as np

from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.formats.products.base.dlr import Mission, quality, whole
from ppx.reading.formats.products.base.quality import without_clouds, without_flagged
from ppx.registry import register

_ENMAP = Mission("ENMAP", ("wavelengthCenterOfBand", "FWHMOfBand", "GainOfBand", "OffsetOfBand"))
_CLOUDS = {"cloud": ("CLOUD", [1]), "shadow": ("CLOUDSHADOW", [1]), "cirrus": ("CIRRUS", [1, 2, 3])}
"""Each kind's file, and the values that mark it. Cirrus is thin, medium or thick."""


@register("format", claims=_ENMAP.claims, main_file=_ENMAP.main_file)
def enmap(path: Path, *, keep_clouds: bool = False) -> Contents:
    """An EnMAP product, with its cloud and pixel masks.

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
    contents = _ENMAP.contents(path)
    if not keep_clouds:
        contents = _cleared(contents, path)
    contents, flags = quality(contents, path, "QL_PIXELMASK", contents.n_bands)
    return contents if flags is None else without_flagged(contents, flags, "QL_PIXELMASK")


def _cleared(contents: Contents, path: Path) -> Contents:
    flags = {}
    for kind, (name, values) in _CLOUDS.items():
        contents, mask = quality(contents, path, f"QL_QUALITY_{name}", 1)
        if mask is not None:
            flags[kind] = np.isin(whole(mask)[:, :, 0], values)
    if "cloud" not in flags:
        note(f"Clouds are not masked: the QL_QUALITY_CLOUD file is not beside {path.name}.")
    return without_clouds(contents, flags, "the QL_QUALITY files")
