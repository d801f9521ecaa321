"""Planet's Tanager: reflectance or radiance, on a grid (ortho) or as a swath (basic)."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppx.data.georeference import Georeference
from ppx.gdal import projection
from ppx.reading.base.contents import Contents
from ppx.reading.formats.containers.container import Container, container
from ppx.reading.formats.containers.cubes import StoredCube
from ppx.reading.formats.containers.places import stated_projection, swath
from ppx.reading.formats.products.base.claims import first_named, holding
from ppx.reading.formats.products.base.quality import without_clouds
from ppx.registry import register

_GROUP = r"HDFEOS/(GRIDS|SWATHS)/HYP"
_STRUCTURE = "HDFEOS INFORMATION/StructMetadata.0"


@register("format", claims=holding(_GROUP))
def tanager(path: Path, *, keep_clouds: bool = False) -> Contents:
    """A Tanager scene.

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
    group = first_named(file, _GROUP) or "HDFEOS/GRIDS/HYP"
    fields = f"{group}/Data Fields"
    cubes = {"reflectance": f"{fields}/surface_reflectance", "radiance": f"{fields}/toa_radiance"}
    quantity = next((key for key, name in cubes.items() if name in file.arrays), "reflectance")
    name = cubes[quantity]
    cube = StoredCube(file.array(name, (None, None, None)), "brc")
    size, n_bands = cube.shape[:2], cube.shape[2]
    fwhm, good = (
        file.numbers(name, key, n_bands) if file.has(name, key) else None
        for key in ("fwhm", "good_wavelengths")
    )
    no_data = file.optional(f"{fields}/nodata_pixels", size)
    contents = Contents.of_cube(
        cube,
        wavelengths=file.numbers(name, "wavelengths", n_bands),
        unit="nm",
        fwhm=fwhm,
        good_bands=None if good is None else good == 1,
        good_samples=None if no_data is None else no_data.ravel() == 0,
        fill=(file.number(name, "_FillValue", -9999),),
        quantity=quantity,
    )
    if "GRIDS" in group:
        contents = replace(contents, georeference=_grid(file, group, size))
    else:
        where = f"{group}/Geolocation Fields"
        place = swath(file, f"{where}/Latitude", f"{where}/Longitude", size)
        contents = replace(contents, geolocation=place)
    masks = {kind: f"{fields}/beta_{kind}_mask" for kind in ("cloud", "cirrus") if not keep_clouds}
    flags = {kind: file.values(own, size) == 1 for kind, own in masks.items() if own in file.arrays}
    return without_clouds(contents, flags, path.name)


def _grid(file: Container, group: str, size: tuple[int, ...]) -> Georeference:
    """From the outer corners. A negative UTM zone is in the south."""
    text = "".join(file.texts(_STRUCTURE))

    def stated(key: str, count: int) -> np.ndarray:
        line = re.search(rf"{key}\s*=(.*)", text)
        numbers = re.findall(r"-?\d+\.?\d*(?:[eE][-+]?\d+)?", line[1]) if line else []
        if len(numbers) != count:
            raise file.lacks(f"{key} in /{_STRUCTURE}")
        return np.array(numbers, dtype=float)

    corner = stated("UpperLeftPointMtrs", 2)
    width, height = ((stated("LowerRightMtrs", 2) - corner) / size[::-1]).tolist()
    crs = stated_projection(file, group)
    if crs is None:
        zone = int(stated("ZoneCode", 1)[0])
        code = (32600 if zone > 0 else 32700) + abs(zone)
        crs = projection(code, f"ZoneCode in {file.path.name}")
    return Georeference(crs, (width, 0.0, float(corner[0]), 0.0, height, float(corner[1])))
