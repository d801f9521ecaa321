"""Awkward data, for every reducer that counts its components by the data's rank."""

import numpy as np
import pytest

import ppx
from ppx.notes import collect_notes
from ppx.registry import entries
from ppx.stats.dimensionality import Count

UNSUPERVISED = [
    name
    for name, entry in entries("reducer").items()
    if "n_components" in entry.settings and entry.settings["n_components"].type == Count
]
pytestmark = pytest.mark.parametrize("name", UNSUPERVISED)


def skewed(n_samples=200, n_bands=6):
    generator = np.random.default_rng(0)
    sources = generator.gamma(np.arange(1, n_bands + 1) / 2, size=(n_samples, n_bands))
    return sources @ generator.standard_normal((n_bands, n_bands))


def scores_of(name, X, **settings):
    scores = ppx.make("reducer", name, **settings).fit_transform(X)
    assert np.isfinite(scores).all()
    assert np.linalg.matrix_rank(scores / scores.std(axis=0), tol=1e-6) == scores.shape[1]
    return scores


def test_constant_bands_change_nothing(name):
    X = skewed()
    padded = np.insert(X, [0, 3, 6], [0.0, 0.1, 1e4], axis=1)
    expected = scores_of(name, X, n_components=2)
    np.testing.assert_allclose(scores_of(name, padded, n_components=2), expected, atol=2e-3)


@pytest.mark.parametrize("scale", [1e-4, 1e4])
def test_the_scale_of_the_data_changes_nothing(name, scale):
    plain, scaled = (scores_of(name, skewed() * each, n_components=2) for each in (1, scale))
    np.testing.assert_allclose(scaled / scaled.std(axis=0), plain / plain.std(axis=0), atol=2e-3)


def test_masked_pixels_are_never_seen(name):
    cube = skewed().reshape(10, 20, 6)
    cube[2, 3:9] = np.nan
    scene = ppx.Dataset.from_array(cube).subset(np.isfinite(cube).all(axis=2).ravel())
    assert scores_of(name, scene).shape == (194, 6)


def test_fewer_samples_than_bands(name):
    assert scores_of(name, skewed(8, 14)).shape == (8, 7)


def test_more_components_than_the_rank(name):
    X = skewed(n_bands=3) @ np.random.default_rng(1).standard_normal((3, 9))
    with collect_notes() as notes:
        assert scores_of(name, X, n_components=6).shape == (200, 3)
    assert any("rank allows only 3" in text for text in notes)


def test_data_that_does_not_vary_is_refused(name):
    with pytest.raises(ppx.PpxError, match="same spectrum"):
        ppx.make("reducer", name).fit(ppx.Dataset.from_array(np.full((9, 9, 4), 0.1)))


def test_nan_is_refused(name):
    X = skewed()
    X[150, 2] = np.nan
    with pytest.raises(ppx.PpxError, match="NaN"):
        ppx.make("reducer", name).fit(ppx.Dataset.from_array(X))


@pytest.mark.parametrize("count", [0, -1, 2.5])
def test_a_wrong_count_is_named(name, count):
    with pytest.raises(ppx.PpxError, match="n_components"):
        ppx.make("reducer", name, n_components=count).fit(skewed())
