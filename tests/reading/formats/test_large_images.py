"""The fast ways through large images give what the plain ones do."""

import numpy as np
import pytest

from ppx.data.sources import band_extremes
from ppx.gdal import gdal
from ppx.reading.base import sources
from ppx.reading.formats import tiff_tiles
from ppx.reading.formats.gdal_images import geotiff
from tests.reading.samples import read, write_envi

CUBE = np.random.default_rng(0).integers(1, 9000, (37, 41, 6)).astype("i2")
TILED = {"tiled": True, "blockxsize": 16, "blockysize": 16}


def write_tiff(path, rows=37, **layout):
    size = {"height": 37, "width": 41, "count": 6, "dtype": "int16"}
    with gdal() as rasterio, rasterio.open(path, "w", driver="GTiff", **size, **layout) as image:
        image.write(CUBE[:rows].transpose(2, 0, 1), window=((0, rows), (0, 41)))
    return path


@pytest.fixture(autouse=True)
def every_file_is_large(monkeypatch):
    monkeypatch.setattr(tiff_tiles, "_LEAST_BYTES", 0)
    monkeypatch.setattr(sources, "_STRIPE_BYTES", 4000)


@pytest.mark.parametrize(
    ("layout", "is_direct"),
    [
        (TILED, True),
        (TILED | {"endianness": "big", "bigtiff": "yes"}, True),
        ({"blockysize": 5}, True),
        (TILED | {"compress": "deflate"}, False),
        (TILED | {"interleave": "band"}, False),
    ],
)
def test_a_tiff_gives_its_values_in_any_layout(tmp_path, layout, is_direct):
    cube = geotiff(write_tiff(tmp_path / "a.tif", **layout)).source.cube
    assert isinstance(cube, tiff_tiles.TileCube) == is_direct
    for rows in (slice(0, 37), slice(3, 4), slice(15, 33), slice(32, 37)):
        np.testing.assert_array_equal(cube[rows], CUBE[rows])


def test_tiles_that_were_never_written_are_left_to_gdal(tmp_path):
    path = write_tiff(tmp_path / "a.tif", rows=16, sparse_ok=True, nodata=0, **TILED)
    np.testing.assert_array_equal(read(path).X, CUBE[:16].reshape(-1, 6))


def test_a_file_that_is_written_anew_is_mapped_anew(tmp_path):
    for values in (CUBE, CUBE[::-1], np.tile(CUBE, (2, 1, 1))):
        np.testing.assert_array_equal(read(write_envi(tmp_path, values)).X, values.reshape(-1, 6))


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("shape", [(37, 41, 6), (1500, 3), (4, 5)])
def test_band_extremes_are_numpys(shape, order):
    block = np.array(np.random.default_rng(1).normal(size=shape), order=order)
    block[-1, ..., 0], block[-1, ..., 1] = 99, np.nan
    flat = block.reshape(-1, shape[-1])
    np.testing.assert_array_equal(band_extremes(block), (flat.min(axis=0), flat.max(axis=0)))
