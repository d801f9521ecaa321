"""Results that lie on disk and are worked on in strips are those of whole arrays."""

import numpy as np
import pytest

from ppx.data import disk_arrays
from ppx.data.dataset import Dataset
from ppx.detection.base.detector import empirical_threshold
from ppx.detection.rx import RX
from ppx.indices.base.binding import shape_index
from ppx.mapping.patches import detections
from ppx.stats.extremes import largest
from ppx.stats.thumbnail import thumbnail
from ppx.tasks.explore.diagnosis import diagnose
from ppx.tasks.explore.faults import fault_table
from ppx.unmixing.purest import Purest


def scene():
    """Three materials, a glitch, a target and a corner of no-data."""
    rng = np.random.default_rng(0)
    cube = rng.dirichlet([0.3] * 3, (40, 30)) @ rng.random((3, 14))
    cube += rng.normal(0, 0.01, cube.shape)
    cube[39, 29, 5] += 1
    cube[20:23, 10:13, 7:] += 0.2
    return Dataset.from_array(cube).subset(np.add.outer(range(40), range(30)).ravel() > 6)


def shrink_limits(monkeypatch):
    monkeypatch.setattr(disk_arrays, "_MOST_HELD_BYTES", 100)
    monkeypatch.setattr(disk_arrays, "_STRIP_VALUES", 97)


def distances(data):
    return RX().fit(data).decision_function(data)


def sights(data):
    row, column = np.divmod(data.positions, 30)
    components = distances(data), data.X[:, 0], row + 0.0, column % 2 + 0.0
    return [repr(diagnose(data, each)) for each in components]


@pytest.mark.parametrize(
    "work",
    [
        lambda data: data.fingerprint,
        lambda data: data.sample_image(),
        lambda data: disk_arrays.places_of(data.X[:, 0] > data.X[0, 0]),
        lambda data: thumbnail(data.image(data.X[:, 0]), 100),
        lambda data: largest(distances(data), 120),
        lambda data: empirical_threshold(distances(data), 0.05),
        lambda data: fault_table(data).to_dict("list"),
        lambda data: detections(data, (s := distances(data)), s > 20, None).table.to_numpy(),
        sights,
    ],
)
def test_strips_change_no_answer(work, monkeypatch):
    whole = work(scene())
    shrink_limits(monkeypatch)
    np.testing.assert_equal(work(scene()), whole)


@pytest.mark.parametrize(
    "work",
    [
        lambda data: Purest().fit(data, n_endmembers=3).endmembers_,
        lambda data: shape_index("kurtosis")(data.X[:, 5]),
    ],
)
def test_sums_over_strips_differ_only_by_rounding(work, monkeypatch):
    whole = work(scene())
    shrink_limits(monkeypatch)
    np.testing.assert_allclose(work(scene()), whole, rtol=1e-12)


def test_a_large_result_lies_on_disk_if_there_is_room(monkeypatch, tmp_path):
    shrink_limits(monkeypatch)
    assert isinstance(disk_arrays.result_room((50,), float).base, np.memmap)
    assert disk_arrays.result_room((5,), float).flags.owndata
    assert disk_arrays.result_room((50,), object).flags.owndata
    monkeypatch.setattr(disk_arrays.tempfile, "tempdir", str(tmp_path / "missing"))
    assert disk_arrays.result_room((50,), float).flags.owndata
