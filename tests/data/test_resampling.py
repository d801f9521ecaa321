import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ppx import PpxError
from ppx.data.resampling import resampling_matrix, shared_bands

FINE, COARSE = np.arange(350.0, 1001.0), np.arange(400.0, 951.0, 10.0)


def test_a_finer_grid_is_interpolated_in_any_order():
    rng = np.random.default_rng(0)
    spectrum, order, target = rng.random(len(COARSE)), rng.permutation(len(COARSE)), FINE[60:500]
    resampled = resampling_matrix(COARSE[order], target) @ spectrum[order]
    assert_allclose(resampled, np.interp(target, COARSE, spectrum))


@pytest.mark.parametrize("fwhm", [None, 25.0])
def test_a_coarser_band_is_a_gaussian_mean_of_its_width(fwhm):
    matrix = resampling_matrix(FINE, COARSE, fwhm=fwhm)
    assert_allclose(matrix @ FINE, COARSE)
    spread = np.sqrt(matrix @ FINE**2 - COARSE**2)
    assert_allclose(spread * np.sqrt(8 * np.log(2)), fwhm or 10, rtol=0.01)


def test_a_subset_of_the_bands_is_picked_exactly():
    kept = np.r_[3:20, 30:50]
    assert_array_equal(resampling_matrix(COARSE, COARSE[kept]), np.eye(len(COARSE))[kept])


def test_ends_and_gaps_are_not_shared():
    source = COARSE[(COARSE <= 600) | (COARSE >= 700)]
    shared = shared_bands(source, [380, 398, 555, 603, 650, 705, 960])
    assert shared.tolist() == [False, True, True, True, False, True, False]


def test_too_little_overlap_is_refused_with_both_ranges():
    with pytest.raises(PpxError, match=r"400-950 nm.*800-1350 nm"):
        resampling_matrix(COARSE, COARSE + 400)
