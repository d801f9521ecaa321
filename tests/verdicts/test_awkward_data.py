"""Ordinary data that invite a wrong verdict."""

from dataclasses import replace

import numpy as np
import pytest

from ppx.data.dataset import Dataset
from ppx.tasks.base.supervised.facts import AssessmentFacts
from tests.labelled_data import leaves, scene, spectra, with_values
from tests.verdicts.judging import answer_to, budgets, ran, verdict_on


def with_rare_class(n_samples, n_sick):
    """Brightness hides the sick in any one band, and two bands show them."""
    rng, is_sick = np.random.default_rng(0), np.arange(n_samples) < n_sick
    X = rng.normal(0.4, 0.05, (n_samples, 1)) + 0.002 * rng.normal(size=(n_samples, 8))
    X[is_sick, 3] -= 0.03
    names = np.where(is_sick, "sick", "healthy")
    return Dataset.from_array(X, names, wavelengths=np.arange(400, 800, 50))


def with_columns(data, **columns):
    return data.changed(columns={title: np.asarray(cells) for title, cells in columns.items()})


def given(data, is_tested, **chosen):
    split = np.where(is_tested, "test", "train")
    return ran(with_columns(data, split=split), protocol="given", **chosen)


def test_a_budget_must_find_the_rare_class():
    one, *others = budgets(with_rare_class(2000, 20), (1, 2, 3))
    assert one.metrics["overall_accuracy"] > 0.985
    verdict = verdict_on(one, *others)
    assert (verdict["kind"], verdict["job"]) == ("enough", "2")
    assert verdict["figures"]["score"]["measure"] == "average_accuracy"
    alone = verdict_on(one)
    assert (alone["kind"], alone["is_recommended"]) == ("chance", False)


def test_four_cases_are_too_few_to_tell():
    verdict = verdict_on(*budgets(with_rare_class(400, 4), (1, 2), protocol="kfold"))
    assert (verdict["kind"], verdict["is_recommended"]) == ("too_few", False)
    (sick,) = verdict["figures"]["classes"]
    assert (sick["name"], sick["samples"], sick["recall"]) == ("sick", 4, 1)


def test_nothing_is_recommended_from_noise():
    data = leaves(60, n_bands=20)
    answer = answer_to(*budgets(data.changed(trait=data.trait[::-1]), (1, 2)))
    (statement,) = answer.statements
    assert (statement.kind, statement.table, statement.equation) == ("chance", None, "")
    assert not answer.recommended


def test_a_map_that_finds_the_small_classes_beats_chance_below_the_commonest_share():
    job = ran(spectra((300, 50, 50, 50), signal=0.3), classifier="nearest_mean")
    assert job.metrics["ci_low"] < job.facts(AssessmentFacts).chance
    assert verdict_on(job)["kind"] == "best"


@pytest.mark.parametrize("in_trait", [True, False])
def test_a_wild_value_is_named_with_the_figure_without_it(in_trait):
    data = leaves(60, n_bands=20)
    X, trait = data.X.copy(), data.trait.copy()
    if in_trait:
        trait[4] *= 100
    else:
        X[4, 7] = 9999
    verdict = verdict_on(ran(with_values(data, X).changed(trait=trait), protocol="kfold"))
    clean = ran(data.subset(np.arange(60) != 4), protocol="kfold")
    assert (verdict["kind"], verdict["is_recommended"]) == ("wild_values", False)
    assert [each["sample"] for each in verdict["figures"]["values"]] == ["5"]
    assert verdict["figures"]["without"]["value"] == pytest.approx(clean.metrics["rmse"])
    assert "dataset.exclude=[5]" in verdict["remedy"]


def test_classes_that_each_have_their_own_date_are_said_to():
    data = spectra((20, 20))
    apart, mixed = (np.array(["2025-05-01", "2025-06-12"])[k] for k in (data.labels, [0, 1] * 20))
    careful = [verdict_on(ran(with_columns(data, on=days)))["careful"] for days in (apart, mixed)]
    assert careful[0]["confounded"] == {"column": "on"} and "confounded" not in careful[1]


