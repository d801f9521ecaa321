import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ppx import PpxError
from ppx.reading.stage4_screen import survey
from tests.reading.samples import cube, pixels, read, said, write_envi


@pytest.fixture(autouse=True, params=[30, 10**6])
def block_size(request, monkeypatch):
    monkeypatch.setattr(survey, "BLOCK_VALUES", request.param)


def test_bad_constant_and_zero_bands_go_and_the_others_keep_their_numbers(tmp_path):
    values = cube()
    values[..., 1], values[..., 4], values[0, 0] = 7, 0, -1
    header = write_envi(tmp_path, values, bbl=[1, 1, 1, 0, 1, 1], data_ignore_value=-1)
    data = read(header)
    assert data.bands.tolist() == data.wavelengths.tolist() == [0, 2, 5]
    assert_array_equal(data.X, pixels(values)[1:, [0, 2, 5]])
    assert "constant value: 1, 4" in said(data)
    assert read(header, keep_constant=True).bands.tolist() == [0, 1, 2, 4, 5]


@pytest.mark.parametrize(
    ("dtype", "value", "fields", "options"),
    [
        ("i2", -50, {"data_ignore_value": "-5.0e+001"}, {}),
        ("u2", 65535, {"data_ignore_value": 65535, "reflectance_scale_factor": 1}, {}),
        ("f4", -0.005, {"data_ignore_value": -0.005}, {}),
        ("f4", -0.005, {}, {"fill": -0.005}),
        ("u1", 0, {"data_ignore_value": -9999}, {"fill": [0, 255]}),
        ("f4", np.nan, {}, {}),
        ("f8", np.inf, {}, {}),
        ("f4", -3.4028235e38, {}, {}),
        ("f4", -9999, {}, {}),
        ("i2", -32768, {}, {}),
    ],
)
def test_fill_masks_a_pixel_even_in_one_band(tmp_path, dtype, value, fields, options):
    values = cube(dtype)
    values[0, 2] = values[3, 1, 4] = value
    data = read(write_envi(tmp_path, values, **fields), **options)
    assert_array_equal(data.positions, np.delete(np.arange(20), [2, 16]))
    assert_array_equal(data.X, pixels(values)[data.positions])
    assert "Masked 2 of 20 pixels" in said(data)


def test_a_band_of_fill_costs_the_band_and_not_the_pixels(tmp_path):
    values = cube()
    values[..., 0], values[1:, :, 5], values[..., 3], values[:3, :4] = np.nan, np.nan, 0, np.nan
    data = read(write_envi(tmp_path, values))
    assert data.bands.tolist() == [1, 2, 4]
    assert data.n_samples == 8


def test_gappy_bands_go_before_most_pixels_do(tmp_path):
    values = cube()
    values[0, :, 0] = values[1, :, 1] = values[2, :, 2] = np.nan
    data = read(write_envi(tmp_path, values))
    assert (data.n_samples, data.bands.tolist()) == (20, [3, 4, 5])


def test_a_usual_fill_value_among_its_like_is_a_measurement(tmp_path):
    values = -cube("i2") * 50
    values[0, 0, 0] = -9999
    assert read(write_envi(tmp_path, values)).n_samples == 20


@pytest.mark.parametrize("value", [0, -0.005])
def test_flat_pixels_are_kept_and_pointed_out(tmp_path, value):
    values = cube()
    values[0] = value
    data = read(write_envi(tmp_path, values))
    assert data.n_samples == 20
    assert f"in 5 samples. If that means no data, set dataset.fill={value}." in said(data)


@pytest.mark.parametrize("value", [np.nan, -0.005])
def test_a_scene_of_fill_is_refused(tmp_path, value):
    with pytest.raises(PpxError, match="fill"):
        read(write_envi(tmp_path, np.full((4, 5, 6), value)))
