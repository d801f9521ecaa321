import pickle
import shutil
import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import pytest
import rasterio
from rasterio.warp import transform

import ppx
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.reading.base.unzipping import remove_unzipped
from ppx.writing.layer import write_layer
from tests.reading import products
from tests.reading.products import CLOUD, COLUMNS, EMPTY, FWHM, IS_DRY, NM, ROWS, SCENE, on_ground
from tests.reading.samples import geotiff, read, said


@dataclass
class Case:
    write: object
    is_swath: bool = False
    has_clouds: bool = True
    has_bad_bands: bool = True
    quantity: str = "reflectance"


BARE = {"has_clouds": False, "has_bad_bands": False}
CASES = {
    "emit": Case(products.emit, True),
    "emit radiance": Case(partial(products.emit, quantity="radiance"), True, quantity="radiance"),
    "enmap": Case(products.enmap),
    "enmap L1C": Case(partial(products.enmap, level="L1C"), quantity="radiance"),
    "desis": Case(products.desis, has_bad_bands=False),
    "neon": Case(products.neon),
    "tanager": Case(products.tanager),
    "tanager basic": Case(partial(products.tanager, layout="SWATHS"), True),
    "aviris": Case(products.aviris, **BARE),
    "aviris L1B": Case(
        partial(products.aviris, quantity="radiance"), True, False, False, "radiance"
    ),
    "prisma": Case(products.prisma, **BARE),
    "prisma L2C": Case(partial(products.prisma, level="L2C"), True, **BARE),
    "prisma L2B": Case(partial(products.prisma, level="L2B"), True, False, False, "radiance"),
    "prisma L1": Case(partial(products.prisma, level="L1"), True, False, False, "radiance"),
}
each_case = pytest.mark.parametrize("name", CASES)
each_maker = pytest.mark.parametrize("name", [name for name in CASES if " " not in name])


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path_factory, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path_factory.mktemp("temporary")))
    yield
    remove_unzipped()


@each_case
def test_a_product_gives_its_values_bands_and_masks(tmp_path, name):
    case = CASES[name]
    path = case.write(tmp_path)
    data, bands = read(path), IS_DRY | (not case.has_bad_bands)
    assert (data.origin.format, data.origin.quantity) == (name.split()[0], case.quantity)
    np.testing.assert_allclose([data.wavelengths, data.axis.fwhm], [NM[bands], FWHM[bands]], 1e-6)
    is_valid = ~EMPTY & ~(CLOUD & case.has_clouds)
    np.testing.assert_allclose(data.X, SCENE[is_valid][:, bands], atol=1e-5)
    assert ("Masked 6 pixels (1.4%) by the cloud mask" in said(data)) == case.has_clouds
    assert f"Masked 3 of {432 - 6 * case.has_clouds} pixels as no-data" in said(data)
    assert np.array_equal(read(path, keep_clouds=True).positions, np.flatnonzero(~EMPTY))
    assert np.array_equal(pickle.loads(pickle.dumps(read(path))).X, data.X)


@each_case
@pytest.mark.parametrize("file", ["map.tif", "map.img"])
def test_gdal_finds_each_pixel_of_a_map_at_its_place_on_the_ground(tmp_path, name, file):
    data = read(CASES[name].write(tmp_path))
    write_layer(tmp_path / file, Layer(data, data.positions.astype(float), ("pixel",)))
    row, column = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
    ground = on_ground(column + 0.5, row + 0.5, CASES[name].is_swath)
    with rasterio.open(tmp_path / file) as image:
        places = zip(*transform("EPSG:4326", image.crs, *ground), strict=True)
        found = image.read(1)[tuple(np.transpose([image.index(x, y) for x, y in places]))]
    assert np.array_equal(found[data.positions], data.positions)


@each_maker
def test_a_product_opens_by_its_folder_its_zip_and_its_main_files(tmp_path, name):
    (folder := tmp_path / "order" / "scene").mkdir(parents=True)
    expected = read(CASES[name].write(folder))
    archive = Path(shutil.make_archive(tmp_path / "download", "zip", tmp_path / "order"))
    main_files = [file for file in folder.iterdir() if "QL_" not in file.name]
    for path in (folder, folder.parent, archive, *main_files):
        data = read(path)
        assert (data.name, data.origin.files[0]) == (path.name, str(path))
        assert (data.fingerprint, data.notes) == (expected.fingerprint, expected.notes)
    remove_unzipped()
    assert not list(Path(tempfile.gettempdir()).iterdir())


