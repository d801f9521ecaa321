from dataclasses import replace

import numpy as np
import pytest
from rasterio.crs import CRS
from skimage.measure import label
from sklearn.metrics import adjusted_rand_score

import ppx
from benchmarks.accuracy_segment import covered_scenes, jasper_ridge
from benchmarks.generated_fields import generated_fields
from ppx import Dataset, PpxError
from ppx.data.parts import Georeference
from ppx.errors import IncompatibleError
from ppx.models.saving import save_model
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option

CUBE, CLASSES = generated_fields((60, 70, 24), n_classes=5, seed=1)
FIELDS = Dataset.from_array(CUBE, CLASSES)
RANDOM_PURSUIT = {"n_sphered": 8, "n_components": 3, "n_candidates": 50, "sample": "candidates"}


def run(data=FIELDS, reducer="mnf", reducer_settings=None, **settings):
    options = {
        "task": Option("segment", settings),
        "reducer": Option(reducer, reducer_settings or {}),
    }
    return Job(data, options).run()


def image(result, name="classes"):
    layer = result.layers[name]
    return layer.data.image(np.ravel(layer.values), fill=-1)


@pytest.mark.parametrize("reducer", ["mnf", "pca", "none"])
def test_known_regions_and_their_number_of_classes_are_recovered(reducer):
    result, fields = run(reducer=reducer), label(CLASSES, connectivity=1)
    assert result.metrics["n_classes"] == 5
    assert result.metrics["n_regions"] == pytest.approx(fields.max(), abs=1)
    assert adjusted_rand_score(fields.ravel(), image(result, "regions").ravel()) > 0.99
    assert result.metrics["ari"] > 0.99


def test_regions_are_recovered_where_single_pixels_are_mostly_noise():
    noisy = Dataset.from_array(*generated_fields((60, 70, 24), 5, noise=300, seed=1))
    assert run(noisy, n_classes=5).metrics["ari"] > 0.9
    assert run(noisy, n_classes=5, method="kmeans").metrics["ari"] < 0.6


def test_a_scene_without_noise_is_recovered_exactly():
    clean = Dataset.from_array(*generated_fields((40, 40, 12), 4, noise=0))
    assert run(clean).metrics["ari"] == 1


def test_indian_pines_by_the_defaults(indian_pines):
    assert run(indian_pines, n_classes=16).metrics["nmi"] >= 0.62


def test_jasper_ridge_beats_k_means(public_data):
    scene = Dataset.from_array(*jasper_ridge())
    baseline = max(
        run(scene, r, n_classes=4, method="kmeans").metrics["nmi"] for r in ("mnf", "pca")
    )
    assert run(scene, n_classes=4).metrics["nmi"] > baseline


@pytest.mark.parametrize("reducer", ["mnf", "osp"])
def test_labels_and_scale_steer_nothing(reducer):
    labelled, bare = run(reducer=reducer), run(Dataset.from_array(CUBE * 1e-4), reducer)
    np.testing.assert_array_equal(image(labelled), image(bare))
    assert "nmi" not in bare.metrics


def test_outputs_agree_with_the_map():
    place = Georeference(CRS.from_epsg(32616).to_wkt(), (20, 0, 5e5, 0, -20, 4e6))
    result = run(replace(FIELDS, georeference=place))
    classes, areas = image(result), result.tables["class_areas"]
    np.testing.assert_array_equal(areas["pixels"], np.bincount(classes.ravel()))
    np.testing.assert_allclose(areas["hectares"], 0.04 * areas["pixels"])
    assert areas["regions"].sum() == result.metrics["n_regions"]
    np.testing.assert_allclose(result.libraries["class_spectra"].X[2], CUBE[classes == 2].mean(0))
    assert result.tables["classes_by_label"]["class 1"][0] == np.sum(
        (CLASSES == 1) & (classes == 0)
    )
    assert result.layers["regions"].data.georeference == place
    assert list(result.curves["energy_by_step"].values())[-1] == result.metrics["energy"]


def test_each_region_has_one_class(indian_pines):
    result = run(indian_pines, n_classes=8, angle=0.02)
    pairs = np.unique([image(result, "regions").ravel(), image(result).ravel()], axis=1)
    assert pairs.shape[1] == result.metrics["n_regions"]


def test_the_round_of_least_energy_is_kept():
    result = run(FIELDS, "pp", RANDOM_PURSUIT | {"n_rounds": 4}, n_classes=5)
    energies = result.curves["energy_by_round"]
    assert len(set(energies.values())) == 4
    assert (
        result.metrics["energy"] == energies[result.details["best_round"]] == min(energies.values())
    )
    assert energies[result.details["worst_round"]] == max(energies.values())
    np.testing.assert_array_equal(
        result.model.layers(FIELDS)["classes"].values, image(result).ravel()
    )


def test_a_confidence_sets_the_rounds():
    result = run(FIELDS, "pp", RANDOM_PURSUIT | {"confidence": 0.95}, n_classes=5)
    missed = (1 - 100 / FIELDS.n_samples) ** 50
    assert missed**2 > 0.05 > missed**3
    assert len(result.curves["energy_by_round"]) == 3


def test_classic_bins_are_of_equal_width():
    result = run(reducer="pca", classic=True, n_classes=6, bin_component=2)
    regions, component = image(result, "regions").ravel() - 1, result.model.transform(FIELDS)[:, 1]
    means = np.bincount(regions, component) / np.bincount(regions)
    expected = np.minimum((means - means.min()) / np.ptp(means) * 6, 5).astype(int)
    np.testing.assert_array_equal(image(result).ravel(), expected[regions])


