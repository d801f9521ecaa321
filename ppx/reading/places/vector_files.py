"""GeoPackage, Shapefile and GeoJSON, read by pyogrio.

GDAL picks its driver by a file's content, and some drivers follow addresses in it. So each file is
first checked to be what its suffix says.
"""

import io
import json
import re
import warnings
import zipfile
from collections import defaultdict
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from ppx.errors import PpxError, suggest
from ppx.reading.base.limits import TEXT_BYTES, check_unpacked
from ppx.reading.base.text import head_of, read_lines
from ppx.reading.base.titles import column_named
from ppx.reading.formats.variables import as_text
from ppx.reading.places.shapes import Shapes
from ppx.reading.stage1_find import Location
from ppx.wording import as_damage, listed

_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_MAGIC = {".gpkg": b"SQLite format 3", ".shp": b"\0\0\x27\x0a"}
_KINDS = {".gpkg": "a GeoPackage", ".geojson": "GeoJSON", ".json": "GeoJSON"}
_LIKE_AN_ADDRESS = re.compile(r"[!?#;]")
"""pyogrio would take a path with one of these apart."""
SUFFIXES = (*_KINDS, *_SHAPEFILE[:3], ".zip")


def read_vector(location: Location, encoding: str | None) -> Shapes:
    """`location.part` is a column, a layer, or `layer:column`."""
    import shapely
    from pyogrio import raw

    path = location.path
    with as_damage(path, _KINDS.get(path.suffix.lower(), "a Shapefile")), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on a file's conformance
        files, layers = _layers(path, encoding)
        (source, layer), column = _chosen(location, layers)
        is_shapefile = path.suffix.lower() not in _KINDS
        described, numbers, drawn, fields = raw.read(
            source,
            layer=layer,
            encoding=encoding if is_shapefile and layer is None else None,
            force_2d=True,
            return_fids=True,
            datetime_as_string=True,
        )
        geometries = shapely.from_wkb(drawn, on_invalid="fix")
    columns = dict(zip(described["fields"], map(_cells, fields), strict=True))
    places = np.array([f"{path.name}, feature {number}" for number in numbers], dtype=object)
    crs = described["crs"]
    is_undefined = crs is not None and "undefined" in crs[:40].lower()  # a GeoPackage's "none"
    return Shapes(files, geometries, columns, None if is_undefined else crs, column, places=places)


def _cells(values: np.ndarray) -> np.ndarray:
    """Single precision keeps its short spelling: 0.1, and not 0.10000000149."""
    return as_text(values.astype(str).astype(float) if values.dtype == np.float32 else values)


Layers = dict[str, tuple[str | bytes, str | None]]
"""By name: what pyogrio opens, and the layer within that."""


def _layers(path: Path, encoding: str | None) -> tuple[tuple[Path, ...], Layers]:
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".json"):
        return (path,), {path.stem: (_features(path, encoding), None)}
    if suffix == ".zip":
        return (path,), _zipped(path)
    if suffix == ".gpkg":
        _check_magic(head_of(path), suffix)
        source = path.read_bytes() if _LIKE_AN_ADDRESS.search(str(path)) else str(path)
        return (path,), _package_layers(source)
    parts = {file.suffix.lower(): file for file in path.parent.iterdir() if file.stem == path.stem}
    if missing := [path.stem + end for end in _SHAPEFILE[:2] if end not in parts]:
        raise PpxError(
            f"A Shapefile is several files, and {listed(missing)} is not beside it. "
            "Copy all of them."
        )
    own = {end: parts[end] for end in _SHAPEFILE if end in parts}
    packed = _packed({end: file.read_bytes() for end, file in own.items()})
    return tuple(own.values()), {path.stem: (packed, None)}


def _check_magic(head: bytes, suffix: str) -> None:
    if not head.startswith(_MAGIC[suffix]):
        raise ValueError("it does not begin as one")


def _package_layers(source: str | bytes) -> Layers:
    import pyogrio

    return {name: (source, name) for name, kind in pyogrio.list_layers(source) if kind}


def _zipped(path: Path) -> Layers:
    """Its Shapefiles and GeoPackages. Layers that share a name are told apart by their paths."""
    found: dict[PurePosixPath, dict[str, bytes]] = defaultdict(dict)
    with zipfile.ZipFile(path) as archive:
        check_unpacked(path, sum(member.file_size for member in archive.infolist()))
        for name in archive.namelist():
            member = PurePosixPath(name)
            if member.suffix.lower() in (*_SHAPEFILE, ".gpkg") and not member.name.startswith("._"):
                found[member.with_suffix("")][member.suffix.lower()] = archive.read(name)
    layers: Layers = {}
    for stem, parts in found.items():
        if package := parts.pop(".gpkg", None):
            _check_magic(package, ".gpkg")
            layers |= {f"{stem}/{name}": each for name, each in _package_layers(package).items()}
        if ".shp" in parts:
            layers[str(stem)] = _packed(parts), None
    names = [each[1] or key.rpartition("/")[2] for key, each in layers.items()]
    if len(set(names)) < len(names):
        return layers
    return dict(zip(names, layers.values(), strict=True))


def _packed(parts: dict[str, bytes]) -> bytes:
    """A Shapefile's parts, by suffix, as a zip under plain names."""
    _check_magic(parts[".shp"], ".shp")
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for suffix, content in parts.items():
            archive.writestr(f"shapes{suffix}", content)
    return packed.getvalue()


def _features(path: Path, encoding: str | None) -> bytes:
    def checked(members: dict[str, Any]) -> dict[str, Any]:
        for key, crs in members.items():
            kind = {k.lower(): v for k, v in crs.items()} if isinstance(crs, dict) else {}
            if key.lower() == "crs" and str(kind.get("type")).lower().startswith(("link", "url")):
                raise PpxError(f"{path.name} links to its projection. Save it with an EPSG code.")
        return members

    whole = json.loads("\n".join(read_lines(path, TEXT_BYTES, encoding)), object_hook=checked)
    if not isinstance(whole, dict) or "type" not in whole:
        raise ValueError("it has no features")
    alone = whole if whole["type"] == "Feature" else {"type": "Feature", "geometry": whole}
    collection = {"type": "FeatureCollection", "crs": whole.get("crs")}
    return json.dumps(collection | {"features": whole.get("features", [alone])}).encode()


def _chosen(
    location: Location, layers: Layers
) -> tuple[tuple[str | bytes, str | None], str | None]:
    import pyogrio

    name, part = location.path.name, location.part
    if not layers:
        raise PpxError(
            f"{name} holds no polygons or points. Give a GeoPackage, a Shapefile or GeoJSON."
        )
    first, _, rest = (part or "").partition(":")
    if first in layers and rest:
        return layers[first], rest
    wanted = (part or "").partition("=")[0]
    fields = {
        key: dict.fromkeys(pyogrio.read_info(source, layer=layer)["fields"])
        for key, (source, layer) in layers.items()
    }
    having = [key for key in layers if column_named(fields[key], wanted)]
    if first in layers and having != [first]:
        return layers[first], None
    if len(layers) == 1 or len(having) == 1:
        return layers[(having or [*layers])[0]], part
    if part and not having:
        known = dict.fromkeys([*layers, *(title for own in fields.values() for title in own)])
        raise PpxError(f"{name} has no layer or column '{first}'. {suggest(first, known)}")
    choices = having or [*layers]
    example = f"{name}:{choices[0]}" + (f":{part}" if part else "")
    raise PpxError(f"{name} has the layers {listed(choices, 12)}. Name one, as in '{example}'.")
