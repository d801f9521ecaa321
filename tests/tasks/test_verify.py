"""The task `verify`, and the classifiers that model one class."""

import numpy as np
import pytest
from scipy.stats import chi2

import ppx
from ppx.errors import PpxError
from ppx.tasks.base.job import Job, Option
from tests.labelled_data import as_frame, leaves, spectra, with_values

DATA = spectra((90, 30, 30), signal=2, names=("genuine", "cut", "fake"))


def verified(data=DATA, classifier="mahalanobis", **settings):
    names = {"reducer": "none", "classifier": classifier, "protocol": "kfold"}
    options = {group: Option(name) for group, name in names.items()}
    task = Option("verify", {"target": "Genuine"} | settings)
    return Job(data, options | {"task": task}).run()


@pytest.mark.parametrize("classifier", ["mahalanobis", "simca"])
def test_it_accepts_its_class_and_rejects_the_rest(classifier, tmp_path):
    result = verified(classifier=classifier)
    metrics = result.metrics
    assert metrics["sensitivity_low"] < 0.95 < metrics["sensitivity_high"]
    assert metrics["specificity"] > 0.9 and metrics["auc"] > 0.97
    result.model.save(tmp_path / "model.ppx")
    new = spectra((300, 100, 100), signal=2, seed=1)
    is_accepted = ppx.load_model(tmp_path / "model.ppx").predict(new) == "genuine"
    assert np.mean(is_accepted == (new.labels == 0)) > 0.9


def test_other_classes_teach_it_nothing():
    changed = with_values(DATA, np.where(DATA.labels[:, None] == 0, DATA.X, DATA.X[::-1] * 1.1))
    first, second = (verified(data).model.outputs(DATA.X) for data in (DATA, changed))
    np.testing.assert_array_equal(first, second)


@pytest.mark.parametrize("name", ["mahalanobis", "simca"])
@pytest.mark.parametrize("count", [20, 100])
def test_the_limit_rejects_about_alpha_of_new_samples(name, count):
    new, shares = leaves(400, n_bands=40, seed=99).X, []
    for seed in range(8):
        train = leaves(count, n_bands=40, seed=seed).X
        fitted = ppx.make("classifier", name, alpha=0.1).fit(train, ["leaf"] * count)
        shares.append(np.mean(fitted.distance_parts(new).sum(axis=(1, 2)) > 1))
    assert 0.02 < np.mean(shares) < 0.14


def test_simca_finds_the_chi_squared_limit_of_gaussian_data():
    rng, deviations = np.random.default_rng(0), np.r_[10, 5, np.ones(6)]
    train, new = rng.normal(size=(2, 4000, 8)) * deviations
    fitted = ppx.make("classifier", "simca", n_components=2).fit(train, np.zeros(4000, int))
    exact = ((new / deviations) ** 2).sum(axis=1) / chi2.ppf(0.95, 8)
    np.testing.assert_allclose(fitted.distance_parts(new).sum(axis=(1, 2)), exact, rtol=0.1)


def test_one_class_alone_has_no_specificity():
    result = verified(DATA.with_classes(["genuine"]), target=None, false_alarm_rate=0.3)
    assert np.isnan(result.metrics["specificity"]) and 0.55 < result.metrics["sensitivity"] < 0.85


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"target": None}, "Say which class"),
        ({"target": "genuin"}, "no class 'genuin'"),
        ({"classifier": "lda"}, "two classes or more"),
        ({"data": spectra((5, 30), names=("genuine", "fake"))}, "needs 8 samples"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(PpxError, match=words):
        verified(**settings)


def test_the_command_draws_the_acceptance_plot(ppx_here, tmp_path):
    as_frame(DATA, kind=DATA.y).to_csv("oils.csv", index=False)
    words = "run task=verify --data oils.csv --labels kind task.target=genuine classifier=simca"
    ran = ppx_here(*words.split())
    assert "It accepts" in ran.out and "The figure '" not in ran.err
    assert list(tmp_path.glob("outputs/*/*/*/figures/acceptance.png"))
