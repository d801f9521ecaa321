"""The reducers that keep a few bands or filters."""

from itertools import combinations

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.sparse import csr_array, eye_array

import ppx
from ppx.notes import collect_notes
from ppx.search.readings import Readings
from ppx.search.subsets import SampleCriterion, criterion_for
from ppx.stats.classes import ClassStats
from tests.labelled_data import classify_job, leaves, two_kinds, with_values
from tests.reducers import literal_budget as literal
from tests.reducers.labelled_spectra import smooth_classes

BUDGETS = ("best_bands", "filters", "covsel", "spa", "cars")
LEAVES = leaves()


def fitted(name, data=LEAVES, **settings):
    return ppx.make("reducer", name, **settings).fit(data)


@pytest.mark.parametrize("chosen", [[], [4], [1, 7, 9]])
def test_every_candidate_is_scored_as_if_alone(chosen):
    X, y = smooth_classes((12, 14, 16), n_bands=14)
    windows, ridge = (np.eye(14) + np.eye(14, k=1))[:13] / 2, np.linspace(0.01, 0.02, 14)
    stats, index = ClassStats.of(X, y), ppx.make("index", "normal_error")
    values = criterion_for(stats, csr_array(windows), ridge, index, None).with_each(
        np.array([chosen], int)
    )[0]
    for candidate in sorted(set(range(13)) - set(chosen)):
        own = windows[[*chosen, candidate]]
        expected = literal.normal_error(X @ own.T, y, own * ridge @ own.T)
        assert values[candidate] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", ["bhattacharyya", "fisher", "jeffries_matusita"])
