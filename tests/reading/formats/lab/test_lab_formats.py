import csv
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.io.matlab import MatlabObject

from ppx import PpxError
from ppx.reading.formats.lab.base.jcamp_tables import ordinates
from tests.reading.formats.lab import instruments as files
from tests.reading.formats.lab.instruments import NM, SPECTRA, WAVENUMBERS, written
from tests.reading.samples import cube, read, said, write_envi
from tests.reading.test_damaged_files import damaged, edits


def dataset_object(data, **fields):
    """Each field is given as its cells, by their places."""
    stored = np.zeros((1, 1), [(name, object) for name in ("data", *fields)])
    stored["data"][0, 0] = data
    for name, cells in fields.items():
        array = np.empty((2, 2), object)
        for place in np.ndindex(2, 2):
            array[place] = cells.get(place, np.empty(0))
        stored[name][0, 0] = array
    return MatlabObject(stored, "dataset")


def pls_toolbox(path, others=(), **fields):
    axis = {(1, 0): WAVENUMBERS, (1, 1): "Wavenumbers (cm-1)"}
    savemat(path, {"X": dataset_object(SPECTRA, axisscale=axis, **fields), **dict(others)})
    return path


def parquet(path):
    frame = pd.DataFrame(SPECTRA, columns=[f"{nm:g}" for nm in NM])
    frame.assign(id=["a", "b", "c"], fat=[1.5, None, 2.5]).set_index("id").to_parquet(path)
    return path


IN_WAVENUMBERS = {
    "opus.0": (files.opus, 1),
    "floats.spc": (files.spc, 3),
    "one.spc": (partial(files.spc, spectra=SPECTRA[:1], stored="i4"), 1),
    "short.spc": (partial(files.spc, stored="i2", axes="listed"), 3),
    "big_endian.spc": (partial(files.spc, stored="i4", order=">", axes="own"), 3),
    "old.spc": (files.old_spc, 3),
    "one.spa": (partial(files.omnic, spectra=SPECTRA[:1]), 1),
    "group.spg": (files.omnic, 3),
    "perkinelmer.sp": (files.perkinelmer, 1),
    "perkinelmer.csv": (partial(files.perkinelmer_csv, separator=";"), 1),
    **{f"{f}.jdx": (partial(files.jcamp, form=f), 1) for f in ("AFFN", "PAC", "SQZ", "DIFDUP")},
    "linked.jdx": (files.linked_jcamp, 3),
    "opus.dpt": (files.dpt, 1),
    "object.mat": (pls_toolbox, 3),
}
IN_NM = {
    "foss.cal": (files.foss, 3),
    "avantes.txt": (files.avantes, 1),
    "nirscan.csv": (files.nirscan, 1),
    "ocean.jaz": (files.jaz, 1),
    "oceanview.txt": (files.oceanview, 1),
    "table.parquet": (parquet, 3),
}
CASES = IN_WAVENUMBERS | IN_NM
WITHOUT_QUANTITY = ("opus.dpt", "object.mat", "oceanview.txt", "table.parquet")


@pytest.mark.parametrize("name", CASES)
def test_a_file_gives_its_values_axis_and_quantity(tmp_path, name):
    write, count = CASES[name]
    data = read(write(tmp_path / name))
    assert_allclose(data.X, SPECTRA[:count], atol=1.3e-4 if name == "short.spc" else 1e-7)
    assert_allclose(data.wavelengths, NM if name in IN_NM else 1e7 / WAVENUMBERS)
    assert data.axis.unit == ("nm" if name in IN_NM else "cm-1")
    assert data.quantity == (None if name in WITHOUT_QUANTITY else "absorbance")


@pytest.mark.parametrize("name", sorted(CASES.keys() - {"object.mat", "table.parquet"}))
def test_a_folder_of_them_is_one_data_set(tmp_path, name):
    write, count = CASES[name]
    for kind in ("oak", "pine"):
        write(tmp_path / kind / name)
    written(tmp_path / "notes.txt", "Measured on Monday.")
    assert read(tmp_path).y.tolist() == ["oak"] * count + ["pine"] * count


