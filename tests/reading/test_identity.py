"""`dataset.exclude` takes the identity that a sample is shown under, and drops that one alone."""

import shlex

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ppx import PpxError
from ppx.data.identity import exclude_setting
from ppx.reading.formats.snapshot import snapshot, whole_contents
from ppx.reading.train_test import read_with_test
from ppx.runner.config.overrides import parse_overrides
from tests.reading.samples import SPECTRA, WAVELENGTHS, cube, read, table_rows, write_rows


def unnamed(path, spectra=SPECTRA):
    rows = [["ab"[k % 2], k // 2 + 1, *spectrum] for k, spectrum in enumerate(spectra)]
    return write_rows(path, [["kind", "pot", *WAVELENGTHS], *rows])


def check_each_is_left_out_alone(reader):
    whole = reader(None)
    ids = whole.sample_ids()
    assert len(set(ids)) == whole.n_samples
    for row, sample in enumerate(ids):
        rest = reader([sample])
        assert_array_equal(rest.X, np.delete(whole.X, row, axis=0))
        assert_array_equal(rest.sample_ids(), np.delete(ids, row))
    return ids.tolist()


def test_numbers_count_the_files_spectra_from_one(tmp_path):
    spectra = SPECTRA.astype(object)
    spectra[2] = ""
    path = unnamed(tmp_path / "a.csv", spectra)
    ids = check_each_is_left_out_alone(lambda exclude: read(path, exclude=exclude))
    assert ids == ["1", "2", "4", "5", "6", "7", "8"]


def test_a_shared_name_takes_a_number(tmp_path):
    paths = [write_rows(tmp_path / f"{n}.csv", table_rows()[: n + 1]) for n in (3, 2)]
    ids = check_each_is_left_out_alone(lambda exclude: read(paths, exclude=exclude))
    assert ids == ["s0@1", "s1@2", "s2", "s0@4", "s1@5"]


def test_means_go_by_what_they_were_averaged_by(tmp_path):
    path = unnamed(tmp_path / "a.csv")
    ids = check_each_is_left_out_alone(lambda exclude: read(path, average="pot", exclude=exclude))
    assert ids == ["1", "2", "3", "4"]


def test_test_data_have_identities_of_their_own(tmp_path):
    train, test = unnamed(tmp_path / "a.csv", SPECTRA[:4]), unnamed(tmp_path / "b.csv", SPECTRA[4:])
    ids = check_each_is_left_out_alone(
        lambda exclude: read_with_test(train, test, None, labels="kind", exclude=exclude)
    )
    assert ids[3:5] == ["4", "1@test"]


def test_a_snapshot_keeps_the_identities(tmp_path):
    data = read(unnamed(tmp_path / "a.csv"), exclude=[2, 3])
    (tmp_path / "a.snapshot").write_bytes(b"".join(snapshot(whole_contents(data))))
    assert_array_equal(read(tmp_path / "a.snapshot").sample_ids(), data.sample_ids())


def test_a_pixel_is_its_row_and_column():
    scene = cube(shape=(2, 3, 6))
    assert check_each_is_left_out_alone(lambda exclude: read(scene, exclude=exclude))[-1] == "r1c2"


def test_a_number_serves_beside_names_unless_they_are_numbers(tmp_path):
    rows = table_rows()
    assert_array_equal(read(write_rows(tmp_path / "a.csv", rows), exclude=8).X, SPECTRA[:7])
    for k, row in enumerate(rows[1:]):
        row[0] = 101 + k
    with pytest.raises(PpxError, match="is called '8'"):
        read(write_rows(tmp_path / "a.csv", rows), exclude=8)


def test_the_setting_keeps_what_is_left_out_already(tmp_path):
    data = read(write_rows(tmp_path / "a.csv", table_rows()), exclude="s0")
    assert shlex.split(data.setting_to_exclude([0, 2])) == ["dataset.exclude=[s0,s1,s3]"]


@given(st.lists(st.text("ab07.,_e '\"\\[]{}$=:@é", min_size=1), min_size=1, max_size=3))
@example(["007", "1e3", "null", "${HOME}", "a\\", "2020_01"])
def test_the_setting_survives_the_shell_and_the_config(ids):
    parsed = parse_overrides(shlex.split(exclude_setting(ids)))
    assert [str(each) for each in parsed["dataset.exclude"]] == ids


@pytest.mark.parametrize("average", [None, "pot"])
def test_a_note_on_the_test_data_advises_the_test_datas_row(tmp_path, average):
    train = unnamed(tmp_path / "a.csv", SPECTRA[:4] / 2)
    test = unnamed(tmp_path / "b.csv", np.r_[SPECTRA[:2], [10 * WAVELENGTHS], SPECTRA[2:]])

    def both(exclude):
        return read_with_test(train, test, None, trait="pot", average=average, exclude=exclude)

    (advice,) = (text for text in both(None).notes if "not a spectrum" in text)
    (setting,) = parse_overrides(shlex.split(advice.partition(" set ")[2])).values()
    assert both(None).X.max() > 1 > both(setting).X.max()