def test_what_a_killed_process_unzipped_is_removed_and_a_live_ones_is_not(tmp_path):
    (left := Path(tempfile.gettempdir(), "ppx-unzipped-old", "files")).mkdir(parents=True)
    (tmp_path / "scene").mkdir()
    products.neon(tmp_path / "scene")
    first, _ = (read(shutil.make_archive(tmp_path / n, "zip", tmp_path / "scene")) for n in "ab")
    assert not left.parent.exists()
    assert Path(first.origin.files[1]).exists()


def test_a_zip_of_other_files_is_not_unpacked(tmp_path):
    (tmp_path / "leaves.csv").write_text("1,2,3\n")
    with pytest.raises(PpxError, match=r"no product.*Unpack it"):
        read(shutil.make_archive(tmp_path / "leaves", "zip", tmp_path, "leaves.csv"))
    assert not list(Path(tempfile.gettempdir()).iterdir())


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("emit", "sensor_band_parameters/wavelengths"),
        ("emit", "location/glt_x"),
        ("neon", "SJER/Reflectance/Reflectance_Data"),
        ("neon", "SJER/Reflectance/Metadata/Spectral_Data/Wavelength"),
        ("aviris", "reflectance/wavelength"),
        ("aviris L1B", "geolocation_lookup_table/sample"),
        ("tanager", "HDFEOS/GRIDS/HYP/Data Fields/surface_reflectance"),
        ("tanager basic", "HDFEOS/SWATHS/HYP/Geolocation Fields/Latitude"),
        ("prisma", "HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields/SWIR_Cube"),
    ],
)
def test_a_missing_or_misshapen_array_is_refused_by_name(tmp_path, name, part):
    path = CASES[name].write(tmp_path)
    with h5py.File(path, "r+") as file:
        del file[part]
    with pytest.raises(PpxError, match=f"lacks /{part}"):
        read(path)
    with h5py.File(path, "r+") as file:
        file[part] = np.ones((2, 5))
    with pytest.raises(PpxError, match=f"/{part} is 2 x 5, and should be"):
        read(path)


@pytest.mark.parametrize(
    ("name", "owner", "key"),
    [
        ("emit", "/", "geotransform"),
        ("neon", "SJER/Reflectance/Reflectance_Data", "Scale_Factor"),
        ("prisma", "/", "List_Cw_Swir"),
        ("prisma", "/", "Epsg_Code"),
        ("tanager", "HDFEOS/GRIDS/HYP/Data Fields/surface_reflectance", "wavelengths"),
    ],
)
def test_a_missing_or_misshapen_attribute_is_refused_by_name(tmp_path, name, owner, key):
    path = CASES[name].write(tmp_path)
    for value in ("unknown", [1, 2], None):
        with h5py.File(path, "r+") as file:
            del file[owner].attrs[key]
            if value is not None:
                file[owner].attrs[key] = value
        with pytest.raises(PpxError, match=f"attribute {key} of"):
            read(path)


def test_emit_takes_its_masks_by_title_and_says_when_it_has_none(tmp_path):
    path = products.emit(tmp_path, titles=("Cloud Flag", "SpecTf-Cloud Flag", "SpecTf-Buffer"))
    assert read(path).n_samples == (~EMPTY).sum()
    mask = next(tmp_path.glob("*MASK*"))
    with h5py.File(path, "r+") as file:
        del file["sensor_band_parameters/good_wavelengths"]
    other = mask.rename(mask.with_name(mask.name.replace("_004", "_005")))
    assert "Clouds are not masked" in said(read(path))
    assert np.array_equal(read(path).wavelengths, NM[IS_DRY])
    with pytest.raises(PpxError, match=r"masks, not spectra.*RFL file"):
        read(other)


def test_a_scene_of_only_cloud_names_the_setting(tmp_path):
    path = products.enmap(tmp_path)
    geotiff(next(tmp_path.glob("*CLOUD.TIF")), np.ones((ROWS, COLUMNS, 1), "u1")).close()
    with pytest.raises(PpxError, match=r"every pixel.*keep_clouds=true"):
        read(path)


