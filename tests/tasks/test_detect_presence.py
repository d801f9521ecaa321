import numpy as np
import pytest
import shapely

import ppx
from benchmarks.generated_fields import generated_fields
from ppx import Dataset, PpxError
from ppx.detection.base.presences import presence_threshold
from tests.mapped_scenes import read_features, write_cube, write_shapes
from tests.mixed_scenes import NAMES, TARGETS, WAVELENGTHS, library, materials, run, scene

CUBE, CLASSES = generated_fields((50, 50, 12), 4, field_pixels=100, noise=60)
IS_OAK = CLASSES.ravel() == 1
SEEN = np.random.default_rng(0).choice(np.flatnonzero(IS_OAK), 20, replace=False)


def with_presences(absent=()):
    labels = np.full(2500, -1)
    labels[SEEN], labels[list(absent)] = 0, 1
    names = ("oak", "other")[: labels.max() + 1]
    return Dataset.from_array(CUBE, labels=labels, class_names=names, labels_are_drawn=True)


def test_points_of_one_class_map_that_class(ppx_here):
    write_cube("scene.tif", CUBE)
    row, column = np.divmod(SEEN, 50)
    write_shapes("oaks.geojson", shapely.points(column + 0.5, row + 0.5))
    words = "task=detect --data scene.tif --labels oaks.geojson --json"
    (job,) = ppx_here("run", *words.split()).json
    assert (
        job["details"]["verdict"]["kind"] == "mapped" and "false_alarm_rate" not in job["metrics"]
    )
    assert job["metrics"]["detection_rate"] == pytest.approx(19 / 21)
    mapped = ppx.load_model(job["dir"]).layers(ppx.read("scene.tif"))["mask"].values[:, 0] > 0
    assert mapped[IS_OAK].mean() > 0.8 and mapped[~IS_OAK].mean() < 0.03
    _, shapes, _ = read_features(f"{job['dir']}/detections.gpkg")
    assert shapely.area(shapes).sum() == 400 * mapped.sum()


@pytest.mark.parametrize("detector", ["presence", "matched_filter"])
@pytest.mark.parametrize("settings", [{}, {"detection_rate": 0.8}])
def test_only_pixels_of_other_classes_are_false_alarms(detector, settings):
    alone = run("detect", with_presences(), settings, detector=detector)[0]
    assert "false_alarm_rate" not in alone.metrics and alone.metrics["auc"] > 0.8
    data = with_presences(absent=np.flatnonzero(~IS_OAK)[::20])
    both = run("detect", data, settings | {"target": "oak"}, detector=detector)[0]
    assert both.metrics["false_alarm_rate"] < 0.05 and both.metrics["auc"] > 0.9


def test_a_label_image_of_one_class_is_still_the_truth_of_anomalies():
    assert run("detect", scene())[0].details["chosen"] == {"detector": "pursuit"}


def test_the_threshold_finds_the_share_that_it_promises():
    draws = np.random.default_rng(0).normal(size=(4000, 21))
    thresholds, promised = np.transpose([presence_threshold(row[1:], 0.9) for row in draws])
    assert promised[0] >= 0.9 and np.mean(draws[:, 0] > thresholds) == pytest.approx(
        promised[0], abs=0.015
    )


def test_a_polygon_is_held_out_whole():
    cube = np.random.default_rng(0).normal(size=(40, 40, 6))
    cube[:4, :4, 0], cube[30:34, 30:34, 1] = 6, 6  # the presences' two polygons are unlike
    groups = np.zeros((40, 40), int)
    groups[:4, :4], groups[30:34, 30:34] = 1, 2
    seen, data = groups.ravel() > 0, Dataset.from_array(cube)
    singly = ppx.make("detector", "presence").fit(data, presences=seen)
    whole = ppx.make("detector", "presence").fit(
        data.changed(groups=groups.ravel()), presences=seen
    )
    assert whole.presence_scores_.max() < singly.presence_scores_.min()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"detection_rate": 90}, "between 0 and 1"),
        ({"target": [[0, 0], [1, 1]]}, "needs 3 or more"),
    ],
)
def test_a_threshold_that_cannot_be_set_is_refused(settings, cause):
    with pytest.raises(PpxError, match=cause):
        run("detect", with_presences(), settings, detector="presence")


@pytest.mark.parametrize("target", [["Alunite", "Jarosite"], "mineral", "Min*"])
def test_several_spectra_are_one_target(target, tmp_path):
    other = 0.4 + 0.25 * np.cos(WAVELENGTHS / 60)
    names = np.array(["Mineral Alunite", "Mineral Jarosite", "Calcite"])
    spectra = np.array([materials()[0], other, materials()[1]])
    known = Dataset.from_array(spectra, wavelengths=WAVELENGTHS, sample_names=names)
    cube = scene().image(scene().X)
    cube[12, 30] = (cube[12, 30] + other) / 2
    data = Dataset.from_array(cube, wavelengths=WAVELENGTHS)
    result, _ = run("detect", data, {"target": target, "false_alarm_rate": 4 / 1200}, known)
    flagged = np.argwhere(result.layers["mask"].values.reshape(30, 40))
    assert set(map(tuple, flagged)) == {*TARGETS, (12, 30)}
    result.model.save(tmp_path / "model.ppx")
    scores = ppx.load_model(tmp_path / "model.ppx").predict(data)
    np.testing.assert_allclose(scores, result.layers["scores"].values[:, 0])


@pytest.mark.parametrize("detector", ["matched_filter", "ace", "sam"])
def test_a_mineral_that_is_not_there_is_not_found(detector):
    present = scene().changed(labels=None, class_names=())
    absent = present.subset(scene().labels < 0)
    settings = {"target": NAMES[0]}
    result, _ = run("detect", absent, settings, library(), detector=detector)
    assert result.details["verdict"]["kind"] == "not_found"
    assert result.tables["detections"].empty and not result.layers["mask"].values.any()
    assert not result.model.layers(absent)["mask"].values.any()
    assert result.model.layers(present)["mask"].values[scene().labels == 0].all()
    forced, _ = run(
        "detect", absent, settings | {"require_match": False}, library(), detector=detector
    )
    assert forced.metrics["n_flagged"] > 0
    found, _ = run("detect", present, settings, library(), detector=detector)
    assert found.details["verdict"]["kind"] == "flagged"
