"""Write a layer as a GeoTIFF."""

import json
import re
import zlib
from pathlib import Path
from typing import TYPE_CHECKING
from xml.sax.saxutils import escape

import numpy as np

from ppx.gdal import gdal, placement, quiet_libtiff
from ppx.writing.atomic import all_or_none, remove, whole_file, write_text
from ppx.writing.raster import Raster
from ppx.writing.sidecars import sidecars

if TYPE_CHECKING:
    from rasterio.io import DatasetWriter

Window = tuple[tuple[int, int], tuple[int, int]]

_STRIP_VALUES = 2**16  # a viewer reads a whole strip to show one pixel of it
_ALWAYS_PACKED = 2**20  # values: so few are compressed in no time


def geotiff_files(path: Path) -> list[Path]:
    """The image, and the file beside it in which GDAL keeps class names."""
    return [path, path.with_name(f"{path.name}.aux.xml")]


def write_geotiff(path: Path, raster: Raster) -> list[Path]:
    """Returns the files written."""
    files = geotiff_files(path) if raster.layer.class_names else [path]
    with all_or_none():
        remove(sidecars(path))
        with whole_file(path) as partial:
            _write_checked(partial, raster)
        if raster.layer.class_names:
            write_text(files[1], _categories(raster.legend()[0]))
    return files


def _write_checked(file: Path, raster: Raster) -> None:
    """GDAL writes last as it closes, and a failure there raises nothing. So read it all back."""
    with gdal(GDAL_PAM_ENABLED="NO") as rasterio, quiet_libtiff():
        try:
            with rasterio.open(file, "w", driver="GTiff", **_profile(raster)) as image:
                _describe(image, raster)
                checksums = _fill(image, raster)
            with rasterio.open(file, driver="GTiff") as image:
                if all(_checksum(image.read(window=at)) == crc for at, crc in checksums.items()):
                    return
        except rasterio.errors.RasterioError:
            pass
    with file.open("ab") as stream:  # GDAL keeps the cause to itself; the system will repeat it
        stream.write(bytes(2**20))
    raise OSError("The image did not read back as it was written")


def _is_worth_packing(raster: Raster) -> bool:
    """Measured numbers shrink by a tenth, and take ten times as long to write."""
    values = raster.layer.values
    if raster.layer.class_names or values.size < _ALWAYS_PACKED:
        return True
    tried = np.ascontiguousarray(values[len(values) // 2 :][:4096], raster.dtype)
    filled = len(values) / (raster.shape[0] * raster.shape[1])
    return filled * len(zlib.compress(tried.data, 1)) < tried.nbytes / 2


def _profile(raster: Raster) -> dict[str, object]:
    row_values = raster.shape[1] * len(raster.layer.names)
    return {
        "height": raster.shape[0],
        "width": raster.shape[1],
        "count": len(raster.layer.names),
        "dtype": raster.dtype,
        "nodata": raster.no_data,
        **({"compress": "deflate", "zlevel": 1} if _is_worth_packing(raster) else {}),
        "blockysize": min(max(_STRIP_VALUES // row_values, 1), raster.shape[0]),
        "bigtiff": "if_safer",
        **placement(raster.place),
    }


def _describe(image: "DatasetWriter", raster: Raster) -> None:
    image.descriptions = raster.layer.names
    if raster.layer.class_names:
        names, colours = raster.legend()
        image.update_tags(1, CLASS_NAMES=json.dumps(names))
        if raster.dtype.itemsize <= 2:
            image.write_colormap(1, dict(enumerate(map(tuple, colours.tolist()))))


def _fill(image: "DatasetWriter", raster: Raster) -> dict[Window, int]:
    """Write the values, and return each strip's checksum."""
    checksums = {}
    for top, strip in raster.strips():
        window = (top, top + len(strip)), (0, raster.shape[1])
        bands = np.ascontiguousarray(strip.transpose(2, 0, 1))
        image.write(bands, window=window)
        checksums[window] = _checksum(bands)
    return checksums


def _checksum(values: np.ndarray) -> int:
    """GDAL may store a NaN with other bits than it was given."""
    is_float = values.dtype.kind == "f"
    return zlib.crc32(np.where(np.isnan(values), np.nan, values).data if is_float else values.data)


def _categories(names: list[str]) -> str:
    printable = (re.sub(r"[\x00-\x1f]", " ", name) for name in names)
    listed = "".join(f"<Category>{escape(name)}</Category>\n" for name in printable)
    return (
        '<PAMDataset><PAMRasterBand band="1"><CategoryNames>\n'
        f"{listed}</CategoryNames></PAMRasterBand></PAMDataset>\n"
    )
