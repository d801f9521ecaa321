import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ppx import PpxError
from ppx.data.labels import require_labels, require_trait
from tests.reading.samples import SPECTRA, cube, read, said, table_rows, write_envi, write_rows

LMA = 40.5 + np.arange(8)


def table(tmp_path, **cells):
    rows = table_rows()
    for name, cell in cells.items():
        rows[int(name[1:]) + 1][3] = cell
    return write_rows(tmp_path / "a.csv", [["Leaves"], [], *rows])


def test_a_trait_is_numbers_and_never_a_band(tmp_path):
    data = read(table(tmp_path), trait="lma")
    assert_array_equal(require_trait(data), LMA)
    assert_array_equal(data.X, SPECTRA)
    assert (data.trait_name, data.labels, data.y.dtype) == ("LMA", None, np.float64)


def test_empty_cells_are_left_out_with_a_count(tmp_path):
    data = read(table(tmp_path, s1="", s2="NA", s3="-9999"), trait="LMA")
    assert_array_equal(data.y, np.delete(LMA, [1, 2, 3]))
    assert_array_equal(data.X, np.delete(SPECTRA, [1, 2, 3], axis=0))
    assert "3 spectra with no value of 'LMA'" in said(data)


def test_text_is_named_with_its_line_unless_its_sample_is_left_out(tmp_path):
    path = table(tmp_path, s2="<0.1")
    with pytest.raises(PpxError, match=r"a.csv, line 6: '<0.1' in 'LMA'"):
        read(path, trait="LMA")
    assert read(path, trait="LMA", exclude="s2").n_samples == 7


def test_wrong_kinds_of_column_are_refused_with_the_right_flag(tmp_path):
    with pytest.raises(PpxError, match="constant"):
        read(table(tmp_path, **{f"s{k}": "2" for k in range(8)}), trait="LMA")
    with pytest.raises(PpxError, match="--labels"):
        read(table(tmp_path), trait="species")
    with pytest.raises(PpxError, match="--trait"):
        read(table(tmp_path), labels="LMA")
    for require in (require_labels, require_trait):
        with pytest.raises(PpxError, match="--trait one of: LMA"):
            require(read(table(tmp_path)))
    doses = table(tmp_path, **{f"s{k}": ["0.5", "1.5"][k % 2] for k in range(8)})
    assert read(doses, labels="LMA").class_names == ("0.5", "1.5")


def test_decimal_commas(tmp_path):
    rows = [[cell.replace(".", ",") for cell in row] for row in table_rows()]
    rows[1][3] = "1,234"
    data = read(write_rows(tmp_path / "a.csv", rows, ";"), trait="LMA")
    assert_array_equal(data.y, [1.234, *LMA[1:]])


def test_a_trait_in_another_file(tmp_path):
    rows = [["id", "kind", "N"], *([f"s{k}", "ab"[k % 2], f"{k},25"] for k in range(7, -1, -1))]
    single = write_rows(tmp_path / "one.csv", [["N"], *([f"{k},25"] for k in range(8))])
    np.save(tmp_path / "N.npy", np.arange(8) + 0.25)
    for path in (write_rows(tmp_path / "n.csv", rows, ";"), single, tmp_path / "N.npy"):
        data = read(table(tmp_path), trait=path)
        assert_array_equal(data.y, np.arange(8) + 0.25)
        assert data.trait_name == "N"
    rows[2][2] = "trace"
    with pytest.raises(PpxError, match=r"n\.csv, line 3: 'trace'"):
        read(table(tmp_path), trait=write_rows(tmp_path / "n.csv", rows, ";"))


def test_a_scene_keeps_the_pixels_without_a_value(tmp_path):
    image = np.arange(20, dtype="f4").reshape(4, 5, 1) / 4
    trait = write_envi(tmp_path, image, data="n.img", data_ignore_value=1)
    data = read(write_envi(tmp_path, cube()), trait=trait)
    assert_allclose(data.y, np.where(image == 1, np.nan, image).ravel())
    np.savez(tmp_path / "both.npz", cube=cube(), water=image[..., 0])
    assert_allclose(read(tmp_path / "both.npz", trait="water").y, image.ravel())
    with pytest.raises(PpxError, match="--trait"):
        read(tmp_path / "both.npz", labels="water")


def all_cells(tmp_path, form):
    return table(tmp_path, **{f"s{k}": form(k, value) for k, value in enumerate(LMA)})


@pytest.mark.parametrize("unit", [" g/kg", "%", " % DM", " mg kg-1", "g/100 g", " \u00b0Brix"])
def test_a_unit_in_the_cells_is_no_text(tmp_path, unit):
    path = all_cells(tmp_path, lambda k, value: f"{value}{unit}")
    assert_array_equal(read(path, trait="LMA").y, LMA)
    with pytest.raises(PpxError, match="--trait one of: LMA"):
        require_trait(read(path))


def test_two_units_are_refused(tmp_path):
    path = all_cells(tmp_path, lambda k, value: f"{value} {'mg/kg' if k == 2 else 'g/kg'}")
    with pytest.raises(PpxError, match=r"line 6: '42.5 mg/kg' in 'LMA' is not in g/kg"):
        read(path, trait="LMA")


@pytest.mark.parametrize("divisor", [1, 100])
def test_percent_typed_as_text_joins_the_numbers_beside_it(tmp_path, divisor):
    path = all_cells(tmp_path, lambda k, value: value / divisor if k % 4 else f"{value}%")
    assert_allclose(read(path, trait="LMA").y, LMA)


def test_zeros_far_below_the_rest_are_named_and_the_advice_drops_them(tmp_path):
    path = table(tmp_path, s1="0", s4="0.0")
    (caution,) = (text for text in read(path, trait="LMA").notes if "is 0 for" in text)
    assert caution.kind == "zeros_in_trait"
    assert caution.remedy.endswith("'dataset.exclude=[s1,s4]'")
    assert_array_equal(read(path, trait="LMA", exclude=["s1", "s4"]).y, np.delete(LMA, [1, 4]))
    doses = all_cells(tmp_path, lambda k, value: 25 * k)
    assert "is 0 for" not in said(read(doses, trait="LMA"))
