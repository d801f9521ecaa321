from dataclasses import replace

import numpy as np
import pytest

import ppx
from ppx.data.parts import Georeference
from ppx.models.saving import save_model
from ppx.registry import entries
from tests.mixed_scenes import NAMES, library, run, scene

ALUNITE = {"target": "alunite"}
DETECTORS = [name for name, entry in entries("detector").items() if entry.built_in]


def scores(result):
    return result.layers["scores"].values[:, 0]


@pytest.mark.parametrize("reducer", ["none", ("pca", {"n_components": 6})])
@pytest.mark.parametrize("detector", DETECTORS)
def test_a_saved_detector_finds_the_targets_of_another_scene(detector, reducer, tmp_path):
    settings = ALUNITE | {"false_alarm_rate": 0.005}
    result, _ = run("detect", scene(), settings, library(), detector=detector, reducer=reducer)
    assert result.metrics["auc"] > 0.99
    save_model(result.model, tmp_path / "model.ppx")
    model, other = ppx.load_model(tmp_path / "model.ppx"), scene(seed=1)
    np.testing.assert_allclose(model.predict(scene()), scores(result))
    mask = model.layers(other)["mask"].values[:, 0]
    assert mask[other.labels == 0].all()
    assert mask.mean() < 0.03


def test_auto_follows_from_what_is_given():
    cases = {"pursuit": {}, "matched_filter": ALUNITE, "osp": ALUNITE | {"undesired": NAMES[1:]}}
    for name, settings in cases.items():
        result, notes = run("detect", scene(), settings, library() if settings else None)
        assert result.details["chosen"] == {"detector": name}
        assert f"The detector '{name}'" in str(notes)


def test_osp_gives_abundances_after_a_centring_reducer():
    settings = ALUNITE | {"undesired": NAMES[1:]}
    result, _ = run("detect", scene(), settings, library(), reducer=("pca", {"n_components": 12}))
    np.testing.assert_allclose(scores(result), 0.5 * (scene().labels == 0), atol=0.04)


def test_signatures_pass_through_the_preprocessing():
    result, _ = run("detect", scene(), ALUNITE, library(), ("water_bands", "snv"), detector="ace")
    assert result.metrics["auc"] == 1


def test_the_osp_reducer_takes_the_library():
    result, _ = run("detect", scene(), signatures=library(), reducer="osp", detector="rx")
    assert result.model.features.reducer.signature_names_ == list(NAMES)


def test_detections_are_grouped_and_placed_on_the_map():
    data = scene(georeference=Georeference(None, (2.0, 0.0, 500.0, 0.0, -2.0, 900.0)))
    result, _ = run(
        "detect", data, ALUNITE | {"false_alarm_rate": 0.0025}, library(), detector="cem"
    )
    table = result.tables["detections"].sort_values("row")
    assert table["pixels"].tolist() == [1, 2]
    assert table.iloc[0][["row", "column", "x", "y"]].tolist() == [5, 7, 515, 889]
    assert table["on_target"].all()
    assert (result.metrics["detection_rate"], result.metrics["false_alarm_rate"]) == (1, 0)


def test_a_pixel_that_gave_the_signature_is_not_scored():
    result, _ = run("detect", scene(), {"target": [5, 7]})
    assert scores(result)[5 * 40 + 7] == pytest.approx(1)
    assert result.details["n_targets"] == 2


def test_a_class_mean_is_not_scored_on_its_own_samples():
    rng = np.random.default_rng(0)
    noise = ppx.Dataset.from_array(
        rng.normal(size=(600, 200)), np.where(np.arange(600) < 60, "a", "b")
    )
    result, notes = run("detect", noise, {"target": "a"})
    assert scores(result)[:60].mean() == pytest.approx(1)  # the map has the whole class's mean
    assert result.metrics["auc"] < 0.65
    assert "half the labels" in notes


def test_which_labels_are_the_truth():
    X, is_target = scene().X, scene().labels == 0
    table = ppx.Dataset.from_array(X, is_target.astype(int))
    assert run("detect", table, detector="rx")[0].metrics["auc"] == 1
    named = ppx.Dataset.from_array(X, np.where(is_target, "odd", "plain"))
    result, notes = run("detect", named, detector="rx")
    assert "auc" not in result.metrics
    assert "task.truth" in notes
    assert run("detect", named, {"truth": "odd"}, detector="rx")[0].metrics["auc"] == 1


