"""Each guess of the formats, from both sides of its threshold."""

import numpy as np
import pytest
import xarray as xr

from ppx import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.formats.hdf5 import hdf5
from ppx.reading.formats.products.base.quality import without_flagged
from ppx.reading.formats.scan import as_fraction
from ppx.reading.formats.variables import chosen_band_axis, is_label_image


@pytest.mark.parametrize(
    ("level", "n_bands", "divisor"), [(1.4, 100, 1), (1.6, 100, 100), (9, 20, 1), (9, 30, 100)]
)
def test_reflectance_is_in_percent_if_a_quarter_of_it_is_too_high(level, n_bands, divisor):
    stated = np.r_[np.full(n_bands, level), np.full(100 - n_bands, 0.5)]
    np.testing.assert_allclose(as_fraction(stated, None, None), stated / divisor)


@pytest.mark.parametrize(("factor", "divisor"), [(7, 1), (15, 100)])
def test_the_two_signals_outrank_the_title(factor, divisor):
    computed = np.full(9, 0.01)
    fraction = as_fraction(factor * computed, computed, is_percent=divisor == 1)
    np.testing.assert_allclose(fraction, factor * computed / divisor)


@pytest.mark.parametrize(("share", "is_map"), [(0.65, False), (0.75, True)])
def test_a_class_map_mostly_repeats(share, is_map):
    random = np.random.default_rng(0)  # neighbours agree with the chance share**2
    values = np.where(random.random((99, 99)) < share, 0, random.integers(1, 99, (99, 99)))
    assert is_label_image(values) == is_map


def test_a_square_scene_may_have_its_bands_first(tmp_path):
    assert chosen_band_axis(tmp_path / "a.mat", (50, 31, 31), [], None) == 2
    with pytest.raises(PpxError, match="band_axis=0"):
        chosen_band_axis(tmp_path / "a.mat", (50, 32, 32), [], None)


def layers(path, numbers, x=(0.0, 10, 20, 30)):
    image = xr.DataArray(np.arange(12.0).reshape(3, 4), {"y": [20.0, 10, 0], "x": list(x)})
    image.y.attrs["units"] = "m"
    xr.Dataset({f"rho_{n}": image + n for n in numbers}).to_netcdf(path, engine="scipy")
    return hdf5(path)


def test_five_numbered_images_are_bands_and_four_are_not(tmp_path):
    assert layers(tmp_path / "five.nc", range(5)).n_bands == 5
    with pytest.raises(PpxError, match="no single"):
        layers(tmp_path / "four.nc", range(4))


@pytest.mark.parametrize(("first", "are_nm"), [(170, False), (190, True)])
def test_numbers_are_wavelengths_from_180_on(tmp_path, first, are_nm):
    assert (layers(tmp_path / "a.nc", range(first, first + 5)).wavelengths is not None) == are_nm


@pytest.mark.parametrize(("third", "is_grid"), [(22, True), (24, False)])
def test_coordinates_are_a_grid_if_nearly_even(tmp_path, third, is_grid):
    contents = layers(tmp_path / "a.nc", range(5), x=(0.0, 10, third, 30))
    assert (contents.georeference is not None) == is_grid


@pytest.mark.parametrize(
    ("n_pixels", "n_bands", "n_masked"), [(8, 1, 8), (12, 1, 0), (12, 8, 0), (12, 12, 12)]
)
def test_flagged_pixels_stay_only_if_many_have_few_flags(n_pixels, n_bands, n_masked):
    flags = np.zeros((100, 1, 100), bool)
    flags[:n_pixels, :, :n_bands] = True
    contents = without_flagged(Contents.of_cube(np.ones(flags.shape)), flags, "the mask")
    assert contents.unwanted.sum() == n_masked
