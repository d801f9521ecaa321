from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ppx
from ppx import Dataset, PpxError
from ppx.data import dataset

CUBE = np.random.default_rng(0).integers(0, 30_000, (7, 5, 3)).astype(np.int16)
FLAT = CUBE.reshape(-1, 3).astype(float)
ROWS = st.lists(st.integers(0, 34), min_size=1, max_size=40)


@given(ROWS, st.integers(1, 200))
def test_blocks_of_any_size_give_the_same_samples(rows, block_values):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dataset, "BLOCK_VALUES", block_values)
        scene = Dataset.from_array(CUBE)
        part = scene.subset(rows)
        np.testing.assert_array_equal(scene.take(rows), FLAT[rows])
        np.testing.assert_array_equal(np.concatenate([*part.blocks()]), FLAT[np.unique(rows)])
        np.testing.assert_array_equal(part.mapped(np.square).X, part.X**2)
        np.testing.assert_array_equal(part.apply(lambda x: x.sum(axis=1)), part.X.sum(axis=1))
        assert scene.fingerprint == Dataset.from_array(CUBE * 1.0).fingerprint


def test_a_subset_keeps_its_places_and_its_scene():
    part = Dataset.from_array(CUBE).subset([3, 11, 12]).subset([True, False, True])
    assert np.argwhere(~np.isnan(part.image(part.X[:, 0]))).tolist() == [[0, 3], [2, 2]]
    assert part.whole.n_samples == 35


def test_the_fingerprint_follows_values_labels_and_wavelengths():
    y = np.arange(35) % 2
    data = Dataset.from_array(FLAT, y)
    others = [
        Dataset.from_array(FLAT + np.eye(35, 3), y),
        Dataset.from_array(FLAT, 1 - y),
        Dataset.from_array(FLAT, y, wavelengths=[4, 5, 6]),
        replace(data, groups=y.astype(str)),
    ]
    assert len({each.fingerprint for each in (data, *others)}) == 5


def test_indian_pines(indian_pines):
    assert indian_pines.X.shape == (145 * 145, 200)
    assert np.count_nonzero(indian_pines.y != "") == 10_249
    np.testing.assert_allclose(indian_pines.wavelengths[[0, 30, 31]], [400.02, 696.5, 686.91])
    assert np.count_nonzero(np.diff(indian_pines.wavelengths) > 30) == 2


def test_classes_are_picked_by_name_or_number(corn_soybean):
    assert dict(zip(*np.unique(corn_soybean.y, return_counts=True), strict=True)) == {
        "Corn-notill": 1428,
        "Soybean-notill": 972,
    }
    picked = ppx.make("dataset", "indian_pines", classes=[2, "soybean-NOTILL"])
    assert picked.fingerprint == corn_soybean.fingerprint
    with pytest.raises(PpxError, match="Did you mean 'Woods'"):
        ppx.make("dataset", "indian_pines", classes=["Wods"])
