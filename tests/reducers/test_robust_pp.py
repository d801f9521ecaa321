import numpy as np
import pytest

import ppx
from ppx.registry import entries
from ppx.search.capped import CappedLandscape
from ppx.stats.extremes import distances_of, sample_with_extremes
from ppx.stats.local_background import Grid

SHAPES = [
    name for name, e in entries("index").items() if e.built_in and not e.traits.get("supervised")
]


def glitched(n=4000, bands=12):
    """Forty samples 9 deviations out in the third band, and five glitches far beyond them."""
    X = np.random.default_rng(0).normal(size=(n, bands)) * np.geomspace(8, 1, bands)
    X[:40, 2] += 9 * X[:, 2].std()
    X[range(100, 105), range(7, 12)] += 200
    return X


def extremes(scores, count):
    return set(np.argsort(-np.abs(scores))[:count])


def test_a_group_beats_the_glitches_that_win_plain_kurtosis():
    X = glitched()
    assert extremes(ppx.make("reducer", "robust_pp").fit_transform(X)[:, 0], 40) == set(range(40))
    assert ppx.make("reducer", "atgp_pipp").fit_transform(X)[:, 0].argmax() in range(100, 105)


@pytest.mark.parametrize("index", SHAPES)
def test_any_index_of_shape_gives_uncorrelated_components(index):
    scores = ppx.make("reducer", "robust_pp", n_components=5, index=index).fit_transform(glitched())
    np.testing.assert_allclose(np.cov(scores.T), np.eye(5), atol=1e-6)
    if index not in ("variance", "friedman", "entropy"):  # these do not look for outliers
        assert max(len(extremes(each, 40) & set(range(40))) for each in scores.T) >= 38


@pytest.mark.parametrize("index", ["kurtosis", "skewness", "friedman"])
def test_the_gradient_is_that_of_the_value(index):
    rng = np.random.default_rng(0)
    Z, w = rng.exponential(size=(500, 4)) ** 2 / 4, rng.normal(size=4)
    landscape = CappedLandscape(ppx.make("index", index), Z, 3.0)
    slopes = [(landscape.value(w + h) - landscape.value(w - h)) / 2e-6 for h in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(landscape(w)[1], slopes, rtol=1e-4)


def test_the_first_components_do_not_depend_on_how_many_are_asked_for():
    few, many = (ppx.make("reducer", "robust_pp", n_components=n).fit(glitched()) for n in (2, 12))
    np.testing.assert_allclose(few.components_, many.components_[:2], atol=1e-4)


def test_a_large_scene_is_searched_on_a_sample_that_holds_its_faint_target():
    cube = np.random.default_rng(0).normal(size=(300, 300, 24)) * np.geomspace(30, 1, 24)
    cube[150:153, 40:43, -1] += 14
    data = ppx.Dataset.from_array(cube)
    target = {300 * row + column for row in range(150, 153) for column in range(40, 43)}
    rows = sample_with_extremes(data)
    assert len(rows) <= 24_000
    assert target <= set(rows)
    centred = data.X - data.X.mean(axis=0)
    literal = np.sum(centred @ np.linalg.inv(np.cov(centred.T)) * centred, axis=1)
    np.testing.assert_allclose(distances_of(data).whole, literal, rtol=1e-4)
    scores = ppx.make("reducer", "robust_pp", n_components=5).fit_transform(data)
    assert target in [extremes(each, 9) for each in scores.T]


def test_the_ground_is_the_median_of_the_grid_around_a_pixel():
    image = np.random.default_rng(0).normal(size=(61, 67, 1))
    data = ppx.Dataset.from_array(image)
    grid = Grid.of(data)
    medians = grid.medians_around(np.array([30 * 67 + 24, 0]), data.take(grid.rows))[:, 0]
    expected = np.median(image[12:49:6, 6:43:6]), np.median(image[:19:6, :19:6])
    np.testing.assert_allclose(medians, expected, rtol=1e-6)


@pytest.mark.parametrize("settings", [{"cap": 0}, {"ranks": [2, 0]}])
def test_wrong_settings_are_named(settings):
    with pytest.raises(ppx.PpxError, match=f"reducer.{next(iter(settings))}"):
        ppx.make("reducer", "robust_pp", **settings).fit(glitched())
