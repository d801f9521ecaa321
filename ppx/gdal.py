"""GDAL, kept quiet and kept to local files."""

import logging
import os
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from ppx.data.geolocation import ControlPoints, Geolocation
from ppx.data.georeference import Georeference
from ppx.errors import PpxError
from ppx.wording import shortened

if TYPE_CHECKING:
    from rasterio.crs import CRS
    from rasterio.io import DatasetReader

WGS84 = 4326
RPC_KEYS = (
    *(f"{k}_{end}" for end in ("off", "scale") for k in ("line", "samp", "lat", "long", "height")),
    *(f"{k}_{side}_coeff" for k in ("line", "samp") for side in ("num", "den")),
)
"""rasterio's names for the parts of a camera model, in ENVI's order."""
_OPTIONS = {"GDAL_CACHEMAX": 2**27, "PROJ_NETWORK": "OFF", "CPL_VSIL_CURL_ALLOWED_FILENAME": "none"}


@contextmanager
def gdal(**options: str | int) -> Iterator[ModuleType]:
    """Yield `rasterio` with a small cache, no downloads and no warning about a missing position."""
    import rasterio

    logging.getLogger("rasterio").setLevel(logging.ERROR)
    with (
        warnings.catch_warnings(),
        rasterio.Env(**_OPTIONS, **options),
    ):
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        yield rasterio


@contextmanager
def quiet_libtiff() -> Iterator[None]:
    """libtiff prints each failed write straight to standard error, past GDAL's handlers."""
    if threading.current_thread() is not threading.main_thread():  # two would restore it wrongly
        yield
        return
    with Path(os.devnull).open("wb") as nowhere:
        kept = os.dup(2)
        try:
            os.dup2(nowhere.fileno(), 2)
            yield
        finally:
            os.dup2(kept, 2)
            os.close(kept)


def georeference_of(image: "DatasetReader") -> Georeference | None:
    """The place of an open rasterio image."""
    if image.transform.is_identity:
        return None
    return Georeference(image.crs.to_wkt() if image.crs else None, tuple(image.transform)[:6])


def control_points_of(image: "DatasetReader") -> ControlPoints | None:
    """Those of an open rasterio image that has no affine map."""
    (gcps, crs), rpcs = image.gcps, image.rpcs
    if not (gcps or rpcs) or not image.transform.is_identity:
        return None
    points = np.array([(p.row, p.col, p.x, p.y, p.z or 0) for p in gcps], float).reshape(-1, 5)
    system = crs.to_wkt() if crs else None
    if not gcps:  # a camera model gives longitude and latitude
        system = projection(WGS84)
    return ControlPoints(system, points, rpcs.to_dict() if rpcs else None)


def placement(place: Georeference | ControlPoints | None) -> dict[str, Any]:
    """The keywords that give a new rasterio image its place."""
    from affine import Affine
    from rasterio.crs import CRS

    if place is None:
        return {}
    if isinstance(place, ControlPoints):
        system = {"crs": place.crs or CRS()} if len(place.points) else {}
        return system | place.for_rasterio()
    return {"crs": place.crs, "transform": Affine(*place.transform)}


def projection(stated: str | int, where: str = "The projection") -> str:
    """WKT, from WKT or an EPSG code. A refusal says `where` it was stated."""
    code = re.fullmatch(r"(\d{1,9})(\.0)?", text := str(stated).strip())
    try:
        return _system(f"EPSG:{code[1]}" if code else text).to_wkt()
    except PpxError as error:
        raise PpxError(f"{where}: {error}") from None


@lru_cache(32)
def same_projection(first: str | None, second: str | None) -> bool:
    """Whether two texts of WKT say the same, however they spell it."""
    if first == second or not (first and second):
        return first == second
    ours, theirs = _system(first), _system(second)
    with gdal():
        return ours == theirs or (ours.to_epsg() or -1) == theirs.to_epsg()


def is_geographic(crs: str | None) -> bool:
    return crs is not None and bool(_system(crs).is_geographic)


def projected(points: np.ndarray, source: str | None, target: str | None) -> np.ndarray:
    """Points x 2 in another projection, or NaN where it does not reach.

    They stay as they are if either projection is unknown, or is not tied to the Earth.
    """
    result = np.array(points, dtype=float)
    if source is None or target is None or same_projection(source, target):
        return result
    systems = _system(source), _system(target)
    if all(system.is_geographic or system.is_projected for system in systems):
        is_known = np.isfinite(result).all(axis=1)
        with gdal():
            result[is_known] = _transformed(result[is_known], systems)
    return np.where(np.isfinite(result), result, np.nan)


def _transformed(points: np.ndarray, systems: tuple["CRS", "CRS"], tries: int = 8) -> np.ndarray:
    """One point out of reach fails them all, so the halves are then tried apart."""
    from rasterio.warp import transform

    try:
        return np.column_stack(transform(*systems, *points.T))
    except Exception:  # GDAL's errors have no public base
        if tries == 0 or len(points) < 2:
            return np.full_like(points, np.nan)
        halves = np.array_split(points, 2)
        return np.concatenate([_transformed(half, systems, tries - 1) for half in halves])


@lru_cache(32)
def _system(text: str) -> "CRS":
    """From WKT or an EPSG code, and never from an address."""
    with gdal() as rasterio:
        try:
            if text.upper().startswith("EPSG:"):
                return rasterio.crs.CRS.from_epsg(int(text[5:]))
            return rasterio.crs.CRS.from_wkt(text)
        except ValueError:
            raise PpxError(
                f"'{shortened(text)}' is no projection that GDAL knows. "
                "Save the file with an EPSG code."
            ) from None


def projection_name(georeference: Georeference | Geolocation) -> str:
    """Its EPSG code, or else its name."""
    if not georeference.crs:
        return "no projection"
    with gdal():
        code = _system(georeference.crs).to_epsg()
    return f"EPSG:{code}" if code else georeference.crs.split('"')[1]


def rpcs_from(numbers: np.ndarray) -> dict[str, Any]:
    """A camera model from the 90 numbers of ENVI's `rpc info`."""
    polynomials = numbers[10:90].reshape(4, 20).tolist()
    return dict(zip(RPC_KEYS, [*numbers[:10].tolist(), *polynomials], strict=True))
