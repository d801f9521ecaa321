import numpy as np
import pytest
from scipy.stats import trim_mean
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.pipeline import make_pipeline

import ppx
from ppx.regressors import fusion
from ppx.regressors.base.consensus import Consensus
from ppx.regressors.base.members import few_filters, kernel_ridge, linear_ridge
from ppx.roles.capabilities import is_affine
from ppx.stats.folds import grouped_folds, inner_folds
from ppx.stats.ridge import RidgePath
from tests.labelled_data import leaves

TRAIN, NEW = leaves(), leaves(seed=1)


def predicted(name, train=TRAIN, new=NEW, **settings):
    return ppx.make("regressor", name, **settings).fit(train).predict(new.X)


def test_pls_and_its_importances_match_scikit_learn():
    own, theirs = ppx.make("regressor", "pls", n_components=4), PLSRegression(4, scale=False)
    for each in (own, theirs):
        each.fit(TRAIN.X, TRAIN.y)
    np.testing.assert_allclose(own.predict(NEW.X), theirs.predict(NEW.X))
    explained = (theirs.x_scores_**2).sum(axis=0) * theirs.y_loadings_[0] ** 2
    np.testing.assert_allclose(own.vip_**2, 80 * theirs.x_weights_**2 @ explained / explained.sum())


def test_least_squares_and_ridge_match_scikit_learn():
    train, new = leaves(n_bands=8), leaves(n_bands=8, seed=1)
    plain = LinearRegression().fit(train.X, train.y).predict(new.X)
    np.testing.assert_allclose(predicted("linear", train, new), plain)
    scale = train.X.std(axis=0)
    ridge = Ridge(60 * 0.1).fit(train.X / scale, train.y).predict(new.X / scale)
    np.testing.assert_allclose(predicted("ridge", train, new, penalty=0.1), ridge, rtol=1e-2)


@pytest.mark.parametrize("size", [1, 4])
def test_held_out_predictions_are_those_of_refits_without_the_group(size):
    X, y, groups = TRAIN.X[:20], TRAIN.y[:20], np.arange(20) // size
    folds = grouped_folds(np.zeros(20, int), 5, groups)
    quick = RidgePath(X - X.mean(axis=0), y[:, None], folds).held_out(1e-4)[:, 0]
    for held in (groups == group for group in set(groups)):
        np.testing.assert_allclose(
            quick[held], Ridge(20e-4).fit(X[~held], y[~held]).predict(X[held])
        )


@pytest.mark.parametrize("name", ["fusion", "pls", "ridge"])
def test_a_trait_is_predicted_at_any_scale(name):
    plain = predicted(name)
    assert np.sqrt(np.mean((plain - NEW.y) ** 2)) < 0.07
    scaled = predicted(name, leaves(level=1e4), leaves(seed=1, level=1e4))
    np.testing.assert_allclose(scaled, plain, atol=1e-3)


def test_fusion_predicts_the_weighted_mean_of_its_members(monkeypatch):
    members, keep = [], fusion.Fusion._keep
    monkeypatch.setattr(fusion.Fusion, "_keep", lambda s, m: (members.extend(m), keep(s, m)))
    model, total = ppx.make("regressor", "fusion", robust=False).fit(TRAIN), 0
    for share, member in zip(model.shares_, members, strict=True):
        new, known = (model._viewed(member.view, x) for x in (NEW.X, model.landmarks_))
        squares = ((new[:, None] - known) ** 2).sum(axis=2)
        inputs = np.exp(-squares / member.bandwidth) if member.bandwidth else new
        total += share * (inputs @ member.fit.weights + member.fit.offset)
    np.testing.assert_allclose(model.predict(NEW.X), total, atol=1e-5)
    assert model.shares_.min() >= 0 and model.shares_.sum() == pytest.approx(1)


def test_fusion_follows_a_curve_and_needs_few_landmarks(monkeypatch):
    monkeypatch.setattr(fusion, "MOST_LANDMARKS", 60)
    train = leaves(300)
    train = train.changed(trait=(train.y - 2) ** 2)
    errors = [predicted(name, train) - (NEW.y - 2) ** 2 for name in ("fusion", "pls")]
    assert errors[0].std() < errors[1].std() / 2


def test_corn_moisture_lies_in_two_known_bands(public_data):
    corn = ppx.read(public_data / "traits" / "corn_m5.csv", trait="moisture")
    assert ppx.make("reducer", "best_bands", n_bands=2).fit(corn).centres_.tolist() == [1908, 2108]


def test_a_linear_kernel_gives_the_linear_ridge():
    X, y = TRAIN.X - TRAIN.X.mean(axis=0), TRAIN.y
    plain, dual = linear_ridge(X, y, []), kernel_ridge(X @ X.T, np.arange(60), y, [])
    np.testing.assert_allclose(X.T @ dual.weights, plain.weights, atol=1e-6)
    np.testing.assert_allclose(dual.residuals, plain.residuals, atol=1e-8)


def test_the_filters_misses_are_of_samples_that_did_not_choose_them():
    noise = np.random.default_rng(0).normal(size=60)
    assert few_filters(TRAIN.X, noise, inner_folds(np.zeros(60, int))).residuals.std() > noise.std()


def test_fusion_leans_on_the_members_that_a_quirk_of_the_instrument_leaves_alone():
    plain, robust = (ppx.make("regressor", "fusion", robust=r).fit(TRAIN) for r in (False, True))
    assert np.mean(plain.predict(NEW.X) == robust.predict(NEW.X)) > 0.8
    ratios = []
    for band in range(2, 80, 6):
        flawed = NEW.X + 0.1 * (np.arange(80) == band)
        errors = [np.abs(each.predict(flawed) - NEW.y).mean() for each in (robust, plain)]
        ratios.append(errors[0] / errors[1])
    assert np.exp(np.mean(np.log(ratios))) < 0.9


def test_the_consensus_is_the_weighted_interquartile_mean():
    counts, members = np.array([1, 5, 2, 4]), np.random.default_rng(0).normal(size=(4, 9))
    slow = trim_mean(np.repeat(members, counts, axis=0), 0.25)
    np.testing.assert_allclose(Consensus(counts / 12, 0.0).steadied(np.zeros(9), members), slow)


@pytest.mark.parametrize("treatment", ["snv", "derivative2", "snv_derivative1"])
def test_a_treatment_within_pls_is_that_of_the_steps_before_it(treatment):
    train, new = TRAIN, NEW
    steps = [ppx.make("preprocess", "snv")] * ("snv" in treatment)
    if "derivative" in treatment:
        steps.append(ppx.make("preprocess", "savgol", window=15, derivative=int(treatment[-1])))
    slow = make_pipeline(*steps, ppx.make("regressor", "pls", n_components=3)).fit(train.X, train.y)
    own = ppx.make("regressor", "pls", n_components=3, treatment=treatment).fit(train)
    np.testing.assert_allclose(own.predict(new.X), slow.predict(new.X), atol=1e-8)
    assert is_affine(own) == ("snv" not in treatment)


def test_pls_chooses_snv_where_scatter_hides_the_trait():
    gains = np.random.default_rng(0).lognormal(0, 0.5, (60, 1))
    chosen = ppx.make("regressor", "pls", treatment="auto").fit(TRAIN.X * gains, TRAIN.y)
    assert chosen.treatment_.startswith("snv")