def test_one_labelled_pixel_a_class_names_every_region():
    few = np.zeros_like(CLASSES)
    for number in range(1, 6):
        few[tuple(np.argwhere(number == CLASSES)[100])] = number
    result = run(Dataset.from_array(CUBE, few), grouping="labels")
    assert np.mean(image(result) + 1 == CLASSES) > 0.99


def test_grouping_by_labels_is_scored_on_withheld_pixels():
    chance = np.zeros(CLASSES.size, int)
    chance[::300] = np.arange(14) % 7 + 1
    result = run(Dataset.from_array(CUBE, chance), grouping="labels", classic=True)
    in_sample = adjusted_rand_score(chance[::300], image(result).ravel()[::300])
    assert result.metrics["ari"] < in_sample - 0.2


@pytest.mark.parametrize(
    "settings",
    [{}, {"classic": True}, {"grouping": "labels"}, {"method": "kmeans"}, {"smoothing": "pixels"}],
    ids=str,
)
def test_a_saved_model_repeats_its_map(settings, tmp_path):
    result = run(n_classes=5, **settings)
    save_model(result.model, tmp_path / "model.ppx")
    again = ppx.load_model(tmp_path / "model.ppx").layers(FIELDS)
    for name, layer in result.layers.items():
        np.testing.assert_array_equal(again[name].values, layer.values)


def test_a_model_keeps_its_classes_on_another_scene():
    result = run()
    found = result.model.layers(np.rot90(CUBE[10:, :45]))["classes"].values
    assert np.mean(found == np.rot90(image(result)[10:, :45]).ravel()) > 0.99
    with pytest.raises(PpxError, match="needs a scene"):
        result.model.predict(FIELDS.X[:5])


def test_a_table_and_a_constant_image_get_a_message():
    with pytest.raises(IncompatibleError, match="table of spectra"):
        run(Dataset.from_array(FIELDS.X))
    for reducer in ("mnf", "none"):
        with pytest.raises(PpxError, match="same spectrum"):
            run(Dataset.from_array(np.full((9, 9, 5), 0.3)), reducer)


@pytest.mark.parametrize("shape", [(1, 300), (300, 1)])
def test_a_single_row_or_column(shape):
    stretches = np.arange(300) // 100
    line = 10 * np.eye(6)[stretches] + np.random.default_rng(0).normal(size=(300, 6))
    result = run(Dataset.from_array(line.reshape(*shape, 6)))
    np.testing.assert_array_equal(image(result, "regions").ravel(), stretches + 1)
    assert result.metrics["n_classes"] == 3


@pytest.mark.parametrize("pattern", ["islands", "scattered", "three pixels"])
def test_masked_pixels_belong_to_no_region(pattern):
    rows, columns = np.indices(CLASSES.shape)
    valid = {
        "islands": (rows % 20 < 7) & (columns % 20 < 7),
        "scattered": (rows % 3 == 0) & (columns % 3 == 0),
        "three pixels": (rows == columns) & (rows % 20 == 0),
    }[pattern]
    cube = np.where(valid[..., None], CUBE, np.nan)
    result = run(Dataset.from_array(cube, CLASSES).subset(valid.ravel()), n_classes=5)
    np.testing.assert_array_equal(image(result, "regions") > 0, valid)
    assert np.isfinite(result.metrics["energy"])
    assert pattern != "islands" or result.metrics["ari"] > 0.9


def test_too_many_classes_are_cut_with_a_note():
    with collect_notes() as notes:
        result = run(n_classes=200)
    assert result.metrics["n_classes"] == result.metrics["n_regions"]
    assert any("200 classes were asked for" in text for text in notes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_classes": 0}, "task.n_classes"),
        ({"smoothing": "pixels", "classic": True}, "no regions"),
        ({"alpha": 5}, "task.alpha"),
        ({"min_size": 0}, "task.min_size"),
        ({"angle": -1}, "task.angle"),
        ({"grouping": "bins", "bin_component": 11}, "from 1 to 10"),
        ({"grouping": "labels"}, "--labels"),
        ({"method": "kmeans", "grouping": "bins"}, "no regions"),
    ],
)
def test_wrong_settings_get_a_message(settings, message):
    with pytest.raises(PpxError, match=message):
        run(Dataset.from_array(CUBE), **settings)


def test_a_mosaic_keeps_its_pixels_and_fields_get_regions():
    rng = np.random.default_rng(0)
    kinds = np.kron(rng.integers(1, 4, (25, 25)), np.ones((2, 2), int))
    cube = 3 * kinds[..., None] * np.linspace(1, 2, 8) + rng.normal(scale=0.2, size=(50, 50, 8))
    mosaic = Dataset.from_array(cube, kinds)
    result = run(mosaic, "pca", n_classes=3)
    assert "classified singly" in result.details["answer"]
    assert (
        result.metrics["ari"]
        > 0.99
        > run(mosaic, "pca", n_classes=3, smoothing="regions").metrics["ari"]
    )
    assert run(n_classes=5).details["smoothing"] == "regions"


def test_no_public_scene_is_far_behind_k_means(public_data):
    for name in ("MUUFL", "Potsdam"):
        scene = covered_scenes()[name]
        ours, baseline = (
            run(scene, n_classes=len(scene.class_names), method=method).metrics["nmi"]
            for method in ("mrf", "kmeans")
        )
        assert ours > baseline - 0.02
