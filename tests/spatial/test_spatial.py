import numpy as np
import pytest

import ppx
from benchmarks.generated_fields import generated_fields
from ppx import Dataset, PpxError
from ppx.data import dataset
from ppx.errors import IncompatibleError
from ppx.models.saving import save_model
from ppx.registry import names
from ppx.spatial.base import strips
from ppx.tasks.base.job import Job, Option

LOCAL = [name for name in names("spatial") if name not in ("none", "auto")]


def features(name, data, **settings):
    return ppx.make("spatial", name, **settings).fit(data).transform_scene(data)


def holed(shape, seed=0):
    rng = np.random.default_rng(seed)
    return Dataset.from_array(rng.normal(size=shape)).subset(rng.random(shape[0] * shape[1]) > 0.3)


def test_smoothing_is_the_weighted_mean_of_the_pixels_present():
    data = holed((14, 11, 2))
    places = np.array(divmod(data.positions, 11)).T
    offsets = np.abs(places[:, None] - places)
    weights = np.exp(-(offsets**2).sum(axis=2) / (2 * 1.5**2)) * (offsets.max(axis=2) <= 5)
    expected = np.hstack([data.X, weights @ data.X / weights.sum(axis=1, keepdims=True)])
    np.testing.assert_allclose(features("smooth", data, scales=[0, 1.5]).X, expected)


@pytest.mark.parametrize("name", LOCAL)
def test_small_strips_and_blocks_give_what_the_whole_gives(name, monkeypatch):
    data = holed((400, 12, 3))
    whole = features(name, data).X
    monkeypatch.setattr(strips, "STRIP_VALUES", 100)
    monkeypatch.setattr(dataset, "BLOCK_VALUES", 700)
    np.testing.assert_allclose(features(name, data).X, whole, atol=1e-12)
    np.testing.assert_allclose(features(name, data).take([3000, 5]), whole[[3000, 5]], atol=1e-12)


@pytest.mark.parametrize("name", LOCAL)
def test_nothing_is_drawn_from_beyond_the_reach_or_the_samples(name):
    cube = np.random.default_rng(0).normal(size=(8, 500, 3))
    near, reach = np.tile(np.arange(500) < 100, 8), ppx.make("spatial", name).reach
    whole = features(name, Dataset.from_array(cube)).X[near]
    apart = features(name, Dataset.from_array(cube).subset(near)).X
    cube[:, 100 + reach :] += 50
    np.testing.assert_array_equal(features(name, Dataset.from_array(cube)).X[near], whole)
    cube[:, 100:] = np.nan
    np.testing.assert_array_equal(features(name, Dataset.from_array(cube).subset(near)).X, apart)


def test_region_means_remove_noise_and_keep_borders_in_every_tile():
    shape = (210, 220, 4)
    clean, noisy = (generated_fields(shape, 5, noise=noise)[0] for noise in (0, 15))
    errors = {
        name: np.abs(features(name, Dataset.from_array(noisy), **settings).X - clean.reshape(-1, 4))
        for name, settings in (
            ("none", {}),
            ("smooth", {"scales": [2]}),
            ("region_means", {"surround": None}),
        )
    }
    assert errors["region_means"].mean() < min(errors["none"].mean(), errors["smooth"].mean()) / 2


@pytest.mark.parametrize("name", LOCAL)
def test_a_flat_scene_with_an_empty_strip_stays_flat(name):
    flat = Dataset.from_array(np.full((500, 3, 2), 7.0)).subset([0, 1, 1499])
    np.testing.assert_allclose(features(name, flat).X, 7)


@pytest.mark.parametrize("name", LOCAL)
def test_context_lifts_a_classifier_and_is_saved_with_it(name, tmp_path):
    scene = Dataset.from_array(*generated_fields((50, 50, 12), 4, noise=250))
    chosen = {"task": "classify", "reducer": "pca", "classifier": "lda", "protocol": "holdout"}
    alone, helped = (
        Job(scene, {k: Option(v) for k, v in (chosen | {"spatial": each}).items()}).run()
        for each in ("none", name)
    )
    assert helped.metrics["overall_accuracy"] > alone.metrics["overall_accuracy"] + 0.1
    save_model(helped.model, tmp_path / "model.ppx")
    again = ppx.load_model(tmp_path / "model.ppx").layers(scene)["classes"]
    np.testing.assert_array_equal(again.values, helped.layers["classes"].values)


@pytest.mark.parametrize("name", LOCAL)
def test_a_table_has_no_neighbours(name):
    with pytest.raises(IncompatibleError, match="spatial=none"):
        features(name, Dataset.from_array(np.eye(4)))


@pytest.mark.parametrize(
    ("name", "setting", "value"),
    [
        ("smooth", "scales", []),
        ("smooth", "scales", [-1]),
        ("region_means", "sizes", [0]),
        ("region_means", "surround", 11),
    ],
)
def test_wrong_settings_get_a_message(name, setting, value):
    with pytest.raises(PpxError, match=f"spatial.{setting}"):
        features(name, holed((5, 5, 2)), **{setting: value})
