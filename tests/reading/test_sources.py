import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from ppx.data.dataset import Dataset
from ppx.data.sources import gather
from ppx.reading.base.decompression_cache import KeptCube
from ppx.reading.base.sources import ORDERS, BandSource, CubeSource, RawCube

CUBE = np.random.default_rng(0).integers(0, 9000, (9, 80, 12)).astype(">i2")
PIXELS = CUBE.reshape(-1, 12)
PLACES = {
    "a run": np.arange(35, 600),
    "inside a border": np.flatnonzero(np.arange(720) % 80 > 9),
    "every third": np.arange(1, 720, 3),
    "a few, one twice": np.array([3, 3, 200, 719]),
    "one": np.array([81]),
}


class Counted:
    def __init__(self, values):
        self.values, self.shape, self.n_rows = values, values.shape, 0

    def __getitem__(self, rows):
        self.n_rows += len(self.values[rows])
        return self.values[rows]


@pytest.mark.parametrize("interleave", ORDERS)
@pytest.mark.parametrize("places", PLACES.values(), ids=PLACES)
def test_every_layout_gives_the_same_pixels(interleave, places, tmp_path):
    CUBE.transpose(["rcb".index(axis) for axis in ORDERS[interleave]]).tofile(tmp_path / "raw")
    source = CubeSource(RawCube.of(tmp_path / "raw", CUBE.dtype, 0, CUBE.shape, interleave))
    np.testing.assert_array_equal(gather(source, places), PIXELS[places])
    some = BandSource(source, np.array([1, 4, 5, 11]), 12)
    np.testing.assert_array_equal(gather(some, places), PIXELS[places][:, [1, 4, 5, 11]])
    np.testing.assert_array_equal(gather(some, places, np.array([3])), PIXELS[places][:, [11]])


@pytest.mark.parametrize("is_planar", [False, True])
def test_a_kept_cube_unpacks_each_row_once(is_planar, monkeypatch):
    monkeypatch.setattr("ppx.reading.base.decompression_cache._LEAST_BYTES", 0)
    inner = Counted(np.ascontiguousarray(CUBE.transpose(2, 0, 1)).transpose(1, 2, 0))
    inner = inner if is_planar else Counted(CUBE)
    cube = KeptCube(inner)
    for rows in (slice(4, 9), slice(0, 4), slice(2, 7), slice(8, 20), slice(None)):
        np.testing.assert_array_equal(cube[rows], CUBE[rows])
    assert inner.n_rows == 9
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(cube))[1:3], CUBE[1:3])


def test_a_cube_that_the_disk_has_no_room_for_is_read_again(monkeypatch):
    monkeypatch.setattr("ppx.reading.base.decompression_cache._LEAST_BYTES", 0)
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=CUBE.nbytes))
    cube = KeptCube(inner := Counted(CUBE))
    np.testing.assert_array_equal(cube[:], cube[:])
    assert inner.n_rows == 18


def test_the_fingerprint_of_large_data_follows_each_value_and_the_scale(monkeypatch):
    monkeypatch.setattr("ppx.data.dataset._MOST_HASHED_AS_FLOATS", 0)
    data, changed = Dataset.from_array(CUBE), CUBE.copy()
    changed[2, 7, 5] += 1
    others = Dataset.from_array(changed), data.mapped(lambda x: x / 100, True)
    assert len({each.fingerprint for each in (data, *others)}) == 3
    assert data.fingerprint == Dataset.from_array(CUBE.copy()).fingerprint
