"""Scenes and shapes as other programs save them."""

import zipfile

import numpy as np
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose

from ppx import PpxError
from tests.reading.places.drawing import image, on_map, picture, vector
from tests.reading.products import WGS84
from tests.reading.samples import cube, geotiff, pixels, read, said, write_envi, write_rows

FIELDS = [shapely.box(2, 1, 5, 3), shapely.box(10, 8, 12, 12)]
CROPS = ["wheat", "maize"]


def assert_has_the_fields(data):
    crops = picture(data)
    assert (crops[1:3, 2:5] == "wheat").all()
    assert (crops[8:12, 10:12] == "maize").all()
    assert np.count_nonzero(crops) == 14


@pytest.mark.parametrize("dims", [("downtrack", "crosstrack"), ("y", "x")])
def test_a_swath_is_placed_by_its_degrees_and_not_by_its_counters(tmp_path, dims):
    lon, lat = np.meshgrid(15 + np.arange(5) / 1e3, 45 + np.arange(4) / 1e3)
    places = {dims[0]: np.arange(4), dims[1]: np.arange(5), "lon": (dims, lon), "lat": (dims, lat)}
    scene = xr.Dataset({"reflectance": ((*dims, "band"), cube())}, places, {"spatial_ref": WGS84})
    scene.to_netcdf(tmp_path / "a.nc", engine="scipy")
    data = read(tmp_path / "a.nc")
    assert data.georeference is None
    assert_allclose([data.scene.geolocation.x, data.scene.geolocation.y], [lon, lat])


def test_emits_good_wavelengths_in_an_envi_header(tmp_path):
    header = write_envi(tmp_path, cube(), good_wavelengths=[1, 1, 0, 1, 0, 1])
    assert read(header).bands.tolist() == [0, 1, 3, 5]


@pytest.mark.parametrize(
    ("names", "n_bands"),
    [
        (["B001", "B002", "B003", "B004", "B005", "Aspect", "Smooth_Surface_Elevation"], 5),
        (["B4", "B5", "B6", "B7", "B8", "B8A", "QA60"], 6),
        ([*(f"{nm} nm" for nm in range(450, 1000, 100)), "DEM"], 6),
        (["B1", "B2", "B3", "B4", "NDVI", "NDWI", "EVI"], 7),
        (["oak", "pine", "birch", "soil", "water", "road", "rmse"], 7),
    ],
)
def test_named_layers_beside_a_spectrum_are_no_bands(tmp_path, names, n_bands):
    values = cube(shape=(4, 5, 7))
    with geotiff(tmp_path / "a.tif", values) as scene:
        scene.descriptions = names
    data = read(tmp_path / "a.tif")
    assert_allclose(data.X, pixels(values)[:, :n_bands])
    assert ("dataset.keep_layers=true" in said(data)) == (n_bands < 7)
    assert read(tmp_path / "a.tif", keep_layers=True).n_bands == 7


@pytest.mark.parametrize(("crs", "prefix"), [("EPSG:32633", ""), ("EPSG:3857", "SRID=3857;")])
def test_polygons_as_well_known_text(tmp_path, crs, prefix):
    texts = [f'"{prefix}{shape.wkt}"' for shape in on_map(FIELDS, crs)]
    table = write_rows(tmp_path / "a.csv", [["crop", "geometry"], *zip(CROPS, texts, strict=True)])
    assert_has_the_fields(read(image(tmp_path / "a.tif"), labels=f"{table}:crop"))
    table.write_text(table.read_text().replace('))"', '"', 1))
    with pytest.raises(PpxError, match=r"Line 2 .* no whole shape"):
        read(tmp_path / "a.tif", labels=f"{table}:crop")


@pytest.mark.parametrize(
    ("titles", "crs"),
    [(["POINT_X", "POINT_Y"], "EPSG:32633"), (["decimalLongitude", "decimalLatitude"], WGS84)],
)
def test_points_under_the_titles_of_arcgis_and_gbif(tmp_path, titles, crs):
    points = shapely.get_coordinates(on_map(shapely.points([[2.5, 1.5], [2.5, 7.5]]), crs))
    rows = [[crop, *point] for crop, point in zip(CROPS, points.tolist(), strict=True)]
    table = write_rows(tmp_path / "a.csv", [["crop", *titles], *rows])
    crops = picture(read(image(tmp_path / "a.tif"), labels=f"{table}:crop"))
    assert crops[[1, 7], 2].tolist() == CROPS


def zipped(folder):
    with zipfile.ZipFile(folder.with_suffix(".zip"), "w") as archive:
        for file in folder.rglob("*.*"):
            archive.write(file, file.relative_to(folder))
    return folder.with_suffix(".zip")


def test_namesakes_in_a_zip_are_asked_for(tmp_path):
    for year, crops in (("2023", CROPS), ("2024", CROPS[::-1])):
        (tmp_path / "all" / year).mkdir(parents=True)
        vector(tmp_path / "all" / year / "fields.shp", FIELDS, crop=crops)
    scene, archive = image(tmp_path / "a.tif"), zipped(tmp_path / "all")
    with pytest.raises(PpxError, match=r"as in 'all.zip:202\d/fields:crop'"):
        read(scene, labels=f"{archive}:crop")
    assert_has_the_fields(read(scene, labels=f"{archive}:2023/fields:crop"))


def test_a_zipped_geopackage(tmp_path):
    (tmp_path / "all").mkdir()
    vector(tmp_path / "all/fields.gpkg", FIELDS, crop=CROPS)
    assert_has_the_fields(
        read(image(tmp_path / "a.tif"), labels=f"{zipped(tmp_path / 'all')}:crop")
    )


def test_a_geopackage_that_shares_the_name_of_a_scene(tmp_path):
    place = ["UTM", 1, 1, 384000, 5818000, 30, 30, 33, "North", "WGS-84"]
    header = write_envi(tmp_path, cube(shape=(20, 30, 6)), map_info=place)
    fields = vector(tmp_path / "scene.gpkg", FIELDS, crop=CROPS)
    with pytest.raises(PpxError, match="give it to --labels"):
        read(fields)
    assert_has_the_fields(read(header, labels=f"{fields}:crop"))


def test_aviris_classic_is_divided_by_its_gains_and_loses_its_fill(tmp_path):
    gains, radiance = np.repeat([300, 600, 1200], [110, 50, 64]), cube(shape=(4, 5, 224)) // 10
    stored = (radiance * gains).astype("i2")
    stored[0, 0], stored[1, 1, 108] = -50, -50
    header = write_envi(tmp_path, stored, "bip", 1, data="f130522t01p00r13rdn_e_sc01_ort_img")
    assert "gain file beside it" in said(read(header))
    write_rows(tmp_path / "f130522t01p00r13rdn_e_gain", zip(gains, range(1, 225), strict=True), " ")
    data = read(header)
    assert (data.n_samples, data.quantity) == (19, "radiance")
    assert_allclose(data.X[:, 109:], pixels(radiance)[1:, 109:])