@pytest.mark.parametrize("name", CASES)
def test_a_file_that_is_cut_short_is_refused(tmp_path, name):
    path = CASES[name][0](tmp_path / name)
    whole = path.read_bytes()
    end = int(0.8 * len(whole))
    if name in ("avantes.txt", "perkinelmer.csv", "opus.dpt"):  # which state no count
        end = whole.index(b"\r\n", end) - 2
    with pytest.raises(PpxError, match=r"cut short|damaged"):
        read(written(path, whole[:end]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", CASES)
def test_damage_gives_a_result_or_our_own_error(tmp_path, name):
    path = CASES[name][0](tmp_path / name)
    whole = path.read_bytes()
    filled = np.flatnonzero(np.frombuffer(whole, "u1"))  # most of a header is unused zeros

    @settings(max_examples=40)
    @given(st.lists(edits, min_size=1, max_size=3))
    def check(changes):
        aimed = [(int(filled[place % len(filled)]), *rest) for place, *rest in changes]
        try:
            assert np.isfinite(read(written(path, damaged(whole, aimed))).X).all()
        except PpxError as error:
            assert "\n" not in str(error)

    check()


@given(
    st.lists(st.integers(-3, 3) | st.integers(-(10**6), 10**6), min_size=9, max_size=50),
    st.sampled_from(["PAC", "SQZ", "DIFDUP"]),
)
@settings(max_examples=60)
def test_compressed_tables_give_back_what_was_packed(values, form):
    assert ordinates(files.compressed(values, form), len(values)).tolist() == values


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("\r\n3840", "\r\n3840A", "does not begin with the value before"),
        ("%V", "%s99999999999", "more points than it states"),
        ("NPOINTS=40", "NPOINTS=41", "states 41 points, and has 40"),
        ("NPOINTS=40", "NPOINTS=4000000000", "the limit is"),
        ("1/CM", "HZ", "no optical spectrum"),
        ("##XYDATA", "##PEAK TABLE", "JCAMP-DX file of peaks"),
    ],
)
def test_jcamp_checks_its_table(tmp_path, old, new, reason):
    text = files.jcamp_block(form="DIFDUP")
    assert old in text
    with pytest.raises(PpxError, match=reason):
        read(written(tmp_path / "a.jdx", text.replace(old, new)))


@pytest.mark.parametrize("name", ["linked.jdx", "avantes.txt", "oceanview.txt", "opus.dpt"])
def test_decimal_commas(tmp_path, name):
    write, count = CASES[name]
    path = write(tmp_path / name)
    text = path.read_text().replace("XY..XY", "XY").replace(".", ",")
    assert_allclose(read(written(path, text)).X, SPECTRA[:count])


