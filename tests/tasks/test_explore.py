import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import ppx
from benchmarks.accuracy_pursuit import best_area, with_changed_pixels
from benchmarks.left_out import TARGET_SCENES, mapped_scene
from ppx.errors import IncompatibleError
from ppx.registry import lookup
from ppx.tasks.base.job import Job, Option
from ppx.tasks.explore.diagnosis import diagnose
from tests.indices.literal_shape import LITERAL
from tests.mixed_scenes import scene as mixed_scene


def explore(data, **chosen):
    names = {"task": "explore", "reducer": lookup("task", "explore").traits["uses"]["reducer"]}
    return Job(data, {group: Option(name) for group, name in (names | chosen).items()}).run()


@pytest.mark.parametrize("seed", range(5))
def test_the_defaults_show_ten_changed_pixels_in_the_first_five_components(indian_pines, seed):
    scene, changed = with_changed_pixels(indian_pines, seed)
    scores = explore(scene).layers["components"].values
    assert set(changed) in [set(np.argsort(-np.abs(each))[:10]) for each in scores.T[:5]]


@pytest.mark.parametrize(("index", "literal"), [("auto", "divergence"), ("kurtosis", "kurtosis")])
def test_metrics_are_the_index_of_each_component(index, literal):
    data = ppx.make("dataset", "outliers")
    result = explore(data, reducer="pca", index=index)
    expected = [LITERAL[literal](scores) for scores in result.model.transform(data.X).T]
    assert [result.metrics[f"index_{k}"] for k in range(1, 11)] == pytest.approx(expected, rel=1e-4)


def test_each_component_names_its_pixel_in_a_masked_scene():
    cube = np.random.default_rng(0).standard_normal((20, 25, 5))
    cube[13, 7] += 30
    result = explore(ppx.Dataset.from_array(cube).subset(np.arange(100, 500)), reducer="pp")
    first = result.tables["component_summary"].iloc[0]
    assert (first["row"], first["column"]) == (13, 7)
    np.testing.assert_array_equal(result.arrays["spectra"][0], cube[13, 7])
    assert np.isnan(result.arrays["images"][:4]).all()


def test_an_index_of_separation_needs_a_supervised_reducer(corn_soybean):
    with pytest.raises(IncompatibleError, match="index of shape"):
        explore(corn_soybean, reducer="pca", index="bhattacharyya")
    few = corn_soybean.subset(np.arange(0, 2400, 30))
    assert explore(few, reducer="best_band_pp", index="fisher").details["index"] == "divergence"


def test_real_targets_show_at_least_as_well_as_by_pca(public_data):
    scenes = [mapped_scene(name) for name in TARGET_SCENES]
    ours, pca = (
        np.mean([best_area(ppx.make("reducer", name).fit_transform(each), each) for each in scenes])
        for name in ("robust_pp", "pca")
    )
    assert ours > pca > 0.97


@pytest.mark.parametrize(
    ("kind", "where"),
    [
        ("compact target", np.s_[20:25, 30:34]),
        ("scattered pixels", np.s_[[3, 19, 40, 55, 70], [60, 7, 33, 71, 12]]),
        ("lone pixel", np.s_[20, 30]),
        ("stripe", np.s_[:, 30]),
        ("stripe", np.s_[range(60), range(10, 70)]),
        ("land cover", np.s_[:30]),
        ("noise", np.s_[:0]),
    ],
)
def test_a_component_is_named_for_what_it_shows(kind, where):
    image = np.random.default_rng(0).normal(size=(80, 80))
    image[where] += 20
    assert diagnose(ppx.Dataset.from_array(image[..., None]), image.ravel()).kind == kind


def test_smooth_ground_is_land_cover():
    image = gaussian_filter(np.random.default_rng(0).normal(size=(80, 80)), 3)
    assert diagnose(ppx.Dataset.from_array(image[..., None]), image.ravel()).kind == "land cover"


def test_faults_are_listed_apart_and_targets_are_not_among_them():
    clean = mixed_scene()
    assert explore(clean).tables["faults"].empty
    cube = clean.image(clean.X)
    cube[12, 30, 9] += 1
    cube[:, 15, 20] += 0.05
    cube[:, 33, 4] += 0.2 * np.random.default_rng(0).normal(size=30)
    cube[24:27, 4:7] = cube[5, 7] + 0.005 * np.random.default_rng(1).normal(size=(3, 3, 30))
    result = explore(ppx.Dataset.from_array(cube).subset(np.arange(3, 1200)))
    assert result.tables["faults"].values[:, :4].tolist() == [
        ["bad column", "", 15, 20],
        ["bad column", "", 33, 4],
        ["glitch", 12, 30, 9],
    ]
    assert "1 compact target (9 pixels)" in result.details["answer"]
    assert "2 bad columns and 1 lone glitch" in result.details["answer"]


def test_the_answer_on_a_table_counts_its_outliers():
    details = explore(ppx.make("dataset", "outliers")).details
    assert details["answer"].startswith("Component 1 sets 10 samples apart")
