import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import ppx
from ppx.mapping.sampling import stratified_sample
from tests.labelled_data import classify_job
from tests.mapped_scenes import UTM, WAVELENGTHS, cube_of, read_features, write_cube, write_shapes

FIELDS = np.repeat([1, 2, 2, 3], 8)[None].repeat(30, axis=0)
NAMES = ("corn", "rye", "wood")


@pytest.fixture
def apply(ppx_here):
    """With a model of the three `NAMES`, whose training scene is train.tif."""
    write_cube("train.tif", cube_of(FIELDS))
    write_cube("new.tif", cube_of(FIELDS, seed=1))
    data = ppx.read("train.tif").changed(labels=FIELDS.ravel() - 1, class_names=NAMES)
    classify_job(data, protocol=("holdout", {"repeats": 1})).run().model.save("model.ppx")

    def command(*words, status=0):
        ran = ppx_here("apply", "model.ppx", *words)
        assert ran.status == status, ran.err
        return ran

    return command


def write_reference(path, scene):
    rows = stratified_sample(ppx.load_model("model.ppx").layers(ppx.read(scene))["classes"], 90)
    row, column = np.divmod(rows, FIELDS.shape[1])
    truth = [NAMES[code - 1] for code in FIELDS[row, column]]
    write_shapes(path, shapely.points(column + 0.5, row + 0.5), crop=truth)


def test_a_map_has_its_hectares_its_colours_and_its_outlines(apply):
    said = apply("new.tif", "--out", "map.tif", "--colours", "Rye=#102030,wood=navy").out
    assert "480  50.0%    19.200  rye" in said
    assert pd.read_csv("map_areas.csv")["hectares"].tolist() == pytest.approx([9.6, 19.2, 9.6])
    with rasterio.open("map.tif") as file:
        assert [file.colormap(1)[k][:3] for k in (2, 3)] == [(16, 32, 48), (0, 0, 128)]
    apply("new.tif", "--out", "map.gpkg", "--min-area", "1ha")
    crs, shapes, columns = read_features("map.gpkg")
    assert crs == "EPSG:32616" and columns["class"].tolist() == list(NAMES)
    assert shapely.area(shapes).tolist() == [96_000, 192_000, 96_000]


def test_reference_points_give_adjusted_areas_unless_the_model_was_fitted_on_them(apply):
    write_reference("points.geojson", "new.tif")
    said = apply("new.tif", "--labels", "points.geojson", "--out", "map.tif").out
    table = pd.read_csv("map_areas.csv")
    assert "Weighted by area, the map is 100.0% right" in said and "fitted on" not in said
    assert (table["adjusted_low"] < table["hectares"]).all() and table["points"].sum() == 90
    said = apply("train.tif", "--labels", "points.geojson", "--out", "map.tif").out
    assert "fitted on all of these samples" in said and "do not allow error-adjusted" in said
    assert "adjusted_hectares" not in pd.read_csv("map_areas.csv")


def test_a_score_on_some_training_samples_is_said_and_given_without_them(apply):
    cube = cube_of(FIELDS, seed=1)
    cube[:10] = cube_of(FIELDS)[:10]
    write_cube("mixed.tif", cube)
    write_shapes("rye.geojson", [shapely.box(8, 0, 24, 30)], crop=["rye"])
    said = apply("mixed.tif", "--labels", "rye.geojson", "--out", "map.tif").out
    assert "fitted on 160 of these samples" in said
    assert "On the others alone: Accuracy 100.0%" in said and "on 320 samples" in said


def test_each_of_several_scenes_keeps_its_rows_coordinates_and_hectares(apply, tmp_path, ppx_here):
    (tmp_path / "dates").mkdir()
    write_cube("dates/june.tif", cube_of(FIELDS))
    elsewhere = (10, 0, 400_000, 0, -10, 5_800_000)
    write_cube("dates/may.tif", cube_of(FIELDS[:20, :16]), epsg=32633, transform=elsewhere)
    apply("dates", "--out", "map.gpkg")
    table = pd.read_csv("map_areas.csv")
    assert table["scene"].tolist() == ["june.tif"] * 3 + ["may.tif"] * 3
    assert table["hectares"].tolist() == pytest.approx([9.6, 19.2, 9.6, 1.6, 1.6, 0])
    crs, shapes, columns = read_features("map.gpkg", "regions_2")
    assert crs == "EPSG:32633" and shapes[0].bounds == (400_000, 5_799_800, 400_080, 5_800_000)
    assert set(columns["scene"]) == {"may.tif"} and columns["row"].max() < 20

    for task, name in (
        ("detect", "detections"),
        ("segment", "class_areas"),
        ("unmix", "materials"),
    ):
        (job,) = ppx_here("run", f"task={task}", "--data", "dates", "figures=none", "--json").json
        table = pd.read_csv(f"{job['dir']}/{name}.csv")
        assert set(table["scene"]) <= {"june.tif", "may.tif"}
        if task == "segment":
            areas = table.groupby("scene")["hectares"].sum()
            assert areas.tolist() == pytest.approx([38.4, 3.2])
        else:
            top = np.where(table["scene"] == "may.tif", 5_800_000, UTM[5])
            size = np.where(table["scene"] == "may.tif", 10, 20)
            np.testing.assert_allclose(table["y"], top - size * (table["row"] + 0.5))