def test_moments_score_as_the_samples_do(name, monkeypatch):
    monkeypatch.setattr("ppx.search.subsets.POOLING", 0)
    stats = ClassStats.of(*smooth_classes((20, 20), n_bands=10))
    bands, index = eye_array(10, format="csr"), ppx.make("index", name)
    quick = criterion_for(stats, bands, np.zeros(10), index, None).with_each(
        np.array([[2, 5], [0, 9], [3, 4]])
    )
    plain = SampleCriterion(Readings.of(stats, bands, np.zeros(10)), index).with_each(
        np.array([[2, 5], [0, 9], [3, 4]])
    )
    np.testing.assert_allclose(quick, plain, rtol=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_best_of_all_sets(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(50, 9)) @ rng.normal(size=(9, 9))
    trait = X @ rng.normal(size=9) + rng.normal(size=50)
    y, sets = (trait > np.median(trait)).astype(int), list(map(list, combinations(range(9), 3)))
    found = (ppx.make("reducer", "best_bands", n_bands=3).fit(X, t).selected_ for t in (y, trait))
    assert [each.tolist() for each in found] == [
        max(sets, key=lambda bands: literal.normal_error(X[:, bands], y, 0)),
        min(sets, key=lambda bands: literal.unexplained(X[:, bands], trait)),
    ]


@pytest.mark.parametrize("is_smooth", [False, True])
def test_three_bands_that_only_work_together_are_found(is_smooth):
    rng, y = np.random.default_rng(0), np.arange(200) % 2
    X = rng.normal(size=(200, 300))
    X = 5 + (4 * gaussian_filter1d(X, 6, axis=1) + 0.05 * X if is_smooth else X)
    first, second = rng.normal(size=(2, 200))
    X[:, [40, 150, 260]] = 5 + np.c_[first, second, first + second + 0.2 * y]
    X[:, 260] += 0.05 * rng.normal(size=200)
    assert ppx.make("reducer", "best_bands", n_bands=3).fit(X, y).selected_.tolist() == [
        40,
        150,
        260,
    ]


def test_covsel_and_spa_are_as_published():
    data = leaves(24, n_bands=16)
    kinds = np.eye(2)[two_kinds(data).labels]
    assert fitted("covsel", data).order_.tolist() == literal.covsel(data.X, data.y[:, None], 5)
    assert fitted("covsel", two_kinds(data)).order_.tolist() == literal.covsel(data.X, kinds, 5)
    assert fitted("spa", data, n_bands=3).selected_.tolist() == sorted(
        literal.spa(data.X, data.y, 3)
    )


def test_cars_settles_on_fewer_bands_around_the_feature():
    centres = fitted("cars").centres_
    assert len(centres) < 60 and np.abs(centres - 970).min() <= 10


@pytest.mark.parametrize("name", BUDGETS)
@pytest.mark.parametrize("data", [LEAVES, two_kinds(LEAVES)], ids=["trait", "classes"])
def test_the_budget_and_the_excluded_ranges_are_kept(name, data):
    reducer = fitted(name, data, n_bands=4, exclude=[900, 1000])
    assert reducer.transform(data.X).shape == (60, 4)
    assert not reducer.components_[:, (data.wavelengths >= 900) & (data.wavelengths <= 1000)].any()


@pytest.mark.parametrize("name", ["best_bands", "filters"])
def test_a_band_that_must_be_in_is(name):
    centres = fitted(name, n_bands=3, include=[452]).centres_
    assert centres[0] == 450 and np.abs(centres - 970).min() <= 10


def test_a_filter_is_the_mean_within_the_users_widths():
    reducer = fitted("filters", n_bands=3, min_width=30, max_width=30)
    assert reducer.widths_.tolist() == [30] * 3
    inside = np.abs(LEAVES.wavelengths - reducer.centres_[:, None]) < 15
    np.testing.assert_allclose(reducer.transform(LEAVES.X), LEAVES.X @ inside.T / 3)


@pytest.mark.parametrize("name", ["bsbs", "bwcs"])
def test_a_stepwise_search_keeps_to_max_bands(name):
    data = two_kinds(LEAVES)
    free, held = (fitted(name, data, max_bands=most).components_.any(0) for most in (None, 6))
    assert 0 < held.sum() <= 6 < free.sum()


@pytest.mark.parametrize("name", [*BUDGETS, "bsbs", "bwcs", "band_ratio"])
def test_a_range_of_noise_is_kept_out_of_and_named(name):
    values = LEAVES.X.copy()
    values[:, 10:18] += np.random.default_rng(0).normal(size=(60, 8))
    with collect_notes() as notes:
        reducer = fitted(name, with_values(two_kinds(LEAVES), values))
    assert not reducer.band_use_[10:18].any()
    assert "keep_noisy=true" in notes[0]


def test_public_grassland_is_told_by_sound_bands(public_data):
    data = ppx.read(public_data / "spectra" / "grassland.csv", labels="season")
    is_wild = data.X.max(axis=0) > 1.2 * np.median(data.X.max(axis=0)) + 100
    assert fitted("bsbs", data, keep_noisy=True).band_use_[is_wild].any()
    assert not fitted("bsbs", data).band_use_[is_wild].any()


def test_every_pair_is_scored_by_what_its_ratio_explains():
    data = leaves(n_bands=20)
    reducer = fitted("band_ratio", data, n_ratios=1)
    ratios = {
        (a, b): data.X[:, [a, b]] @ [1, -1] / data.X[:, [a, b]].sum(1)
        for b, a in combinations(range(20), 2)
    }
    explained = {pair: 1 - literal.unexplained(ratio, data.y) for pair, ratio in ratios.items()}
    best = max(explained, key=explained.get)
    assert [reducer.pair_map_[pair] for pair in explained] == pytest.approx(
        [*explained.values()], abs=1e-3
    )
    np.testing.assert_allclose(reducer.transform(data.X)[:, 0], ratios[best])


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("best_bands", {"n_bands": 81}, "more than the 80 usable bands"),
        ("covsel", {"n_bands": 40}, "60 training samples can bear: at most 29"),
        ("best_bands", {"n_bands": 0}, "n_bands"),
        ("best_bands", {"include": [2000]}, "has no band"),
        ("best_bands", {"include": [500], "exclude": [490, 510]}, "rules out"),
        ("best_bands", {"include": [500, 600], "n_bands": 1}, "names 2 bands"),
        ("filters", {"exclude": [0, 3000]}, "leaves no band"),
        ("filters", {"min_width": 50, "max_width": 20}, "no more than max_width"),
        ("sppp", {}, "For a trait, use one of"),
    ],
)
def test_what_cannot_be_done_is_named(name, settings, message):
    with pytest.raises(ppx.PpxError, match=message):
        fitted(name, **settings)


def test_a_job_names_the_noise_once_for_all_its_splits():
    values = LEAVES.X.copy()
    values[:, 10:30] += np.random.default_rng(0).normal(size=(60, 20)) * np.geomspace(1, 0.01, 20)
    with collect_notes() as notes:
        classify_job(with_values(two_kinds(LEAVES), values), reducer="covsel").run()
    assert sum("keep_noisy" in text for text in notes) == 1
