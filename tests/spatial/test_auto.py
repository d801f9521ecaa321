import numpy as np
import pytest
from scipy.ndimage import grey_closing, grey_opening
from sklearn.ensemble import ExtraTreesClassifier

import ppx
from benchmarks.generated_fields import generated_fields
from ppx import Dataset
from ppx.data import dataset
from ppx.spatial.base import strips
from ppx.spatial.base.filters import edge_preserving_mean, morphological_profile
from tests.labelled_data import classify_job, regress_job

FIELDS = Dataset.from_array(*generated_fields((50, 50, 12), 4, noise=250))
TOWN = Dataset.from_array(*generated_fields((50, 50, 12), 4, field_pixels=2, noise=100))
AUTO = {"reducer": "none", "spatial": "auto", "classifier": ("extra_trees", {"n_trees": 50})}


def test_the_edge_preserving_mean_is_its_formula():
    rng = np.random.default_rng(0)
    present = rng.random((7, 6)) > 0.2
    image = rng.normal(size=(7, 6, 3)) * present[..., None]
    places, expected = np.argwhere(present), image[present]
    for step in (1, 2, 8):
        is_near = np.isin(places[:, None] - places, (-step, 0, step)).all(axis=2)
        weights = is_near * np.exp(-np.square(expected[:, None] - expected)[..., :2].sum(2) / 3)
        expected = weights @ expected / weights.sum(axis=1, keepdims=True)
    found = edge_preserving_mean(image, present, 2, 3.0, (1, 2, 8))
    np.testing.assert_allclose(found[present], expected)


def test_the_profile_is_scipys_and_absent_pixels_count_as_beyond_the_edge():
    image = np.random.default_rng(0).normal(size=(12, 12, 1))
    present = np.ones((12, 12), bool)
    present[:, 9:] = False
    expected = [each(image[:, :9, 0], 5, mode="nearest") for each in (grey_opening, grey_closing)]
    np.testing.assert_array_equal(
        morphological_profile(image, present, [5])[:, :9], np.dstack(expected)
    )


@pytest.mark.parametrize(
    ("scene", "context", "gain"), [(FIELDS, "wide", 0.15), (TOWN, "near", -0.03)]
)
def test_it_gains_on_fields_and_does_no_harm_in_a_town(scene, context, gain, tmp_path):
    protocol = ("holdout", {"train": 15, "repeats": 2})
    result = classify_job(
        scene, protocol=protocol, task=("classify", {"refit": False}), **AUTO
    ).run()
    assert result.model.spatial.context_ == context
    assert result.metrics["overall_accuracy"] > result.metrics["pixel_accuracy"] + gain
    result.model.save(tmp_path / "model.ppx")
    again = ppx.load_model(tmp_path / "model.ppx").layers(scene, force=True)["classes"]
    np.testing.assert_array_equal(again.values, result.layers["classes"].values)


@pytest.mark.parametrize("context", ["wide", "near"])
def test_strips_and_cuts_give_what_the_whole_scene_gives(context, monkeypatch):
    scene = FIELDS.subset(np.random.default_rng(0).random(2500) > 0.1)
    spatial = ppx.make("spatial", "auto", context=context).fit(scene)
    whole = spatial.transform_scene(scene).X
    monkeypatch.setattr(dataset, "BLOCK_VALUES", 500)
    monkeypatch.setattr(strips, "STRIP_VALUES", 500)
    np.testing.assert_allclose(spatial.transform_scene(scene).X, whole, atol=1e-5, rtol=1e-6)
    row = scene.positions // 50
    cut = spatial.transform_scene(scene.subset(row < 20 + spatial.reach)).X
    np.testing.assert_allclose(cut[: np.sum(row < 20)], whole[row < 20], atol=1e-5, rtol=1e-6)


def test_a_trait_gains_on_fields_too():
    scene = FIELDS.changed(labels=None, class_names=(), class_numbers=(), trait=FIELDS.labels + 1.0)
    protocol = ("holdout", {"train": 0.1, "repeats": 1})
    metrics = regress_job(scene, spatial="auto", protocol=protocol).run().metrics
    assert metrics["rmse"] < 0.7 * metrics["pixel_rmse"]


def test_extra_trees_vote_as_scikit_learns_do():
    X, y = TOWN.X[:300], TOWN.labels[:300]
    ours = ppx.make("classifier", "extra_trees", n_trees=10, random_state=3).fit(X, y)
    theirs = ExtraTreesClassifier(10, random_state=3).fit((X - ours.mean_) / ours.scale_, y)
    new = TOWN.X[300:600]
    expected = theirs.predict_proba((new - ours.mean_) / ours.scale_)
    np.testing.assert_allclose(ours.predict_proba(new), expected, atol=1e-6)
