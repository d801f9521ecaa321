"""The baselines against scikit-learn and the textbook, and on the data that spectra are."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import multivariate_normal
from sklearn.cross_decomposition import PLSRegression
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import RidgeClassifier
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import ppx
from ppx.classifiers import PLSDA, SVM, Gaussian, RandomForest, Ridge, SpectralAngle, svm
from ppx.classifiers.ridge import RidgePath
from tests.labelled_data import spectra

BASELINES = {name: {} for name in ("gaussian", "sam", "ridge", "plsda", "svm")} | {
    "random_forest": {"n_trees": 30}
}


def problem(counts=(20, 25, 15), n_bands=12, signal=0.4):
    """Training samples and labels, and new samples, standardised by the first."""
    train, new = (spectra(counts, n_bands, signal, seed) for seed in (0, 1))
    scaler = StandardScaler().fit(train.X)
    return scaler.transform(train.X), train.labels, scaler.transform(new.X)


@pytest.mark.parametrize("n_bands", [12, 100])
def test_ridge_matches_scikit_learn(n_bands):
    X, y, new = problem(n_bands=n_bands)
    ours, theirs = Ridge(penalty=0.1).fit(X, y), RidgeClassifier(alpha=0.1 * len(X)).fit(X, y)
    np.testing.assert_allclose(2 * ours.coef_, theirs.coef_, atol=1e-9)
    np.testing.assert_array_equal(ours.predict(new), theirs.predict(new))


@pytest.mark.parametrize("n_bands", [80, 400])
def test_ridge_is_exact_where_variances_span_twelve_decades(n_bands):
    """As in a spectrometer's output, which is interpolated from fewer channels."""
    generator = np.random.default_rng(0)
    axes = np.linalg.qr(generator.normal(size=(n_bands, 80)))[0].T
    X = StandardScaler().fit_transform(
        generator.normal(size=(120, 80)) * np.logspace(0, -6.5, 80) @ axes
    )
    y = np.arange(120) % 3
    ours, theirs = Ridge(penalty=1e-5).fit(X, y), RidgeClassifier(alpha=1e-5 * len(X)).fit(X, y)
    np.testing.assert_allclose(
        2 * (X @ ours.coef_.T + ours.intercept_) - 1, theirs.decision_function(X), atol=1e-6
    )


def test_ridge_leaves_one_out_without_refitting():
    X, y, _ = problem((6, 7, 5), n_bands=30)
    refitted = [
        RidgeClassifier(alpha=0.1 * len(X))
        .fit(np.delete(X, row, 0), np.delete(y, row))
        .decision_function(X[[row]])[0]
        for row in range(len(X))
    ]
    np.testing.assert_allclose(2 * RidgePath(X, np.eye(3)[y]).held_out(0.1) - 1, refitted)


def test_plsda_is_nipals_then_lda():
    X, y, new = problem((20, 20, 20), n_bands=80)
    pls = PLSRegression(5, scale=False, tol=1e-20, max_iter=5000).fit(X, np.eye(3)[y])
    lda = LinearDiscriminantAnalysis().fit(pls.transform(X), y)
    ours = PLSDA(n_components=5).fit(X, y)
    np.testing.assert_array_equal(ours.predict(new), lda.predict(pls.transform(new)))
    theirs = lda.coef_ @ pls.x_rotations_.T
    assert np.corrcoef(ours.coef_.ravel(), theirs.ravel())[0, 1] == pytest.approx(1)


@pytest.mark.parametrize("counts", [(30, 30), (20, 25, 15, 10)])
@pytest.mark.parametrize("most_tuned", [10, 1500])
def test_svm_predicts_as_scikit_learn_does(counts, most_tuned, monkeypatch):
    monkeypatch.setattr(svm, "MOST_TUNED", most_tuned)  # the kernel is held, or left to libsvm
    X, y, new = problem(counts)
    ours = SVM(cost=3.0, gamma=0.5, whitening=0.0).fit(X, y)
    theirs = SVC(C=3.0, gamma=0.5 / X.shape[1]).fit(X, y)
    np.testing.assert_array_equal(ours.predict(new), theirs.predict(new))


@pytest.mark.parametrize("name", ["svm", "gaussian"])
def test_tuning_finds_a_curved_boundary(name):
    X, new = np.random.default_rng(0).normal(size=(2, 200, 2))
    fitted = ppx.make("classifier", name).fit(X, (X**2).sum(axis=1) > 1.4)
    assert fitted.score(new, (new**2).sum(axis=1) > 1.4) > 0.88


