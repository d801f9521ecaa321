"""Moments, sphering, deflation and the noise estimates."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ppx
from ppx.data import dataset
from ppx.stats.deflation import Deflation
from ppx.stats.moments import moments
from ppx.stats.noise import difference_covariance, neighbour_pairs, regression_precision
from ppx.stats.sphering import Sphering


@pytest.mark.parametrize(("dtype", "offset"), [(np.int16, 30_000), (np.float64, 1e9)])
def test_moments_of_uneven_blocks_far_from_the_origin(dtype, offset):
    X = (offset + 100 * np.random.default_rng(0).standard_normal((7000, 5))).astype(dtype)
    found = moments(np.split(X, [0, 1, 5000, 5000, 6000]))
    assert found.count == 7000
    np.testing.assert_allclose(found.mean, X.mean(axis=0), rtol=1e-13)
    np.testing.assert_allclose(found.covariance, np.cov(X, rowvar=False), atol=1e-7)


def test_sphered_pixels_have_unit_covariance(indian_pines):
    Z = Sphering.of_data(indian_pines).apply(indian_pines)
    np.testing.assert_allclose(np.cov(Z, rowvar=False), np.eye(200), atol=1e-6)


@given(seed=st.integers(0, 999), count=st.integers(0, 6))
def test_deflation_annuls_its_directions_and_completes_them(seed, count):
    vectors, deflation = 1 + 1e-4 * np.random.default_rng(seed).random((count, 7)), Deflation(7)
    for vector in vectors:
        deflation.add(vector)
    basis = np.vstack([deflation.directions, deflation.complement()])
    np.testing.assert_allclose(basis @ basis.T, np.eye(7), atol=1e-12)
    np.testing.assert_allclose(deflation.residual(vectors), 0, atol=1e-12)


def test_regression_noise_is_each_bands_residual(indian_pines):
    X = indian_pines.X[::10, ::25]
    X = X - X.mean(axis=0)
    sums = [np.linalg.lstsq(np.delete(X, band, 1), X[:, band])[1][0] for band in range(8)]
    np.testing.assert_allclose(1 / regression_precision(moments([X])), np.divide(sums, len(X) - 1))


@pytest.mark.parametrize("block_values", [20, 100, 10_000])
def test_differences_cross_blocks_and_skip_masked_pixels(monkeypatch, block_values):
    monkeypatch.setattr(dataset, "BLOCK_VALUES", block_values)
    generator = np.random.default_rng(0)
    cube, valid = generator.integers(0, 250, (12, 9, 3), np.uint8), generator.random((12, 9)) < 0.8
    valid[4:7] = False
    scene = ppx.Dataset.from_array(cube).subset(valid.ravel())
    differences = (cube[:-1, :-1] * 1.0 - cube[1:, 1:])[valid[:-1, :-1] & valid[1:, 1:]]
    found = difference_covariance(scene, *neighbour_pairs(scene, 1, 1))
    np.testing.assert_allclose(found, np.cov(differences, rowvar=False) / 2)
