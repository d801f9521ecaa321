"""`--test`: a second file joins the data, and a last column says which side a sample is on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ppx.datasets.file import file
from ppx.errors import PpxError
from ppx.notes import Caveat, collect_notes
from tests.reading.samples import cube, geotiff, pixels, said, write_rows

NM = np.arange(400.0, 700.0, 10)


def leaves(nm, seed):
    return np.random.default_rng(seed).uniform(0.2, 0.4, (6, 1)) + (nm - 400) / 600


def table(path, nm=NM, seed=0, factor=1, **columns):
    columns = {"id": [f"{path.stem}{k}" for k in range(6)], "kind": ["oak", "ash"] * 3} | columns
    columns = {title: cells for title, cells in columns.items() if cells}
    rows = zip(*columns.values(), *(factor * leaves(nm, seed)).T, strict=True)
    return str(write_rows(path, [[*columns, *nm], *rows]))


def image(path, values):
    geotiff(path, values.reshape(*values.shape[:2], -1)).close()
    return str(path)


def both(path, test, **settings):
    with collect_notes():
        return file(path=path, test=test, **settings)


def sides(data):
    return [*data.columns.values()][-1]


def test_the_test_follows_the_data_with_classes_united_by_name(tmp_path):
    first = table(tmp_path / "a.csv", split=["test"] * 6)
    second = table(tmp_path / "b.csv", seed=1, kind=["Ash", "elm"] * 3)
    data = both(first, second, labels="kind")
    assert data.name == "a.csv + b.csv"
    assert sides(data).tolist() == ["train"] * 6 + ["test"] * 6
    assert data.y.tolist() == ["oak", "ash"] * 3 + ["ash", "elm"] * 3
    assert_allclose(data.X, np.r_[leaves(NM, 0), leaves(NM, 1)])
    assert data.origin.files == (first, second)


@pytest.mark.parametrize(
    ("nm", "factor", "kept"),
    [(NM[3:], 1, NM[3:]), (np.arange(395.0, 705, 7), 1, NM), (NM[::-1], 1, NM), (NM, 100, NM)],
)
def test_the_test_is_brought_to_the_datas_bands_and_scale(tmp_path, nm, factor, kept):
    second = table(tmp_path / "b.csv", nm, 1, factor)
    data = both(table(tmp_path / "a.csv"), second, labels="kind")
    assert_array_equal(data.wavelengths, kept)
    assert_allclose(data.X, np.r_[leaves(kept, 0), leaves(kept, 1)])


def test_what_cannot_be_scored_is_refused(tmp_path):
    first = table(tmp_path / "a.csv")
    for changes, message in (
        ({"nm": NM + 250}, "too little in common"),
        ({"kind": ["x", "y"] * 3}, "none of the data's"),
        ({"kind": None}, "--test-labels"),
        ({"factor": 10_000}, "dataset.scale=1"),
    ):
        with pytest.raises(PpxError, match=message):
            both(first, table(tmp_path / "b.csv", **changes), labels="kind")
    assert both(first, str(tmp_path / "b.csv"), labels="kind", scale=1).X.max() > 1000
    with pytest.raises(PpxError, match="the data itself"):
        both(first, first, labels="kind")


def test_a_file_of_labels_is_never_laid_over_the_test(tmp_path):
    first, second = table(tmp_path / "a.csv"), table(tmp_path / "b.csv", seed=1)
    ours = str(write_rows(tmp_path / "l.csv", [["n"], *"123456"]))
    theirs = str(write_rows(tmp_path / "m.csv", [["n"], *"987654"]))
    with pytest.raises(PpxError, match="--test-labels"):
        both(first, second, trait=ours)
    data = both(first, second, trait=ours, test_labels=theirs)
    assert data.trait.tolist() == [1, 2, 3, 4, 5, 6, 9, 8, 7, 6, 5, 4]


def test_settings_need_to_fit_only_one_side(tmp_path):
    first = table(tmp_path / "a.csv", site=[*"xxyyzz"], kind=["oak", "ash", "elm"] * 2)
    second = table(tmp_path / "b.csv", seed=1)
    settings = {"labels": "kind", "groups": "site", "classes": ["elm", "oak"]}
    data = both(first, second, exclude=["a0", "b0"], **settings)
    assert data.sample_names.tolist() == ["a2", "a3", "a5", "b2", "b4"]
    assert data.groups.tolist() == ["y", "y", "z", "test 2", "test 4"]
    with pytest.raises(PpxError, match="c0"):
        both(first, second, exclude="c0", **settings)


def test_copies_of_training_spectra_are_called_out(tmp_path):
    data = both(table(tmp_path / "a.csv"), table(tmp_path / "b.csv"), labels="kind")
    assert any(isinstance(text, Caveat) and "6 of the 6" in text for text in data.notes)


def test_two_scenes_stay_a_scene_and_lie_apart(tmp_path):
    ours, theirs = cube(), cube(shape=(3, 7, 6)) + 1
    marks = [
        np.arange(n, dtype="u1").reshape(shape) % 3 for n, shape in ((20, (4, 5)), (21, (3, 7)))
    ]
    data = both(
        image(tmp_path / "a.tif", ours),
        image(tmp_path / "b.tif", theirs),
        labels=image(tmp_path / "l.tif", marks[0]),
        test_labels=image(tmp_path / "m.tif", marks[1]),
    )
    assert_array_equal(data.X, np.r_[pixels(ours), pixels(theirs)])
    assert_array_equal(data.labels + 1, np.r_[marks[0].ravel(), marks[1].ravel()])
    is_test = data.image(sides(data) == "test", fill=False)
    assert is_test[-3:].all()
    assert not is_test[:-3].any()
    assert data.georeference is None


def test_two_sets_of_labels_split_one_scene(tmp_path):
    ours, theirs = np.zeros((2, 4, 5), "u1")
    ours[:2], theirs[1:3] = [1, 1, 2, 2, 0], [2, 2, 1, 1, 1]
    labels, others = image(tmp_path / "l.tif", ours), image(tmp_path / "m.tif", theirs)
    data = both(image(tmp_path / "a.tif", cube()), None, labels=labels, test_labels=others)
    assert_array_equal(data.X, pixels(cube()))
    assert_array_equal(data.labels + 1, np.where(ours, ours, theirs).ravel())
    assert_array_equal(sides(data) == "test", ((theirs > 0) & (ours == 0)).ravel())
    assert "4 pixels that the training labels hold too" in said(data)
    assert data.georeference is not None