def test_enmap_refuses_parts_that_are_missing_or_do_not_fit(tmp_path):
    path, cube = products.enmap(tmp_path), next(tmp_path.glob("*IMAGE.TIF"))
    text = path.read_text()
    path.write_text(text.replace("<GainOfBand>0.0001</GainOfBand>", "", 1))
    with pytest.raises(PpxError, match="GainOfBand of band 1"):
        read(cube)
    path.unlink()
    for given in (cube, tmp_path):
        with pytest.raises(PpxError, match=r"METADATA\.XML is not beside"):
            read(given)
    assert read(cube, format="geotiff").X.max() > 1000 > read(cube, scale=1e4).X.max()
    path.write_text(text)
    geotiff(next(tmp_path.glob("*CLOUD.TIF")), np.ones((3, 4, 1), "u1")).close()
    with pytest.raises(PpxError, match=r"CLOUD\.TIF is 3 x 4"):
        read(path)
    geotiff(cube, np.ones((ROWS, COLUMNS, 5), "i2")).close()
    with pytest.raises(PpxError, match="describes 12 bands"):
        read(path)
    cube.unlink()
    with pytest.raises(PpxError, match=r"SPECTRAL_IMAGE\.TIF, the cube, is not beside"):
        read(path)


@pytest.mark.parametrize(
    ("ending", "driver"), [("_COG.tiff", "GTiff"), (".BSQ", "ENVI"), (".JP2", "JP2OpenJPEG")]
)
def test_enmap_in_its_other_image_formats(tmp_path, ending, driver):
    from rasterio.shutil import copy

    expected, cube = read(products.enmap(tmp_path)), next(tmp_path.glob("*IMAGE.TIF"))
    values = expected.X
    lossless = {"reversible": "yes", "quality": 100} if ending == ".JP2" else {}
    copy(cube, cube.with_name(cube.stem + ending), driver=driver, **lossless)
    cube.unlink()
    assert np.array_equal(read(tmp_path).X, values)
    assert read(tmp_path).georeference.transform == expected.georeference.transform


def test_flagged_values_cost_a_band_or_a_pixel_but_never_much_of_the_scene(tmp_path):
    path, flags = products.enmap(tmp_path), np.zeros((ROWS, COLUMNS, len(NM)), "u1")
    flags[..., 1], flags[10, 10, 3], flags[11, 11, 2:6] = 1, 1, 1
    geotiff(next(tmp_path.glob("*PIXELMASK.TIF")), flags).close()
    data = read(path)
    assert 1 not in data.bands
    assert not np.isin([10 * COLUMNS + 10, 11 * COLUMNS + 11], data.positions).any()
    flags[:, ::3, 0] = 1
    geotiff(next(tmp_path.glob("*PIXELMASK.TIF")), flags).close()
    assert read(path).n_samples == data.n_samples + 1
    assert "Kept 1" in said(read(path))


def test_prisma_masks_invalid_and_saturated_values_and_keeps_dark_ones(tmp_path):
    path = products.prisma(tmp_path)
    with h5py.File(path, "r+") as file:
        fields = file["HDFEOS/SWATHS/PRS_L2D_HCO/Data Fields"]
        fields["SWIR_PIXEL_L2_ERR_MATRIX"][9, 2, :3] = 1, 2, 3
        fields["SWIR_PIXEL_L2_ERR_MATRIX"][:, 0] = 1  # an unused slot
        fields["VNIR_Cube"][9, 1, 1] = 0
    data = read(path)
    assert np.isin(9 * COLUMNS + np.arange(3), data.positions).tolist() == [False, True, False]
    assert data.image(data.X)[9, 1, 5] == 0


def test_prisma_level_1_masks_saturated_pixels_however_many(tmp_path):
    path = products.prisma(tmp_path, "L1")
    flags = np.zeros((ROWS, 7, COLUMNS), "u1")
    flags[:5, 2], flags[5:8, 2] = 2, 3  # saturated, and less accurate
    with h5py.File(path, "r+") as file:
        fields = file["HDFEOS/SWATHS/PRS_L1_HCO/Data Fields"]
        fields["VNIR_PIXEL_SAT_ERR_MATRIX"], fields["SWIR_PIXEL_SAT_ERR_MATRIX"] = flags, 0 * flags
    is_kept = ~EMPTY & (np.arange(ROWS) >= 5)[:, None]
    assert np.array_equal(read(path).positions, np.flatnonzero(is_kept))


