import numpy as np
import pytest
import rasterio
from rasterio.control import GroundControlPoint
from rasterio.rpc import RPC
from rasterio.warp import transform

from ppx.data.layer import Layer
from ppx.writing.layer import write_layer
from ppx.writing.places import places
from tests.reading.samples import cube, geotiff, read

TIES = [(r, c, 384000.0 + 30 * c + 9 * r, 5818000.0 - 30 * r) for r in (0, 4) for c in (0, 5)]
each_format = pytest.mark.parametrize("name", ["map.tif", "map.img"])


def mapped(tmp_path, name, **place):
    geotiff(tmp_path / "scene.tif", cube(), transform=None, **place).close()
    data = read(tmp_path / "scene.tif")
    write_layer(tmp_path / name, Layer(data, data.X[:, 0], ("first",)))
    return data


@each_format
def test_ground_control_points_reach_the_map(tmp_path, name):
    data = mapped(tmp_path, name, gcps=[GroundControlPoint(*tie) for tie in TIES])
    with rasterio.open(tmp_path / name) as image:
        gcps, crs = image.gcps
    ground = transform(
        crs or "EPSG:4326", "EPSG:32633", *zip(*((p.x, p.y) for p in gcps), strict=True)
    )
    found = np.column_stack([[(p.row, p.col) for p in gcps], *ground])
    np.testing.assert_allclose(found, TIES, atol=1e-3, rtol=0)
    again = read(tmp_path / name).scene.geolocation.points[:, :4]
    np.testing.assert_allclose(again, [(p.row, p.col, p.x, p.y) for p in gcps])
    assert places(data, np.array([0]))["x"] == pytest.approx(384019.5, abs=1e-3)


@each_format
def test_a_camera_model_reaches_the_map(tmp_path, name):
    one, east, north = np.eye(20)[:3].tolist()
    scales = {"height_scale": 500, "lat_scale": 0.01, "long_scale": 0.02}
    model = RPC(
        **scales | {"line_scale": -2, "samp_scale": 3, "line_off": 2, "samp_off": 2.5},
        **{"height_off": 40, "lat_off": 52, "long_off": 13},
        **{"line_num_coeff": north, "samp_num_coeff": east},
        **{"line_den_coeff": one, "samp_den_coeff": one},
    )
    data = mapped(tmp_path, name, rpcs=model, crs=None)
    with rasterio.open(tmp_path / name) as image:
        kept = {key: v for key, v in image.rpcs.to_dict().items() if not key.startswith("err")}
    assert kept == {key: model.to_dict()[key] for key in kept}
    for place in (data.scene.geolocation, read(tmp_path / name).scene.geolocation):
        np.testing.assert_allclose(place.to_pixels([13.02], [52.01]), [[6], [0.5]], atol=1e-6)
