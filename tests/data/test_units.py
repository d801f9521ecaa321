import numpy as np
import pytest
from numpy.testing import assert_allclose

from ppx import PpxError
from ppx.data import units
from ppx.data.band_runs import in_ranges, worded_ranges
from ppx.notes import collect_notes
from tests.reading.samples import SPECTRA, read, said, table_rows, write_rows

WAVENUMBERS = np.arange(4000.0, 599, -100)
NM = 1e7 / WAVENUMBERS


def test_the_axis_remembers_wavenumbers_through_joins_and_frames(tmp_path):
    rows = table_rows(lambda number: f"{4 * number:g} cm-1")
    paths = [write_rows(tmp_path / name, rows) for name in ("a.csv", "b.csv")]
    assert read(paths[0]).axis.unit == read(paths).subset([0, 1]).axis.unit == "cm-1"
    assert read(write_rows(paths[0], table_rows()), wavelength_unit="cm-1").axis.unit == "cm-1"
    assert read(paths[0]).axis.unit == "nm"
    assert read(SPECTRA).axis.unit == "index"


def test_positions_are_worded_in_their_unit():
    assert units.worded_positions(NM[[0, 11]], "cm-1") == "4000, 2900 cm-1"
    assert units.worded_positions(552.8, "nm") == "553 nm"
    assert units.worded_positions(3, "index") == "band 3"
    assert units.worded_range(2500, 5000, "cm-1") == "2000-4000 cm-1"
    assert worded_ranges(NM, WAVENUMBERS > 3750, "cm-1") == "3800-4000 cm-1"
    assert_allclose(units.widths_in_unit(5000, 10, "cm-1"), 1e7 / 4995 - 1e7 / 5005, rtol=1e-5)


@pytest.mark.parametrize(
    "limits", [[900, 1700, "cm-1"], ["1700cm-1", "900cm-1"], [900, "1700 cm-1"], [1700, 900]]
)
def test_a_range_in_wavenumbers_holds_both_its_ends(limits):
    with collect_notes():
        chosen = in_ranges(NM, limits, "keep", "cm-1")
    assert WAVENUMBERS[chosen].tolist() == list(range(1700, 899, -100))


def test_bare_limits_that_fit_both_units_stay_nm_and_say_so():
    with collect_notes() as notes:
        chosen = in_ranges(NM, [2800, 3000], "keep", "cm-1")
    assert WAVENUMBERS[chosen].tolist() == [3500, 3400]
    assert "keep=[2800,3000,cm-1]" in notes[0]


@pytest.mark.parametrize("limits", [[1, 2, 3], [900, 400], ["1nm", "2cm-1"], ["red", 700]])
def test_other_limits_are_refused(limits):
    with pytest.raises(PpxError, match="keep"):
        in_ranges(NM, limits, "keep")


def test_the_quantity_is_the_users_word_and_never_a_guess(tmp_path):
    path = write_rows(tmp_path / "absorbance.csv", table_rows())
    assert read(path).quantity is None
    stated = read(path, quantity="absorbance")
    assert (stated.subset([0]).quantity, said(stated)) == ("absorbance", said(read(path)))
    with pytest.raises(PpxError, match="reflectance, absorbance"):
        read(path, quantity="log")