def test_enmaps_detectors_do_not_alternate(tmp_path):
    path = products.enmap(tmp_path)
    as_stored, vnir = read(path), "<expectedChannelsList>1,2,4,6</expectedChannelsList>"
    listing = f"<specific><vnirProductQuality>{vnir}</vnirProductQuality>"
    path.write_text(path.read_text().replace("<specific>", listing))
    data, order = read(path), [0, 1, 3, 5, 2, 4, *range(6, as_stored.n_bands)]
    assert np.array_equal(data.wavelengths, as_stored.wavelengths[order])
    assert np.array_equal(data.axis.fwhm, as_stored.axis.fwhm[order])
    assert np.array_equal(data.X, as_stored.X[:, order])
    assert np.array_equal(read(path, band_order="file").X, as_stored.X)


def test_emit_finds_a_mask_of_a_later_version(tmp_path):
    path = products.emit(tmp_path)
    next(tmp_path.glob("*MASK*")).rename(tmp_path / "EMIT_L2A_MASK_003_20240601T101500.nc")
    assert "by the cloud mask of EMIT_L2A_MASK_003" in said(read(path))


def test_the_angles_of_aviris_lead_to_its_radiance(tmp_path):
    path = products.aviris(tmp_path, "radiance")
    path = path.rename(tmp_path / "AV320240601t101500_001_L1B_RDN_3f4aef90_RDN.nc")
    shutil.copy(path, tmp_path / "AV320240601t101500_000_L1B_RDN_3f4aef90_RDN.nc")
    angles = tmp_path / "AV320240601t101500_001_L1B_ORT_8827a51f_OBS.nc"
    h5py.File(angles, "w").close()
    assert str(path) in read(angles).origin.files


def test_a_real_neon_cut(public_data):
    path = public_data / "products/neon_h5/ex.h5"
    data = read(path)
    with h5py.File(path) as file:
        counts = file["SJER/Reflectance/Reflectance_Data"][()].reshape(900, 426)
    np.testing.assert_allclose(data.X, counts[:, data.bands] / 1e4)
    assert counts.max() > 1e4 > 1e4 * data.X.max()
    assert data.georeference.transform == (1, 0, 257000, 0, -1, 4112000)
    assert rasterio.CRS.from_wkt(data.georeference.crs).to_epsg() == 32611


def test_emits_real_masks_and_lookup_table_around_a_made_cube(public_data, tmp_path):
    mask = Path(
        shutil.copyfile(f := next(public_data.glob("products/emit/*MASK*")), tmp_path / f.name)
    )
    with h5py.File(shutil.copyfile(mask, str(mask).replace("MASK", "RFL")), "r+") as file:
        file["reflectance"] = np.dstack([file["location/lon"], file["location/lat"]])
        file["sensor_band_parameters/wavelengths"] = [500, 600]
    data = read(mask)
    assert data.n_samples == 200 * 200
    write_layer(tmp_path / "map.tif", Layer(data, data.X - [61, 36], ("east", "north")))
    with rasterio.open(tmp_path / "map.tif") as image:
        shown, grid = image.read(), image.transform
    row, column = np.nonzero(~np.isnan(shown[0]))
    apart = (
        shown[:, row, column].T
        + np.array([61, 36])
        - np.transpose(grid @ (column + 0.5, row + 0.5))
    )
    assert len(row) > 40_000
    assert np.abs(apart).max() < 1.2 * grid.a


def test_enmaps_real_metadata_around_a_made_cube(public_data, tmp_path):
    archive = next(public_data.glob("products/enmap_l2a/*.zip"))
    with pytest.raises(PpxError, match=r"SPECTRAL_IMAGE\.TIF is empty"):
        read(archive)
    shutil.unpack_archive(archive, tmp_path)
    for file in tmp_path.glob("*/*QL_*"):
        file.unlink()
    counts = np.random.default_rng(0).integers(0, 5000, (4, 5, 218), dtype="i2")
    geotiff(next(tmp_path.glob("*/*IMAGE.TIF")), counts).close()
    data = read(tmp_path)
    by_wavelength = data.X[:, np.argsort(data.wavelengths)]
    np.testing.assert_allclose(by_wavelength, counts.reshape(20, 218) / 1e4)
    assert np.flatnonzero(np.diff(data.wavelengths) < 0).tolist() == [87]
    joined = ppx.make("preprocess", "splice").fit(data)
    assert joined.positions_.tolist() == [944.17]
    assert (data.wavelengths[0], data.axis.fwhm[0]) == (423.03, 6.93)
