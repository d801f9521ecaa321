"""PRISMA: L1 and L2B radiance and L2C reflectance as swaths, and L2D reflectance on a grid."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ppx.data.georeference import Georeference
from ppx.reading.base.contents import Contents
from ppx.reading.formats.containers.container import Array, Container, container
from ppx.reading.formats.containers.cubes import StoredCube
from ppx.reading.formats.containers.places import stated_projection, swath
from ppx.reading.formats.products.base.claims import first_named, holding
from ppx.reading.formats.products.base.quality import without_clouds, without_flagged
from ppx.registry import register

_GROUP = r"HDFEOS/SWATHS/PRS_(L1|L2B|L2C|L2D)_HCO"
_DETECTORS = ("Vnir", "Swir")
_L2_FAULTS = (1, 3, 4)
"""Invalid or saturated. The flag 2 is for a value that was below 0: dark, not defective."""
_L1_DEFECTS, _L1_SATURATED = (1, 4), (2,)
"""Defective or not a number, and saturated. The flag 3 only says less accurate."""


@dataclass(frozen=True, eq=False)
class _Joined:
    """The `slots` of each detector's cube, side by side."""

    cubes: list[StoredCube]
    slots: list[np.ndarray]

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.cubes[0].shape[:2], sum(map(len, self.slots)))

    def __getitem__(self, rows: slice) -> np.ndarray:
        return self.window(rows, slice(None))

    def window(self, rows: slice, columns: slice) -> np.ndarray:
        pairs = zip(self.cubes, self.slots, strict=True)
        planes = [cube.window(rows, columns).transpose(2, 0, 1)[slots] for cube, slots in pairs]
        return self._meant(np.concatenate(planes)).transpose(1, 2, 0)

    def _meant(self, planes: np.ndarray) -> np.ndarray:
        """No data is 0 in every band; a 0 in some is a measurement."""
        return np.where(planes.any(axis=0), planes, np.float32(np.nan))


@dataclass(frozen=True, eq=False)
class _Errors(_Joined):
    """True where the flag is one of `codes`."""

    codes: tuple[int, ...]

    def _meant(self, planes: np.ndarray) -> np.ndarray:
        return np.isin(planes, self.codes)


@register("format", claims=holding(_GROUP))
def prisma(path: Path, *, keep_clouds: bool = False) -> Contents:
    """A PRISMA product: the VNIR bands, then the SWIR bands, each by rising wavelength.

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
    group = first_named(file, _GROUP) or "HDFEOS/SWATHS/PRS_L2D_HCO"
    level, fields = group.split("_")[1], f"{group}/Data Fields"
    rows, _, columns = file.array(f"{fields}/VNIR_Cube", (None, None, None)).shape
    arrays = [file.array(f"{fields}/{d.upper()}_Cube", (rows, None, columns)) for d in _DETECTORS]
    bands = [_bands(file, d, a.shape[1], level) for d, a in zip(_DETECTORS, arrays, strict=True)]
    slots = [own.pop("slots") for own in bands]
    contents = Contents.of_cube(
        _Joined([StoredCube(array, "rbc") for array in arrays], slots),
        unit="nm",
        quantity="reflectance" if level in ("L2C", "L2D") else "radiance",
        **{key: np.concatenate([own[key] for own in bands]) for key in bands[0]},
    )
    if level == "L2D":
        contents = replace(contents, georeference=_grid(file))
    else:
        names = (f"{group}/Geolocation Fields/{axis}" for axis in ("Latitude", "Longitude"))
        latitude, longitude = (name + "_VNIR" * (level == "L1") for name in names)
        contents = replace(contents, geolocation=swath(file, latitude, longitude, (rows, columns)))
    if (
        not keep_clouds
        and (cloud := file.optional(f"{fields}/Cloud_Mask", (rows, columns))) is not None
    ):
        contents = without_clouds(contents, {"cloud": cloud == 1}, path.name)
    return _without_errors(contents, file, arrays, slots, level)


def _without_errors(
    contents: Contents, file: Container, arrays: list[Array], slots: list[np.ndarray], level: str
) -> Contents:
    matrix = "PIXEL_SAT_ERR_MATRIX" if level == "L1" else "PIXEL_L2_ERR_MATRIX"
    shapes = {array.name.replace("Cube", matrix): array.shape for array in arrays}
    if not shapes.keys() <= file.arrays.keys():
        return contents
    cubes = [StoredCube(file.array(name, shape), "rbc") for name, shape in shapes.items()]
    if level != "L1":
        return without_flagged(contents, _Errors(cubes, slots, _L2_FAULTS), "the error matrix")
    contents = without_flagged(contents, _Errors(cubes, slots, _L1_DEFECTS), "the error matrix")
    saturated = _Errors(cubes, slots, _L1_SATURATED)
    return without_flagged(contents, saturated, "the saturation matrix", are_filled_in=False)


def _bands(file: Container, detector: str, n_slots: int, level: str) -> dict[str, np.ndarray]:
    """Unused slots have the wavelength 0."""
    centres = file.numbers("", f"List_Cw_{detector}", n_slots)
    slots = np.argsort(centres)[np.count_nonzero(centres <= 0) :]
    if level == "L1":
        gain = 1 / (file.number("", f"ScaleFactor_{detector}") or np.nan)
        offset = -file.number("", f"Offset_{detector}")
    else:
        offset, most = (file.number("", f"L2Scale{detector}{end}") for end in ("Min", "Max"))
        gain = (most - offset) / 65535
    return {
        "slots": slots,
        "wavelengths": centres[slots],
        "fwhm": file.numbers("", f"List_Fwhm_{detector}", n_slots)[slots],
        "gain": np.full(len(slots), gain),
        "offset": np.full(len(slots), offset),
    }


def _grid(file: Container) -> Georeference:
    """The corner that the file states is the centre of its first pixel, 30 m wide."""
    x, y = (file.number("", f"Product_ULcorner_{axis}") for axis in ("easting", "northing"))
    if (crs := stated_projection(file, "")) is None:
        raise file.lacks("the attribute Epsg_Code of /")
    return Georeference(crs, (30.0, 0.0, x - 15, 0.0, -30.0, y + 15))
