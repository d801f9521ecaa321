"""Write ENVI images and libraries. GDAL words the map position; it cannot write class names."""

import math
import re
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ppx.data.geolocation import ControlPoints
from ppx.data.parts import Georeference
from ppx.errors import PpxError
from ppx.gdal import RPC_KEYS, WGS84, gdal, placement
from ppx.notes import note
from ppx.writing.atomic import all_or_none, remove, whole_file, write_text
from ppx.writing.raster import Raster
from ppx.writing.sidecars import sidecars

_TYPE_CODES = {"u1": 1, "u2": 12, "u4": 13, "f4": 4, "f8": 5}
_DATA_SUFFIXES = ("", ".img", ".dat", ".sli", ".bsq", ".bil", ".bip", ".raw")
_RESERVED = str.maketrans({",": ";", "{": "(", "}": ")", "\n": " ", "\r": " ", "\0": " "})


def envi_files(path: Path, data_suffix: str = ".img") -> list[Path]:
    """The data file and the header that a path to either stands for."""
    if path.suffix.lower() == ".hdr":
        return [path.with_suffix(data_suffix), path]
    return [path, path.with_suffix(".hdr")]


def spare_other_image(data: Path, header: Path) -> None:
    """Raise `PpxError` if the header is in use: map.img and map.dat would both go by map.hdr."""
    for other in map(header.with_suffix, _DATA_SUFFIXES):
        is_same = data.exists() and other.exists() and data.samefile(other)
        if header.exists() and other.is_file() and not is_same:
            raise PpxError(
                f"Writing {data} would overwrite the header of {other.name}. Choose another name."
            )


def write_envi_image(path: Path, raster: Raster) -> list[Path]:
    """Returns the files written."""
    layer, (rows, columns), place = raster.layer, raster.shape, raster.place
    fields: dict[str, object] = {
        "samples": columns,
        "lines": rows,
        "bands": len(layer.names),
        "file type": "ENVI Classification" if layer.class_names else "ENVI Standard",
        "interleave": "bip",
        "data ignore value": raster.no_data,
        **(_point_fields(place) if isinstance(place, ControlPoints) else _map_fields(place)),
        "band names": list(layer.names),
    }
    if layer.class_names:
        names, colours = raster.legend()
        fields |= {"classes": len(names), "class names": names, "class lookup": list(colours.flat)}
    files = envi_files(path)
    write_envi(files, fields, raster.dtype, (strip for _, strip in raster.strips()))
    return files


def write_envi(
    files: list[Path], fields: Mapping[str, object], dtype: np.dtype, blocks: Iterable[np.ndarray]
) -> None:
    """Write `blocks` one after another to the first of `files`, and their header to the second."""
    layout = {"header offset": 0, "data type": _TYPE_CODES[dtype.str[1:]], "byte order": 0}
    lines = [f"{key} = {_worded(value)}\n" for key, value in {**layout, **fields}.items()]
    with all_or_none():
        remove(sidecars(files[0]))
        with whole_file(files[0]) as data, data.open("wb") as stream:
            for block in blocks:
                stream.write(block.astype(dtype.newbyteorder("<")).tobytes())
        write_text(files[1], "".join(["ENVI\n", *lines]))


def _worded(value: object) -> str:
    if not isinstance(value, list):
        return str(value)
    items = [str(item).translate(_RESERVED) for item in value]
    for item, original in zip(items, value, strict=True):
        if item != str(original):
            note(f"An ENVI list cannot hold commas or braces: '{original}' is written '{item}'.")
    lines = (", ".join(items[first : first + 6]) for first in range(0, len(items), 6))
    return "{\n " + ",\n ".join(lines) + "}"


def _point_fields(place: ControlPoints) -> dict[str, list[float]]:
    """ENVI ties pixels, counted from 1, to latitude and longitude."""
    fields = {}
    if len(place.points):
        row, column, x, y, _ = place.points.T
        if place.crs:
            with gdal():
                from rasterio.warp import transform

                x, y = transform(place.crs, f"EPSG:{WGS84}", x, y)
        fields["geo points"] = np.column_stack([column + 1, row + 1, y, x]).ravel().tolist()
    if place.rpcs:
        fields["rpc info"] = [*np.hstack([place.rpcs[key] for key in RPC_KEYS]).tolist(), 0, 0, 0]
    return fields


def _map_fields(georeference: Georeference | None) -> dict[str, str]:
    """GDAL's words for the projection, around a position that its reader takes back exactly."""
    if georeference is None:
        return {}
    with (
        gdal() as rasterio,
        rasterio.MemoryFile(dirname=(folder := uuid.uuid4().hex), filename="a.img") as image,
        rasterio.MemoryFile(dirname=folder, filename="a.hdr") as beside,
    ):
        profile = {"width": 1, "height": 1, "count": 1, "dtype": "uint8"}
        upright = Georeference(georeference.crs, (2, 0, 0, 0, -2, 0))
        image.open("ENVI", **profile, **placement(upright)).close()
        header = beside.read().decode()
    keys = "map info|projection info|coordinate system string"
    fields = dict(re.findall(rf"^({keys}) = (.*)$", header, flags=re.MULTILINE))
    words = fields["map info"].strip("{}").split(",")
    position, rotation = _position(georeference)
    fields["map info"] = "{" + ", ".join([words[0], *position, *words[7:], *rotation]) + "}"
    return fields


def _position(georeference: Georeference) -> tuple[list[str], list[str]]:
    """ENVI's transform is `(w cos t, w sin t, x, h sin t, -h cos t, y)`, for a rotation `t`."""
    a, b, x, d, e, y = map(float, georeference.transform)
    turn = math.atan2(b, a) if b else 0.0
    cos, sin = math.cos(turn), math.sin(turn)
    width, height = a * cos + b * sin, d * sin - e * cos
    if not math.isclose(d * cos + e * sin, 0, abs_tol=1e-6 * abs(height)):
        raise PpxError("An ENVI header cannot hold this scene's sheared grid: write a .tif.")
    position = ["1", "1", *map(repr, (x, y, width, height))]
    return position, [f"rotation={math.degrees(turn)!r}"] if turn else []
