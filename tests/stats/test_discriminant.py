import numpy as np
import pytest
from scipy.linalg import eigh

from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant, fisher_directions
from ppx.stats.distances import bhattacharyya_curve
from ppx.stats.roughness import band_noise
from tests.indices.literal_separation import of_all_pairs
from tests.reducers.labelled_spectra import smooth_classes
from tests.reducers.literal_stepwise import held_out_distances


@pytest.mark.parametrize("n_bands", [6, 50])
def test_held_out_margins_are_those_of_fits_without_each_sample(n_bands):
    X, y = smooth_classes((7, 9, 12), n_bands)
    stats, distances = ClassStats.of(X, y), held_out_distances(X, y, 0.3)
    margins = Discriminant.of(stats).products(0.3).margins(stats, held_out=True)
    np.testing.assert_allclose(margins, distances - distances[np.arange(28), y, None], atol=1e-8)


@pytest.mark.parametrize("n_bands", [6, 50])
def test_directions_solve_fishers_problem(n_bands):
    stats = ClassStats.of(*smooth_classes((7, 9, 12), n_bands))
    apart = stats.means - stats.mean
    within = stats.pooled + 0.3 / stats.freedom * np.eye(n_bands)
    expected = eigh((apart.T * stats.counts) @ apart, within)[1][:, :-3:-1].T
    for found in (Discriminant.of(stats).directions(0.3), fisher_directions(stats, 0.3)):
        np.testing.assert_allclose(abs(found), abs(expected), atol=1e-8)


def test_the_curve_is_the_distance_of_each_leading_set():
    X, y = smooth_classes((15, 18, 20), n_bands=6)
    curve = bhattacharyya_curve(X, y)
    expected = [of_all_pairs("bhattacharyya", X[:, :k], y) for k in range(1, 7)]
    np.testing.assert_allclose(curve.total, expected, rtol=1e-6)
    np.testing.assert_allclose(curve.mean_term + curve.covariance_term, curve.total)


def test_shifted_copies_differ_by_the_mean_term_alone():
    X = np.random.default_rng(0).normal(size=(20, 3))
    curve = bhattacharyya_curve(np.r_[X, X + 1], np.repeat([0, 1], 20))
    assert curve.mean_term.min() > 0.05
    np.testing.assert_allclose(curve.covariance_term, 0, atol=1e-9)


def test_noise_is_told_from_brightness_and_from_the_step_at_a_gap():
    rng, noise = np.random.default_rng(0), np.linspace(0.01, 0.05, 60)
    X = rng.normal(size=(600, 1)) * np.repeat([1, 3], 30) + noise * rng.normal(size=(600, 60))
    found = band_noise(ClassStats.of(X, np.arange(600) % 2), [slice(0, 30), slice(30, 60)])
    np.testing.assert_allclose(found, noise, rtol=0.15)


def test_features_that_are_no_spectrum_keep_their_spread():
    X = np.random.default_rng(0).normal(size=(50, 30)) * np.logspace(0, 4, 30)
    stats = ClassStats.of(X, np.arange(50) % 2)
    np.testing.assert_array_equal(band_noise(stats, [slice(0, 30)]), stats.spread)