def test_presences_on_two_dates_give_the_area_of_each(apply, ppx_here, tmp_path):
    (tmp_path / "dates").mkdir()
    write_cube("dates/june.tif", cube_of(FIELDS))
    write_cube("dates/may.tif", cube_of(np.where(np.arange(30)[:, None] < 15, FIELDS, 2), seed=1))
    write_shapes("corn.geojson", [shapely.box(1, top, 5, top + 2) for top in (1, 5, 9)])
    words = "task=detect --data dates --labels corn.geojson figures=none --json"
    (job,) = ppx_here("run", *words.split()).json
    figures = job["details"]["verdict"]["figures"]
    assert (figures["n_targets"], figures["unit"]) == (3, "polygon")
    june, may = figures["areas"]["hectares"]
    assert 9.6 >= june > 1.5 * may > 0
    said = ppx_here("apply", job["dir"], "dates", "--out", "corn.gpkg").out
    assert f"of may.tif ({round(may / 0.04)} pixels" in said


def test_plots_get_a_row_each_and_those_outside_are_named(apply):
    boxes = [(1, 1, 5, 4), (10, 2, 14, 12), (12, 4, 16, 6), (100, 0, 104, 4)]
    plots = {"plot": ["A", "B", "C", "far away"], "class": ["x", "y", "y", "x"]}
    write_shapes("plots.geojson", [shapely.box(*box) for box in boxes], **plots)
    ran = apply("new.tif", "--objects", "plots.geojson", "--out", "plots.gpkg")
    assert "1 object outside the scene or on no-data: far away" in ran.err
    _, shapes, columns = read_features("plots.gpkg")
    assert columns["object"].tolist() == ["A", "B", "C"] and columns["pixels"].tolist() == [
        12,
        40,
        8,
    ]
    assert columns["predicted_class"].tolist() == ["corn", "rye", "rye"]
    np.testing.assert_allclose(shapely.area(shapes) / 1e4, columns["hectares"])
    again = ppx.read("plots_objects.csv", labels="class")
    np.testing.assert_allclose(again.wavelengths, WAVELENGTHS, atol=1e-3)
    expected = cube_of(FIELDS, seed=1)[4:6, 12:16].mean(axis=(0, 1))
    np.testing.assert_allclose(again.X[2], expected, rtol=1e-6)
    assert again.y.tolist() == ["x", "y", "y"]


def test_seeds_on_a_tray_are_found_and_classified(apply):
    codes = np.zeros((30, 32), int)
    codes[3:8, 20:26], codes[12:20, 4:9], codes[26:, 15:20] = 3, 1, 2
    write_cube("tray.tif", cube_of(codes))
    apply("tray.tif", "--objects", "auto", "--out", "seeds.csv")
    table = pd.read_csv("seeds.csv")
    assert table["class"].tolist() == ["wood", "corn", "rye"]
    assert table["pixels"].tolist() == [30, 40, 20] and table["confidence"].min() > 0.9
    assert table["cut_by_edge"].tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--colours", "ry=red"], "Did you mean 'rye'"),
        (["--colours", "rye=reddish"], "is no colour"),
        (["--objects", "train.tif"], "takes auto, or polygons"),
        (["--objects", "far.geojson"], "No object of far.geojson lies on"),
        (["--min-area", "big"], "count of pixels"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(words, cause, apply, tmp_path):
    write_shapes("far.geojson", [shapely.box(100, 0, 104, 4)])
    before = set(tmp_path.iterdir())
    assert cause in apply("new.tif", *words, "--out", "map.gpkg", status=2).err
    assert set(tmp_path.iterdir()) == before