@pytest.mark.parametrize("name", ["svm", "gaussian", "ridge", "plsda"])
def test_tuning_sees_shape_under_brightness(name):
    rng = np.random.default_rng(0)
    train, new = (spectra((15, 15, 15), 60, signal=1.0, seed=seed) for seed in (0, 1))
    lit = [
        each.X + rng.normal(size=(45, 6)) @ np.cos(np.outer(range(6), range(60)))
        for each in (train, new)
    ]
    assert ppx.make("classifier", name).fit(lit[0], train.y).score(lit[1], new.y) > 0.9


def test_gaussian_without_pooling_is_the_textbook_rule():
    X, y, new = problem(n_bands=4)
    theirs = QuadraticDiscriminantAnalysis().fit(X, y).predict(new)
    assert np.mean(Gaussian(pooling=0.0, ridge=0.0).fit(X, y).predict(new) == theirs) > 0.96


def test_gaussian_matches_full_covariances_with_more_bands_than_samples():
    X, y, new = problem((6, 8, 7), n_bands=40)
    own = [np.cov(X[y == code].T) for code in range(3)]
    pooled = sum(each * (np.sum(y == code) - 1) for code, each in enumerate(own)) / (len(X) - 3)
    mixed = [0.3 * each + 0.7 * (pooled + 2.0 * np.eye(40)) for each in own]
    logs = [
        multivariate_normal(X[y == code].mean(axis=0), mixed[code]).logpdf(new) for code in range(3)
    ]
    expected = softmax(np.transpose(logs) + np.log(np.bincount(y)), axis=1)
    ours = Gaussian(pooling=0.7, ridge=2.0).fit(X, y).predict_proba(new)
    np.testing.assert_allclose(ours, expected, atol=1e-9)


def test_sam_takes_the_least_angle_whatever_the_brightness():
    X = np.array([[1.0, 0.0], [30.0, 0.0], [0.5, 0.5], [0.1, 0.1]])
    fitted = SpectralAngle().fit(X, ["flat", "flat", "rising", "rising"])
    angles = np.radians([22.0, 23.0])
    for brightness in (1e-3, 1e3):
        new = brightness * np.c_[np.cos(angles), np.sin(angles)]
        assert fitted.predict(new).tolist() == ["flat", "rising"]


def test_the_forest_predicts_as_scikit_learn_does():
    X, y, new = problem()
    ours = RandomForest(n_trees=25, random_state=3).fit(X, y)
    theirs = RandomForestClassifier(25, random_state=3).fit(X, y)
    np.testing.assert_allclose(ours.predict_proba(new), theirs.predict_proba(new), atol=1e-6)


@pytest.mark.parametrize("name", BASELINES)
def test_five_samples_a_class_suffice_at_any_scale(name):
    train, new = (spectra((n, n, n), 300, signal=1.5, seed=n) for n in (5, 30))
    X, new_X = (np.c_[each.X, each.X[:, :9], np.ones(each.n_samples)] for each in (train, new))
    predicted = [
        ppx.make("classifier", name, **BASELINES[name]).fit(X * unit, train.y).predict(new_X * unit)
        for unit in (2.0**-14, 2.0**14)
    ]
    np.testing.assert_array_equal(*predicted)
    assert np.mean(predicted[0] == new.y) > 0.9


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", BASELINES)
@pytest.mark.parametrize(
    ("X", "y"), [(np.eye(2), [0, 1]), (np.eye(4), [0, 1, 1, 1]), (np.ones((4, 3)), [0, 0, 1, 1])]
)
def test_lone_samples_and_constant_bands_are_borne(name, X, y):
    predicted = ppx.make("classifier", name, **BASELINES[name]).fit(X, y).predict(X)
    assert len(predicted) == len(y) and set(predicted) <= {0, 1}


@pytest.mark.parametrize(
    ("name", "setting", "value"),
    [
        ("ridge", "penalty", 0),
        ("plsda", "n_components", 0),
        ("svm", "cost", -1),
        ("svm", "whitening", -1),
        ("gaussian", "pooling", 2),
        ("random_forest", "max_features", 5),
    ],
)
def test_a_bad_setting_is_named(name, setting, value):
    with pytest.raises(ppx.PpxError, match=f"classifier.{setting}"):
        ppx.make("classifier", name, **{setting: value}).fit(*problem()[:2])
