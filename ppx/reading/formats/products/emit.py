"""EMIT: L2A reflectance and L1B radiance as swaths, and L3 reflectance on a grid."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.formats.containers.container import Container, container
from ppx.reading.formats.containers.conventions import place_of
from ppx.reading.formats.containers.cubes import StoredCube
from ppx.reading.formats.containers.places import lookup_table, stated_grid, swath
from ppx.reading.formats.products.base.claims import holding
from ppx.reading.formats.products.base.quality import IN_WATER_VAPOUR, outside, without_clouds
from ppx.registry import register
from ppx.wording import folded

_NAME = re.compile(r"EMIT_(L1B|L2A|L3)_([A-Z]+)_(\d+)(.*)\.nc", re.IGNORECASE)
_BANDS = "sensor_band_parameters"
_WATER_VAPOUR = ((1325, 1435), (1770, 1962))
_NOT_CUBES = {"MASK": "masks", "OBS": "angles", "RFLUNCERT": "uncertainties"}


def _main_file(path: Path) -> Path | None:
    named = _NAME.fullmatch(path.name)
    if not named or named[2].upper() not in _NOT_CUBES:
        return None
    kinds = ["RAD", "RFL"] if named[1].upper() == "L1B" else ["RFL", "RAD"]
    if found := _beside(path, kinds[0]) or _beside(path, kinds[1]):
        return found
    raise PpxError(
        f"{path.name} holds EMIT's {_NOT_CUBES[named[2].upper()]}, not spectra. Put the granule's "
        f"{kinds[0]} file beside it."
    )


@register("format", claims=holding("reflectance|radiance", _BANDS), main_file=_main_file)
def emit(path: Path, *, keep_clouds: bool = False) -> Contents:
    """An EMIT granule, with the clouds of its MASK file.

    Parameters
    ----------
    path : Path
        The RFL or RAD file.
    keep_clouds : bool, default False
        Keep the pixels that the product marks as cloud.

    Returns
    -------
    Contents
    """
    file = container(path)
    quantity = "radiance" if "radiance" in file.arrays else "reflectance"
    array = file.array(quantity, (None, None, None))
    is_gridded = "crs" in file.attributes and "location" not in file.attributes
    cube = StoredCube(array, "brc" if is_gridded else "rcb")
    wavelengths = file.values(f"{_BANDS}/wavelengths", cube.shape[2:]).astype(float)
    good = file.optional(f"{_BANDS}/good_wavelengths", cube.shape[2:])
    contents = Contents.of_cube(
        cube,
        wavelengths=wavelengths,
        unit="nm",
        fwhm=file.optional(f"{_BANDS}/fwhm", cube.shape[2:]),
        good_bands=None if good is None else good == 1,
        fill=(file.number(quantity, "_FillValue", -9999),),
        quantity=quantity,
        **(place_of(file, array, "brc") if is_gridded else _place(file, cube.shape)),
    )
    if good is None and quantity == "reflectance":  # early granules lack the list
        good = outside(wavelengths, _WATER_VAPOUR)
        contents = replace(contents, good_bands=good, why_bad=IN_WATER_VAPOUR)
    return contents if keep_clouds or is_gridded else _cleared(contents, path, cube.shape[:2])


def _place(file: Container, size: tuple[int, ...]) -> dict[str, Any]:
    """The file's `geotransform` is that of the lookup table, not of the cube."""
    names, table = ("location/glt_y", "location/glt_x"), None
    if file.arrays.keys() & set(names) or "location/lat" not in file.arrays:
        table = lookup_table(file, names, stated_grid(file, "", "geotransform"), size)
    return {"geolocation": swath(file, "location/lat", "location/lon", size, table)}


def _cleared(contents: Contents, path: Path, size: tuple[int, ...]) -> Contents:
    """Versions order their masks differently. The older cloud flag also marks deserts and snow."""
    beside = _beside(path, "MASK")
    if beside is None:
        note(f"Clouds are not masked: the granule's EMIT_L2A_MASK file is not beside {path.name}.")
        return contents
    file = container(beside)
    titles = [folded(title) for title in file.texts(f"{_BANDS}/mask_bands")]
    masks = file.values("mask", (*size, len(titles)))
    cloud = "spectf-cloud flag" if "spectf-cloud flag" in titles else "cloud flag"
    if cloud not in titles:
        raise file.lacks(f"'Cloud flag' in /{_BANDS}/mask_bands")
    kinds = {"cloud": cloud, "cirrus": "cirrus flag", "spacecraft": "spacecraft flag"}
    flags: dict[str, np.ndarray] = {
        kind: masks[:, :, titles.index(title)] > 0
        for kind, title in kinds.items()
        if title in titles
    }
    return without_clouds(replace(contents, files=(beside,)), flags, beside.name)


def _beside(path: Path, kind: str) -> Path | None:
    """The newest version of another file of the same granule."""
    if own := _NAME.fullmatch(path.name):
        for other in sorted(path.parent.iterdir(), reverse=True):
            named = _NAME.fullmatch(other.name)
            if named and named[2].upper() == kind and _is_same_granule(named[4], own[4]):
                return other
    return None


def _is_same_granule(first: str, second: str) -> bool:
    """By what follows the version in their names. Later ones leave out the orbit and the scene."""
    shorter, longer = sorted((first, second), key=len)
    return shorter in (longer, re.sub(r"_\d{7}_\d{3}", "", longer))