def test_a_test_of_one_class_says_only_how_that_is_found():
    data = spectra((40, 40))
    verdict = verdict_on(given(data, np.arange(80) < 20))
    assert (verdict["kind"], verdict["figures"]["tested"]["samples"]) == ("one_class", 20)


def test_a_narrow_test_set_does_not_make_a_good_model_chance():
    data = leaves(150)
    job = given(data, abs(data.trait - 2.8) < 0.06)
    verdict = verdict_on(job)
    assert job.metrics["r2"] < 0
    assert verdict["kind"] == "best" and "narrow_test" in verdict["careful"]


@pytest.mark.parametrize("n_tested", [1, 2])
def test_one_or_two_test_samples_show_neither_skill_nor_bias(n_tested):
    verdict = verdict_on(given(leaves(30, n_bands=20), np.arange(30) < n_tested))
    assert verdict["kind"] == "too_few" and "bias" not in verdict["careful"]


def test_a_sure_but_slight_gain_is_called_slight():
    verdict = verdict_on(ran(spectra((900, 900), signal=0.1)))
    assert verdict["kind"] == "best" and "slight_gain" in verdict["careful"]


def test_bias_is_said_where_it_is_much_of_the_error():
    data, is_tested = leaves(90), np.arange(90) >= 60
    shifted = verdict_on(given(data.changed(trait=data.trait + 0.2 * is_tested), is_tested))
    assert shifted["careful"]["bias"]["bias"] == pytest.approx(-0.2, abs=0.05)
    assert "bias" not in verdict_on(given(data, is_tested))["careful"]


def test_a_given_test_on_a_scene_goes_by_blocks_and_is_not_called_random():
    data = scene(side=60, signal=0.5)
    columns = data.positions % 60
    noise = np.random.default_rng(0).normal(size=(10, 10, 12)).repeat(6, 0).repeat(6, 1)
    data = with_values(data, data.X + 0.02 * noise.reshape(-1, 12))
    job = given(data.changed(labels=np.where(abs(columns - 30) < 3, -1, data.labels)), columns > 30)
    accuracy, n_tested = job.metrics["overall_accuracy"], job.facts(AssessmentFacts).n_tested
    by_pixels = 2 * 1.96 * np.sqrt(accuracy * (1 - accuracy) / n_tested)
    assert job.metrics["ci_high"] - job.metrics["ci_low"] > 2 * by_pixels
    assert not {"random_pixels", "adjacent_pixels"} & verdict_on(job)["careful"].keys()
    woven = verdict_on(given(data, columns % 2 == 0))["careful"]
    assert woven["adjacent_pixels"]["share"] == 1 and "random_pixels" not in woven


def test_a_polygon_that_is_most_of_its_class_is_tested_in_its_turn():
    data = spectra((100, 100))
    sizes = {"lake": 89, "pond": 6, "pool": 5} | {f"field {k}": 10 for k in range(10)}
    data = replace(data, groups=np.repeat(list(sizes), list(sizes.values())))
    free, turns = (ran(data, protocol=("holdout", {"rotate": on})) for on in (False, None))
    assert turns.facts(AssessmentFacts).n_tested == 200
    assert "untested" not in verdict_on(turns)["careful"]
    assert verdict_on(free)["careful"]["untested"]["by_class"] == {"class 2": pytest.approx(0.89)}


def test_spatial_context_that_hurts_is_said_to():
    data = scene(side=36)
    order = np.random.default_rng(0).permutation(data.n_samples)  # a town: no two neighbours alike
    town = with_values(data, data.X[order]).changed(labels=data.labels[order])
    verdict = verdict_on(ran(town, reducer="pca", spatial="smooth"))
    (alone,) = (each["figures"] for each in verdict["findings"] if each["kind"] == "single_pixels")
    assert alone["score"]["value"] > alone["with_context"]["value"] + 0.1
    assert "context_hurt" in verdict["careful"]
