"""ENVI's regions of interest, as XML or as text. Each region is a class, under its name."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np

from ppx.errors import PpxError
from ppx.gdal import gdal
from ppx.notes import note
from ppx.reading.base.limits import PIXELS, TEXT_BYTES
from ppx.reading.base.text import head_of, opening_words, read_lines
from ppx.reading.places.shapes import Shapes
from ppx.reading.stage1_find import Location
from ppx.wording import as_damage, listed

if TYPE_CHECKING:
    import shapely


def holds_regions(path: Path) -> bool:
    words = opening_words(head_of(path))
    is_text = words.startswith(";") and ("output of rois" in words or "roi name" in words)
    return is_text or (words.startswith("<") and "<regionsofinterest" in words)


def read_regions(location: Location, encoding: str | None) -> Shapes:
    path = location.path
    lines = read_lines(path, TEXT_BYTES, encoding)
    is_text = opening_words(head_of(path)).startswith(";")
    with as_damage(path, "a file of ENVI's regions"):
        regions, known = _of_text(path, lines) if is_text else _of_xml(path, "\n".join(lines))
    geometries = np.array([geometry for _, geometry in regions], dtype=object)
    names = np.array([name for name, _ in regions], dtype=object)
    return Shapes((path,), geometries, {"name": names}, column=location.part, **known)


Regions = tuple[list[tuple[str, "shapely.Geometry"]], dict[str, Any]]
"""Names with their geometries, and the fields of `Shapes` that say where those lie."""


def _of_xml(path: Path, text: str) -> Regions:
    """Each polygon is a feature of its own. A list of pixels counts where a region has none."""
    if "<!ENTITY" in text:
        raise ValueError("it declares entities")
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    regions, systems, sizes, undrawn = [], set(), set(), []
    for region in root.iter("Region"):
        name, drawn = region.get("name", ""), []
        for definition in region.iter("GeometryDef"):
            own = [
                _geometry(each) for each in definition if each.find(".//Coordinates") is not None
            ]
            system = (definition.findtext("CoordSysStr") or "").strip()
            systems |= {"" if system.lower() == "none" else system} if own else set()
            drawn += own
        for pixels in [] if drawn else region.iter("PixelDef"):
            note(f"The lists of pixels in {path.name} are taken as column, row, counted from 0.")
            size = re.search(r"dims=(\d+),(\d+)", pixels.findtext("SpatialRef") or "")
            sizes |= {(int(size[2]), int(size[1]))} if size else set()
            systems.add("")
            drawn.append(_squares(_pairs(pixels)))
        regions += [(name, geometry) for geometry in drawn]
        undrawn += [] if drawn else [name]
    if undrawn:
        note(f"Skipped the regions of {path.name} that are empty or thresholds: {listed(undrawn)}.")
    if len(systems) > 1 or len(sizes) > 1:
        raise PpxError(f"The regions of {path.name} are of different images. Save them apart.")
    crs = next(iter(systems), "")
    return regions, {"crs": crs or None, "in_pixels": not crs, "drawn_on": next(iter(sizes), None)}


def _geometry(element: ElementTree.Element) -> "shapely.Geometry":
    import shapely

    if (outline := element.find("Exterior")) is not None:
        holes = [_pairs(ring) for inner in element.iter("Interior") for ring in inner]
        return shapely.Polygon(_pairs(outline), holes)
    pairs = _pairs(element)
    return shapely.MultiPoint(pairs) if "Point" in element.tag else shapely.LineString(pairs)


def _pairs(element: ElementTree.Element) -> np.ndarray:
    words = " ".join(each.text or "" for each in element.iter("Coordinates")).replace(",", " ")
    return np.array(words.split(), dtype=float).reshape(-1, 2)


def _squares(pixels: np.ndarray) -> "shapely.MultiPolygon":
    """Listed pixels (column, row) as the patches that they form, each of which is a group."""
    import shapely
    from affine import Affine
    from rasterio.features import shapes

    if len(pixels) == 0:
        return shapely.MultiPolygon()
    whole = np.floor(pixels).astype(int)
    corner = whole.min(axis=0)
    size = (whole.max(axis=0) - corner + 1)[::-1]
    if size.prod(dtype=float) > PIXELS:
        raise ValueError("its pixels lie on no image")
    is_listed = np.zeros(size, dtype=np.uint8)
    is_listed[tuple((whole - corner).T[::-1])] = 1
    with gdal():
        patches = shapes(is_listed, is_listed > 0, 8, Affine.translation(*corner.tolist()))
        return shapely.MultiPolygon([shapely.geometry.shape(patch) for patch, _ in patches])


def _of_text(path: Path, lines: list[str]) -> Regions:
    """The regions' rows follow each other, as many as each one's `npts` says."""
    import shapely

    remarks = [line.strip()[1:].strip() for line in lines if line.strip().startswith(";")]
    names = [text.partition(":")[2].strip() for text in remarks if text.startswith("ROI name")]
    counts = [int(text.partition(":")[2]) for text in remarks if text.startswith("ROI npts")]
    rows = [line.split() for line in lines if line.strip() and not line.strip().startswith(";")]
    if len(rows) != sum(counts) or len(names) != len(counts):
        raise ValueError(f"it announces {sum(counts):,} pixels, and lists {len(rows):,}")
    headings = [re.sub(r"(map|file) ([xy])", r"\1_\2", text.lower()).split() for text in remarks]
    for x, y, known in (
        ("x", "y", {"in_pixels": True}),
        ("file_x", "file_y", {"in_pixels": True}),
        ("lon", "lat", {"crs": "EPSG:4326"}),
        ("map_x", "map_y", {}),
    ):
        for titles in (own for own in headings if x in own and y in own and "name:" not in own):
            pairs = np.array([[row[titles.index(x)], row[titles.index(y)]] for row in rows], float)
            parts = np.split(pairs.reshape(-1, 2), np.cumsum(counts)[:-1])
            if "in_pixels" not in known:
                return list(zip(names, map(shapely.MultiPoint, parts), strict=True)), known
            size = re.search(r"File Dimension: *(\d+) x (\d+)", "\n".join(remarks))
            regions = [(name, _squares(part - 1)) for name, part in zip(names, parts, strict=True)]
            return regions, {**known, "drawn_on": size and (int(size[2]), int(size[1]))}
    raise PpxError(f"{path.name} does not say where its pixels are. Export it with their X and Y.")