@pytest.mark.parametrize("name", ["avantes.txt", "nirscan.csv", "perkinelmer.csv", "ocean.jaz"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_export_that_was_saved_again(tmp_path, name, encoding):
    path = CASES[name][0](tmp_path / name)
    path.write_text("Checked by QA\n" + path.read_text().rstrip(), encoding)
    assert_allclose(read(path).X, SPECTRA[:1])
    assert read(path).quantity == "absorbance"


def test_blocks_on_other_axes_are_chosen_by_title(tmp_path):
    text = files.jcamp_block(title="near") + files.jcamp_block(SPECTRA[1], title="far", first=5000)
    path = written(tmp_path / "a.jdx", text)
    with pytest.raises(PpxError, match=r"dataset.block=TITLE: near, far"):
        read(path)
    assert_allclose(read(path, block="FAR").X, SPECTRA[[1]])


def test_oceans_dark_and_reference_are_no_samples_in_a_folder(tmp_path):
    counts = [700 + 9000 * SPECTRA[0], 700 + 0 * NM, 9700 + 0 * NM]
    titles = ["X: PROCESSED SPECTRUM", "X: DARK SPECTRUM", "X: REFERENCE SPECTRUM"]
    for name in ("a.jdx", "b.jdx"):
        path = files.linked_jcamp(tmp_path / name, titles, counts)
    assert_allclose(read(path).X, counts)
    assert "dataset.use_references=true" in said(read(path))
    assert_allclose(read(tmp_path).X, [counts[0]] * 2)
    assert_allclose(read(tmp_path, use_references=True).X, SPECTRA[[0, 0]])


def test_percent_stays_percent_and_says_so(tmp_path):
    for path in (
        files.old_avantes(tmp_path / "a.ttt"),
        files.omnic(tmp_path / "a.spa", 100 * SPECTRA[:1], y_code=16),
        files.perkinelmer_csv(tmp_path / "a.csv", 100 * SPECTRA[0], "%T"),
        files.opus(tmp_path / "a.0", 100 * SPECTRA[0], kinds=["t"]),
    ):
        assert read(path).quantity == "transmittance (%)"
        assert_allclose(read(path).X, 100 * SPECTRA[:1], rtol=1e-6)


def test_opus_takes_the_result_and_offers_its_other_blocks(tmp_path):
    path = files.opus(tmp_path / "a.0", kinds=["ig", "sm", "t", "a"])
    assert "dataset.block=t reads its transmittance" in said(read(path))
    assert_allclose(read(path, block="t").X, 9 * SPECTRA[:1], rtol=1e-6)
    assert read(path).columns["sample_name"].tolist() == ["wheat 7"]
    with pytest.raises(PpxError, match="one of: a, t, sm"):
        read(path, block="r")
    assert "only a single beam" in said(read(files.opus(path, kinds=["sm"])))
    with pytest.raises(PpxError, match="only interferograms"):
        read(files.opus(path, kinds=["ig"]))


def test_opus_with_a_size_that_would_loop_for_ever(tmp_path):
    whole = files.opus(tmp_path / "a.0").read_bytes()
    with pytest.raises(PpxError, match="negative size"):
        read(written(tmp_path / "a.0", whole.replace(b"NPT\0\0\0\2\0", b"NPT\0\0\0\xfc\xff")))


def test_the_point_at_zero_wavenumbers_is_left_out(tmp_path):
    data = read(files.opus(tmp_path / "a.0", axis=np.linspace(3900, 0, 40)))
    assert (data.n_bands, data.axis.unit) == (39, "cm-1")


def test_garbled_values_are_refused(tmp_path):
    with pytest.raises(PpxError, match="absorbance reaches billions"):
        read(files.opus(tmp_path / "a.0", np.r_[SPECTRA[0, 1:], 3e17]))


def test_foss_gives_its_lab_values_and_leaves_deleted_samples_out(tmp_path):
    path = files.foss(tmp_path / "a.cal")
    assert read(path).columns["Protein"].tolist() == ["8.1", "", "9.3"]
    data = read(files.foss(path, deleted=[0]), trait="moisture")
    assert (data.y.tolist(), data.sample_names.tolist()) == ([13, 14], ["S1", "S2"])


def test_a_dataset_object_brings_its_labels_classes_exclusions_and_lab_values(tmp_path):
    values = np.array([[1.5, 7], [2.5, 8], [3.5, 9]])
    path = pls_toolbox(
        tmp_path / "a.mat",
        {"Y": dataset_object(values, label={(1, 0): np.array(["oil   ", "starch"])})},
        label={(0, 0): np.array(["s1", "s2", "s3"])},
        include={(0, 0): np.array([1, 3]), (1, 0): np.arange(3, 41)},
        classlookup={(0, 0): np.array([[0, "none"], [1, "oak"], [2, "pine"]], object)},
        **{"class": {(0, 0): np.array([1, 1, 2]), (0, 1): "species"}},
    )
    data = read(path, trait="oil")
    assert_allclose(data.X, SPECTRA[::2, 2:])
    assert (data.y.tolist(), data.sample_names.tolist()) == ([1.5, 3.5], ["s1", "s3"])
    assert read(f"{path}:X", labels="species").y.tolist() == ["oak", "pine"]


def test_parquet_serves_as_the_labs_sheet_too(tmp_path):
    sheet = pd.DataFrame({"id": ["c", "a", "b"], "protein": [3.5, 1.5, 2.5]})
    sheet.to_parquet(tmp_path / "lab.parquet")
    data = read(parquet(tmp_path / "a.parquet"), trait=f"{tmp_path}/lab.parquet:protein")
    assert data.y.tolist() == [1.5, 2.5, 3.5]


@pytest.mark.parametrize(
    ("name", "write", "reason"),
    [
        ("a.spa", partial(files.omnic, x_code=32), "Raman"),
        ("a.spc", partial(files.spc, x_code=13), "Raman"),
        ("a.0", partial(files.opus, kinds=["ra"]), "Raman"),
        ("a.txt", partial(files.oceanview, mode="Raman Shifts"), "Raman"),
        ("a.spc", partial(files.spc, axes="unlike"), "an axis of its own"),
        ("a.spc", partial(written, content=b"\xd0\xcf\x11\xe0" + bytes(999)), "Shimadzu"),
        ("a.nir", partial(written, content=b"NIRCAL Project File\0" * 99), "Buechi NIRCal"),
        ("a.dat", partial(written, content=b"WDF1\x01" + bytes(99)), "Renishaw"),
        ("a.RFL8", partial(written, content=b"AVS82" + bytes(range(99))), "binary Avantes"),
        ("a.fsm", partial(written, content=b"PEPEDataSet" + bytes(99)), "PerkinElmer image"),
    ],
)
def test_what_is_not_read_is_refused_by_name(tmp_path, name, write, reason):
    with pytest.raises(PpxError, match=reason) as refusal:
        read(write(tmp_path / name))
    assert "ENVI" not in str(refusal.value)


@pytest.mark.parametrize("name", ["a.abs", "a.TRM", "a.sp", "a.nir", "a.dpt"])
def test_a_plain_table_may_have_a_lab_formats_suffix(tmp_path, name):
    rows = [f"{nm:g},{value}" for nm, value in zip(NM, SPECTRA[0], strict=True)]
    data = read(written(tmp_path / name, "\n".join(["wavelength (nm),leaf", *rows])))
    assert_allclose([data.wavelengths, data.X[0]], [NM, SPECTRA[0]])


def test_the_advice_on_raman_spectra_works(tmp_path):
    shifts = np.linspace(3200, -100, 40)
    rows = [f"{shift:.2f},{value}" for shift, value in zip(shifts, SPECTRA[0], strict=True)]
    path = written(tmp_path / "a.csv", "\n".join(["wavenumber,counts", *rows]))
    assert_allclose(read(path, wavelength_unit="index").X, SPECTRA[:1])


def test_a_header_claims_raw_values_of_any_suffix_and_no_known_file(tmp_path):
    for name in ("core.nir", "line.ref"):
        write_envi(tmp_path, cube(), data=name)
        assert read(tmp_path / name).scene_shape == (4, 5)
    write_envi(tmp_path, cube(), data="scene.dat")
    for name, reason in (("scene.gpkg", "give it to --labels"), ("scene.bsp", "Agilent")):
        shutil.copy(tmp_path / "scene.dat", tmp_path / name)
        with pytest.raises(PpxError, match=reason):
            read(tmp_path / name)
    assert read(files.omnic(tmp_path / "scene.spg")).n_samples == 3


def test_real_files_give_what_other_readers_do(public_data):
    refused = {"cylohex.spa": "Raman", "sp.wdf": "Renishaw", "transfer.nir": "Buechi"}
    table = (public_data / "lab/values.tsv").read_text().splitlines()
    for row in csv.DictReader(table, delimiter="\t"):
        path = public_data / "lab" / row["file"]
        if reason := refused.get(path.name.rpartition("_")[2]):
            with pytest.raises(PpxError, match=reason):
                read(path)
            continue
        data = read(path)
        assert row["unit"].startswith(data.axis.unit), path
        axis = data.wavelengths if data.axis.unit == "nm" else 1e7 / data.wavelengths
        keys = "n_spectra", "n_points", "x_first", "x_last", "y_first", "y_last"
        found = [*data.X.shape, *axis[[0, -1]], *data.X[0, [0, -1]]]
        assert_allclose(found, [float(row[key]) for key in keys], rtol=1e-6, err_msg=path.name)
