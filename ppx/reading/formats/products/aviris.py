"""AVIRIS-3, -5 and -NG as NetCDF: reflectance on a grid, radiance as a swath."""

import glob
import re
from pathlib import Path
from typing import Any

from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.formats.containers.container import Container, container
from ppx.reading.formats.containers.conventions import stored_as
from ppx.reading.formats.containers.cubes import StoredCube
from ppx.reading.formats.containers.places import lookup_table, stated_grid, swath
from ppx.reading.formats.products.base.claims import first_named, holding
from ppx.registry import register

_TABLE = "geolocation_lookup_table"
_MAIN_OF = {"_UNC_ORT.nc": "_RFL_ORT.nc", "_OBS.nc": "_RDN.nc"}
_HAS_GROUP = holding(r"(reflectance|radiance)/(\1|wavelength|fwhm)")
_IS_PLACED = holding(f"transverse_mercator|projection|{_TABLE}")


def _claims(path: Path) -> bool:
    is_named = re.match(r"AV\d|ang\d", path.name)
    return _HAS_GROUP(path) and bool(is_named or _IS_PLACED(path))


def _main_file(path: Path) -> Path | None:
    """From the uncertainty or the angles. Their level and their hash may differ from the cube's."""
    for own, main in _MAIN_OF.items():
        if path.name.endswith(own):
            namesake = path.with_name(path.name.removesuffix(own) + main)
            scene = re.split(r"_L\d[A-Z]_", path.name)[0]
            others = sorted(path.parent.glob(f"{glob.escape(scene)}_L[0-9][A-Z]_*{main}"))
            return next((file for file in (namesake, *others) if file.exists()), None)
    return None


@register("format", claims=_claims, main_file=_main_file)
def aviris(path: Path, *, keep_clouds: bool = False) -> Contents:
    """An AVIRIS-3 or AVIRIS-NG NetCDF file.

    Parameters
    ----------
    path : Path
        The file.
    keep_clouds : bool, default False
        Has no effect, as the product has no cloud mask.

    Returns
    -------
    Contents
    """
    file = container(path)
    quantity = "radiance" if "radiance" in file.attributes else "reflectance"
    name = f"{quantity}/{quantity}"
    cube = StoredCube(file.array(name, (None, None, None)), "brc")
    good = file.optional(f"{quantity}/good_wavelengths", cube.shape[2:])
    if good is None and quantity == "reflectance":
        note(f"{path.name} lists no bad bands; preprocess=water_bands leaves out the noisy ones.")
    stored = stored_as(file, name)
    return Contents.of_cube(
        cube,
        wavelengths=file.values(f"{quantity}/wavelength", cube.shape[2:]).astype(float),
        unit="nm",
        fwhm=file.optional(f"{quantity}/fwhm", cube.shape[2:]),
        good_bands=None if good is None else good == 1,
        quantity=quantity,
        **stored | {"fill": stored["fill"] or (-9999,)},
        **_place(file, cube.shape, quantity),
    )


def _place(file: Container, size: tuple[int, ...], quantity: str) -> dict[str, Any]:
    is_mapped = quantity == "reflectance" or "_ORT" in file.path.name
    names, owner = (f"{_TABLE}/line", f"{_TABLE}/sample"), "transverse_mercator"
    has_table = _TABLE in file.attributes
    if not (is_mapped or has_table):
        return {"geolocation": swath(file, "lat", "lon", size)}
    grid = stated_grid(file, first_named(file, f"{owner}|projection") or owner, "GeoTransform")
    if is_mapped and (not has_table or file.array(names[0], (None, None)).shape == size[:2]):
        return {"georeference": grid}
    return {"geolocation": swath(file, "lat", "lon", size, lookup_table(file, names, grid, size))}
