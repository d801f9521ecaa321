"""NEON's airborne reflectance: flight lines and tiles."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ppx.data.georeference import Georeference
from ppx.gdal import projection
from ppx.reading.base.contents import Contents
from ppx.reading.formats.containers.container import Container, container
from ppx.reading.formats.containers.cubes import StoredCube
from ppx.reading.formats.envi_header import Header
from ppx.reading.formats.products.base.claims import first_named, holding
from ppx.reading.formats.products.base.quality import IN_WATER_VAPOUR, outside, without_clouds
from ppx.registry import register

_GROUP = r"[^/]+/Reflectance"
_WATER_VAPOUR = {"Band_Window_1_Nanometers": (1340, 1445), "Band_Window_2_Nanometers": (1790, 1955)}
"""With the values of NEON's own files, for cuts that have lost them."""
_CLOUDS = {"cloud": (15, 16), "cirrus": (18, 19)}
"""Classes of ATCOR's map. Haze and thinner cirrus are corrected for."""


@register("format", claims=holding(f"{_GROUP}/(Reflectance_Data|Metadata)"))
def neon(path: Path, *, keep_clouds: bool = False) -> Contents:
    """A reflectance file of NEON's Airborne Observation Platform.

    Parameters
    ----------
    path : Path
        The file.
    keep_clouds : bool, default False
        Keep the pixels that the product marks as cloud.

    Returns
    -------
    Contents
    """
    file = container(path)
    group = first_named(file, _GROUP) or "SITE/Reflectance"
    name, about = f"{group}/Reflectance_Data", f"{group}/Metadata"
    cube = StoredCube(file.array(name, (None, None, None)), "rcb")
    wavelengths = file.values(f"{about}/Spectral_Data/Wavelength", cube.shape[2:]).astype(float)
    windows = [
        file.numbers(group, key, 2) if file.has(group, key) else usual
        for key, usual in _WATER_VAPOUR.items()
    ]
    divisor = file.number(name, "Scale_Factor")
    if not divisor > 0:
        raise file.misshapen(f"the attribute Scale_Factor of /{name}", f"{divisor:g}", "positive")
    contents = Contents.of_cube(
        cube,
        wavelengths=wavelengths,
        unit="nm",
        fwhm=file.optional(f"{about}/Spectral_Data/FWHM", cube.shape[2:]),
        good_bands=outside(wavelengths, windows),
        why_bad=IN_WATER_VAPOUR,
        fill=(file.number(name, "Data_Ignore_Value", -9999),),
        gain=1 / divisor,
        quantity="reflectance",
        georeference=_place(file, f"{about}/Coordinate_System"),
    )
    sky = f"{about}/Ancillary_Imagery/Haze_Cloud_Water_Map"
    if keep_clouds or sky not in file.arrays:
        return contents
    classes = file.values(sky, cube.shape[:2])
    flags = {kind: np.isin(classes, numbers) for kind, numbers in _CLOUDS.items()}
    return without_clouds(contents, flags, path.name)


def _place(file: Container, group: str) -> Georeference:
    """ENVI's map info. NEON writes a rotation as a bare number after the units."""
    text = ", ".join(file.texts(f"{group}/Map_Info")).strip("{}")
    words, _, last = text.rpartition(",")
    if "units" in words.lower() and "=" not in last:
        text = f"{words}, rotation={last.strip()}"
    place = Header(file.path, {"map info": text}).georeference()
    if place is None:
        raise file.misshapen(f"/{group}/Map_Info", f"'{text}'", "ENVI's map info")
    if (code := f"{group}/EPSG Code") not in file.arrays:
        return place
    return replace(place, crs=projection(file.texts(code)[0], f"/{code} in {file.path.name}"))