@pytest.mark.parametrize(("ours", "theirs"), [(100, 1), (1, 100)])
def test_percent_and_fractions_are_converted(ours, theirs):
    result, notes = run("detect", scene(scale=theirs), ALUNITE, library(ours))
    np.testing.assert_allclose(
        scores(result), scores(run("detect", scene(), ALUNITE, library())[0]), atol=1e-8
    )
    assert "converted from" in notes


def test_counts_need_a_factor_unless_the_detector_is_free_of_scale():
    counts = scene(scale=1e4)
    with pytest.raises(ppx.PpxError, match="signature_scale=10000"):
        run("detect", counts, ALUNITE, library())
    assert (
        run("detect", counts, ALUNITE | {"signature_scale": 1e4}, library())[0].metrics["auc"] == 1
    )
    result, notes = run("detect", counts, ALUNITE, library(), detector="osp")
    assert result.metrics["auc"] == 1
    assert "scaled by" in notes


def test_a_bright_target_on_dark_water_is_not_rescaled():
    assert "converted" not in run("detect", scene(scale=0.03), ALUNITE, library())[1]


def test_bands_that_the_library_lacks_are_left_out():
    result, notes = run("detect", scene(), ALUNITE, library(wavelengths=np.arange(400.0, 1801, 5)))
    assert "9 bands that minerals does not cover" in notes
    assert result.metrics["auc"] == 1
    np.testing.assert_allclose(result.model.predict(scene()), scores(result))


@pytest.mark.parametrize(
    ("settings", "known", "message"),
    [
        ({"target": "Alunit GDS84"}, library(), "Did you mean 'Alunite GDS84'"),
        ({}, library(), "has 4 signatures: name one"),
        ({}, None, "needs a target"),
        (ALUNITE, None, "--signatures"),
        (ALUNITE, library(wavelengths=np.linspace(8000, 12000, 50)), "do not overlap"),
        (ALUNITE | {"undesired": ["calcite", "alunite"]}, library(), "lies in the span"),
        ({"target": [30, 2]}, None, "lies outside"),
        ({"target": [1, 2, 3]}, None, "ROW,COLUMN"),
        ({"target": [1, 2], "false_alarm_rate": 5}, None, "between 0 and 1"),
        ({"target": [1, 2], "truth": "cars"}, None, "needs labels"),
    ],
)
def test_mistakes_are_named(settings, known, message):
    data = replace(scene(), labels=None, class_names=(), class_numbers=())
    with pytest.raises(ppx.PpxError, match=message):
        run("detect", data, settings, known, detector="osp")


def patchy(seed, shift):
    """Heavy-tailed ground whose right half differs from its left by `shift`."""
    cube = np.random.default_rng(seed).standard_t(4, (40, 50, 6))
    cube[:, 25:, 0] += shift
    return cube


def test_a_saved_threshold_keeps_its_rate_on_new_ground(tmp_path):
    def flagged(rule, cube):
        data = ppx.Dataset.from_array(patchy(0, 12))
        result, _ = run("detect", data, {"threshold": rule}, detector="rx")
        save_model(result.model, tmp_path / "model.ppx")
        mask = ppx.load_model(tmp_path / "model.ppx").layers(cube)["mask"].values[:, 0]
        return mask.reshape(40, 50), result

    new = patchy(1, 0)
    new[..., 1] += 6
    assert flagged("empirical", new)[0].mean() > 0.1
    assert flagged("auto", new)[0].mean() == 0.01
    new[:10, :10, 2] += 40  # five times the rate, and far beyond any ground
    assert flagged("auto", new)[0][:10, :10].all()
    own, result = flagged("auto", patchy(0, 12))
    np.testing.assert_array_equal(own.ravel(), result.layers["mask"].values[:, 0])
    assert result.details["answer"].startswith("20 of 2,000 pixels")
    strict = flagged("held_out", new)[1].metrics
    assert strict["threshold"] == result.metrics["held_out_threshold"] > result.metrics["threshold"]


def test_data_too_small_to_halve_has_no_held_out_threshold():
    data = ppx.Dataset.from_array(np.random.default_rng(0).normal(size=(2, 3)))
    assert "not tried on other ground" in str(
        run("detect", data, detector="rx")[0].details["caveats"]
    )
    with pytest.raises(ppx.PpxError, match="no held-out threshold"):
        run("detect", data, {"threshold": "held_out"}, detector="rx")
