"""What tasks without labels must not say or follow."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import ppx
from ppx import Dataset
from tests.mixed_scenes import WAVELENGTHS, library, materials, run, scene

VAPOUR = np.abs(WAVELENGTHS - 1920).argmin()


def with_vapour():
    cube = scene().image(scene().X)
    cube[..., VAPOUR] += np.random.default_rng(0).exponential(0.6, cube.shape[:2])
    return Dataset.from_array(cube, wavelengths=WAVELENGTHS)


@pytest.mark.parametrize(("task", "reducer"), [("unmix", "none"), ("explore", "pca")])
def test_a_water_vapour_band_is_left_out_unless_it_is_kept(task, reducer):
    data = with_vapour()
    result, notes = run(task, data, reducer=reducer)
    assert WAVELENGTHS[VAPOUR] not in result.arrays["wavelengths"] and "keep_noisy" in notes
    assert len(result.arrays["wavelengths"]) >= 27 and len(result.model.predict(data.X)) == 1200
    for kept in (
        run(task, data, {"keep_noisy": True}, reducer=reducer),
        run(task, scene(), reducer=reducer),
    ):
        assert len(kept[0].arrays["wavelengths"]) == 30


def test_a_minerals_own_sharp_band_is_not_taken_for_vapour():
    spectra = materials()[1:].copy()
    spectra[0, VAPOUR] -= 0.3
    rng = np.random.default_rng(0)
    cube = rng.dirichlet(np.ones(3), (30, 40)) @ spectra + rng.normal(0, 0.001, (30, 40, 30))
    result, _ = run("unmix", Dataset.from_array(cube, wavelengths=WAVELENGTHS))
    assert len(result.arrays["wavelengths"]) == 30


def test_an_endmember_like_no_signature_has_no_match():
    known = library().subset([0, 1])
    settings = {"n_endmembers": 3}
    data = scene().subset(scene().labels < 0)
    result, _ = run("unmix", data, settings, known)
    assert sorted(result.details["verdict"]["figures"]["matches"]) == [
        "Calcite WS272",
        *["no match"] * 2,
    ]
    named, _ = run("unmix", data, settings | {"max_angle": None}, known)
    assert "no match" not in named.tables["materials"]["best_match"].tolist()


def test_samples_of_a_table_go_by_their_identity():
    data = Dataset.from_array(scene().X, sample_names=np.array([f"s{k}" for k in range(1200)]))
    odd = {"s207", "s821", "s822"}
    assert set(run("detect", data, detector="rx")[0].tables["detections"]["sample"][:3]) == odd
    explored = run("explore", data, reducer=("pca", {"n_components": 3}))[0]
    assert explored.tables["component_summary"]["sample"][2] in odd


def hazy_town():
    """Three materials that change within a few pixels, under a faint and perfectly smooth haze."""
    rng = np.random.default_rng(0)
    classes = gaussian_filter(rng.normal(size=(3, 64, 64)), (0, 2.5, 2.5)).argmax(axis=0)
    cube = 0.2 + 0.3 * np.eye(8)[classes]
    cube[..., :7] += rng.normal(0, 0.02, (64, 64, 7))
    cube[..., 7] += np.linspace(0, 0.01, 64) + rng.normal(0, 1e-4, (64, 64))
    return Dataset.from_array(cube, classes + 1)


def test_segments_follow_materials_and_not_a_gradient(tmp_path):
    data, settings = hazy_town(), {"n_classes": 3, "angle": None}
    misled, _ = run("segment", data, settings | {"metric": "noise"}, reducer="mnf")
    result, notes = run("segment", data, settings, reducer="mnf")
    assert misled.metrics["nmi"] < 0.5 and result.metrics["nmi"] > 0.9
    assert result.details["metric"] == "spectra" and "task.metric=noise" in notes
    result.model.save(tmp_path / "model.ppx")
    again = ppx.load_model(tmp_path / "model.ppx").layers(data)["classes"]
    np.testing.assert_array_equal(again.values, result.layers["classes"].values)
