"""Scenes that make no mosaic each get a map in their own place."""

import numpy as np
import pandas as pd
import rasterio
from numpy.testing import assert_array_equal

from ppx.data.layer import Layer
from ppx.writing.layer import write_layer
from tests.reading.places.drawing import image
from tests.reading.samples import cube, read


def test_each_scene_has_its_own_map_and_rows(tmp_path):
    cubes = {"may": cube(), "june": cube(shape=(3, 7, 6))}
    data = read([image(tmp_path / f"{k}.tif", v, scale=len(k)) for k, v in cubes.items()])
    layer = Layer(data, data.X[:, :1], ("first",))
    write_layer(tmp_path / "map.tif", layer)
    for name, values in cubes.items():
        with rasterio.open(tmp_path / f"map_{name}.tif") as written:
            assert_array_equal(written.read(1), values[..., 0])
            assert written.res == (30 * len(name),) * 2
    write_layer(tmp_path / "map.csv", layer)
    last = pd.read_csv(tmp_path / "map.csv").iloc[-1].tolist()
    assert last == ["june.tif", 2, 6, np.float64(cubes["june"][2, 6, 0]), 384_780, 5_817_700]
