import itertools

import h5py
import numpy as np
import pytest
import rasterio
import xarray as xr

from ppx.errors import PpxError
from ppx.reading.formats.containers import cubes, planes
from ppx.reading.formats.containers.container import container
from tests.reading.products import CROPS, LAT, LON, NM, SCENE, UTM
from tests.reading.samples import pixels, read, said

X, Y = 384015 + 30.0 * np.arange(24), 5817985 - 30.0 * np.arange(18)


def write(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file[name.replace("__", "/")] = values
    return path


@pytest.mark.parametrize("order", ["rcb", "brc", "rbc", "-bcr"])
@pytest.mark.parametrize(
    "packing",
    [
        {},
        {"compression": "gzip"},
        {"compression": "gzip", "shuffle": True, "dtype": ">i4"},
        {"compression": "lzf", "fletcher32": True},
    ],
)
def test_blocks_equal_what_h5py_reads(tmp_path, monkeypatch, order, packing):
    monkeypatch.setattr(planes, "_IN_MEMORY_BYTES", 0)
    monkeypatch.setattr(cubes, "_FEWEST_ROWS", 5)
    monkeypatch.setattr(cubes, "_THREADED_CHUNK_BYTES", 0)
    shape = [{"r": 11, "c": 7, "b": 9, "-": 1}[axis] for axis in order]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        settings = {"dtype": "i2", "chunks": tuple(min(4, size) for size in shape)} | packing
        node = file.create_dataset("cube", shape, fillvalue=-7, **settings)
        node[..., :4] = np.random.default_rng(0).integers(0, 3000, (*shape[:-1], 4))
        expected = np.einsum(f"{order.strip('-')}->rcb", node[()].squeeze())
    cube = cubes.StoredCube(container(tmp_path / "a.h5").arrays["cube"], order)
    assert np.array_equal(cube.window(slice(5, 7), slice(3, 6)), expected[5:7, 3:6])
    assert [held for _, held in cube._unpacked.values()] == [{0}] * bool(packing)
    for top, height in itertools.product(range(0, 11, 3), (1, 6)):
        assert np.array_equal(cube[top : top + height], expected[top : top + height])


@pytest.mark.parametrize("dims", ["y x band", "band y x", "time band x y"])
def test_netcdf_by_its_dimensions_with_scale_fill_and_place(tmp_path, dims):
    values = SCENE.copy()
    values[2, 3] = np.nan
    cube = xr.DataArray(values, {"y": Y, "x": X, "band": NM / 1e3}, attrs={"grid_mapping": "crs"})
    cube.band.attrs["units"] = "um"
    cube = (cube.expand_dims("time") if "time" in dims else cube).transpose(*dims.split())
    truth = xr.DataArray(CROPS.astype("i2") + 1, dims=("y", "x"))
    scene = xr.Dataset(
        {
            "reflectance": cube,
            "crs": ((), 0, {"crs_wkt": UTM}),
            "truth": truth.T if "time" in dims else truth,
        }
    )
    packing = {"dtype": "i2", "scale_factor": 1e-4, "add_offset": 0.1, "_FillValue": -20000}
    scene.to_netcdf(tmp_path / "a.nc", engine="scipy", encoding={"reflectance": packing})
    data = read(tmp_path / "a.nc", labels="truth")
    np.testing.assert_allclose(data.image(data.X), values, atol=1e-6)
    assert np.array_equal(data.labels, CROPS.ravel()[data.positions])
    assert (data.wavelengths.tolist(), data.origin.quantity) == (NM.tolist(), "reflectance")
    assert data.georeference.transform == (30, 0, 384000, 0, -30, 5818000)
    assert rasterio.CRS.from_wkt(data.georeference.crs).to_epsg() == 32633


def test_hdf5_by_dimension_scales_with_each_pixels_position(tmp_path):
    square = SCENE[:12, :12]
    arrays = {"lat": LAT[:12, :12], "lon": LON[:12, :12], "wl": NM, "fwhm": 0 * NM + 7}
    path = write(tmp_path / "a.dat", data__cube=square.transpose(0, 2, 1), **arrays)
    with h5py.File(path, "r+") as file:
        file["wl"].make_scale()
        file["data/cube"].dims[1].attach_scale(file["wl"])
    data = read(path)
    assert np.array_equal(data.X, pixels(square))
    assert (data.wavelengths.tolist(), set(data.axis.fwhm)) == (NM.tolist(), {7})
    assert np.array_equal(data.scene.geolocation.x, LON[:12, :12])


def test_wavelengths_in_an_attribute_tell_the_band_axis(tmp_path):
    path = write(tmp_path / "a.h5", cube=SCENE.transpose(2, 0, 1))
    assert "dataset.band_axis=0" in said(read(path))
    assert np.array_equal(read(path, band_axis=0).X, pixels(SCENE))
    with h5py.File(path, "r+") as file:
        file["cube"].attrs["wavelength"] = NM
    assert np.array_equal(read(path).X, pixels(SCENE))


def test_several_cubes_are_listed_and_one_can_be_named(tmp_path):
    path = write(tmp_path / "a.h5", may__cube=SCENE, june__cube=2 * SCENE, error=SCENE[..., :3])
    with pytest.raises(PpxError, match=r"june/cube \(18 x 24 x 12\), may/cube.*a\.h5:june/cube"):
        read(path)
    assert np.array_equal(read(f"{path}:/may/cube").X, pixels(SCENE))
    with pytest.raises(PpxError, match="Did you mean 'error'"):
        read(f"{path}:eror")
    with pytest.raises(PpxError, match="4 axes"):
        read(write(tmp_path / "b.h5", dates=np.stack([SCENE, SCENE])))


def test_an_image_a_band_makes_a_cube(tmp_path):
    layers = {
        f"{kind}_{nm:.0f}": (("y", "x"), factor * SCENE[..., k], {"grid_mapping": "crs"})
        for kind, factor in (("rhos", 1), ("rhot", 2))
        for k, nm in reversed(list(enumerate(NM)))
    }
    scene = xr.Dataset(layers | {"crs": ((), 0, {"crs_wkt": UTM})}, {"y": Y, "x": X})
    scene.to_netcdf(path := tmp_path / "a.nc", engine="scipy")
    with pytest.raises(PpxError, match=r"a\.nc:rho._\*"):
        read(path)
    data = read(f"{path}:rhot_*")
    assert np.array_equal(data.X, 2 * pixels(SCENE))
    assert data.wavelengths.tolist() == NM.tolist()
    assert data.georeference.transform == (30, 0, 384000, 0, -30, 5818000)


def test_a_matrix_of_spectra_and_a_file_of_labels(tmp_path):
    names = ["oak", "pine"] * 12
    data = read(write(tmp_path / "a.h5", X=SCENE[0], wavelengths=NM, tree=names), labels="tree")
    assert np.array_equal(data.X, SCENE[0])
    assert data.y.tolist() == names
    truth = write(tmp_path / "truth.h5", gt=CROPS + 1)
    scene = read(write(tmp_path / "b.h5", cube=SCENE), labels=truth)
    assert np.array_equal(scene.labels, CROPS.ravel())


def test_values_that_lie_in_other_files_are_not_followed(tmp_path):
    other = write(tmp_path / "other.h5", cube=SCENE)
    path = write(tmp_path / "a.h5", link=h5py.ExternalLink(other, "cube"))
    with h5py.File(path, "r+") as file:
        file.create_dataset("outer", (2, 3, 4), "u1", external=[(str(other), 0, 24)])
    with pytest.raises(PpxError, match="holds no"):
        read(path)


def test_damage_is_refused(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        node = file.create_dataset("cube", data=SCENE, chunks=SCENE.shape, compression="gzip")
        middle = node.id.get_chunk_info(0).byte_offset + 500
    whole = path.read_bytes()
    for content in (whole[: len(whole) // 2], whole[:middle] + bytes(40) + whole[middle + 40 :]):
        path.write_bytes(content)
        with pytest.raises(PpxError, match=r"a\.h5 is damaged"):
            read(path)
    path.write_bytes(b"\x0e\x03\x13\x01" + bytes(100))
    with pytest.raises(PpxError, match="HDF4"):
        read(path)


def test_a_cube_that_claims_far_more_than_it_holds_is_refused(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("cube", (9000, 9001, 200), "f4", compression="gzip")
    with pytest.raises(PpxError, match="would unpack"):
        read(tmp_path / "a.h5")
