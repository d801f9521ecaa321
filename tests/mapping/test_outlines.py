import numpy as np
import pytest
import shapely

from ppx import PpxError
from ppx.data.layer import Layer
from ppx.mapping.least_area import LeastArea, with_least_area
from ppx.mapping.outlines import write_places
from ppx.mapping.patches import detections, regions
from ppx.writing.geopackage import write_geopackage
from tests.mapped_scenes import UTM, class_layer, read_features


def test_outlines_are_valid_and_hold_just_their_own_pixels(tmp_path):
    codes = np.random.default_rng(0).choice([-1, 0, 0, 0, 1, 1, 2], (30, 25))
    layer, path = class_layer(codes), tmp_path / "what's this? #1.gpkg"
    found = regions({"classes": layer})
    write_geopackage(path, {"regions": found.features()})
    crs, shapes, columns = read_features(path.rename(tmp_path / "plain.gpkg"))
    assert crs == "EPSG:32616" and shapely.is_valid(shapes).all()
    np.testing.assert_allclose(shapely.area(shapes) / 1e4, columns["hectares"])
    row, column = np.nonzero(codes >= 0)
    x, y = UTM[2] + 20 * (column + 0.5), UTM[5] - 20 * (row + 0.5)
    assert shapely.contains_xy(shapes[found.owners], x, y).all()
    assert columns["class"][found.owners].tolist() == ["abc"[k] for k in codes[row, column]]
    assert shapely.contains_xy(shapes, columns["x"], columns["y"]).all()


def test_no_detection_is_an_empty_layer_and_no_place_is_pixels(tmp_path):
    data = class_layer(np.zeros((3, 4)), transform=None).data
    scores, path = np.arange(12.0), tmp_path / "a.gpkg"
    write_geopackage(path, {"found": detections(data, scores, scores > 99).features()})
    assert len(read_features(path)[1]) == 0
    write_geopackage(path, {"found": detections(data, scores, scores > 9).features()})
    _, (shape,), columns = read_features(path)
    assert shape.bounds == (2, -3, 4, -2) and columns["score"].tolist() == [11]


def test_places_are_points_at_the_centres_of_their_pixels(tmp_path):
    data = class_layer(np.zeros((3, 4))).data
    write_places(tmp_path / "a.gpkg", data, np.array([6]), {"FID": np.array(["x"], object)})
    _, (point,), columns = read_features(tmp_path / "a.gpkg")
    assert (point.x, point.y) == (UTM[2] + 50, UTM[5] - 30) and columns["FID_"].tolist() == ["x"]


@pytest.mark.parametrize("least", ["4", "0.16ha", "1300 m²"])
def test_patches_under_the_least_area_join_their_surroundings(least):
    codes = np.zeros((8, 8), int)
    codes[1, 1:4], codes[5:7, 5:7] = 1, 2
    layer = class_layer(codes)
    confidence = Layer(layer.data, np.ones((64, 1)), ("confidence",))
    after = with_least_area({"classes": layer, "confidence": confidence}, LeastArea.of(least))
    np.testing.assert_array_equal(after["classes"].values, np.where(codes == 1, 0, codes).ravel())
    np.testing.assert_array_equal(np.isnan(after["confidence"].values), codes.reshape(-1, 1) == 1)
    mask = Layer(layer.data, np.minimum(codes, 1).reshape(-1, 1), ("detected",))
    assert with_least_area({"mask": mask}, LeastArea.of(least))["mask"].values.sum() == 4


def test_a_least_area_must_be_one_that_the_scene_can_measure():
    with pytest.raises(PpxError, match="count of pixels"):
        LeastArea.of("-3 acres")
    with pytest.raises(PpxError, match="in pixels"):
        LeastArea.of("1ha").pixels(class_layer([[0]], transform=None).data)
