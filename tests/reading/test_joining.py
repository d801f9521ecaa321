import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ppx import PpxError
from ppx.reading.combining import tables as joining
from tests.reading.samples import (
    SPECIES,
    SPECTRA,
    read,
    said,
    table_rows,
    write_asd,
    write_rows,
    write_sig,
)

NM = np.arange(400.0, 1000.0, 10.0)


def leaves(nm, n=4):
    return (0.05 + 0.4 / (1 + np.exp((710 - nm) / 40))) * np.linspace(0.9, 1.1, n)[:, None]


def season(path, nm=NM, factor=1, title="species"):
    spectra = leaves(nm) * factor
    return write_rows(path, [[title, *nm], *([SPECIES[k], *row] for k, row in enumerate(spectra))])


def scans(folder, **spectra):
    for name, values in spectra.items():
        write_rows(folder / f"{name}.txt", np.c_[NM, values], "\t")
    return folder


@pytest.mark.parametrize("loaded", [0, 10**6])
def test_files_are_matched_by_wavelength_and_named(tmp_path, monkeypatch, loaded):
    monkeypatch.setattr(joining, "_LOADED_VALUES", loaded)
    paths = [season(tmp_path / "a.csv"), season(tmp_path / "b.csv", NM[::-1] / 1, title="Species")]
    data = read(paths, labels="species", groups="file")
    assert_array_equal(data.X, np.tile(leaves(NM), (2, 1)))
    assert_array_equal(data.take([5, 2]), leaves(NM)[[1, 2]])
    assert data.y.tolist() == SPECIES
    assert data.groups.tolist() == ["a.csv"] * 4 + ["b.csv"] * 4
    with pytest.raises(PpxError, match="twice"):
        read([paths[0], paths[0]])


def test_a_taken_title_is_spared(tmp_path):
    data = read([season(tmp_path / f"{name}.csv", title="file") for name in "ab"])
    assert list(data.columns) == ["file", "source"]


def test_other_bands_are_resampled_or_refused_by_name(tmp_path):
    first = season(tmp_path / "a.csv")
    data = read([season(tmp_path / "b.csv", np.arange(381.0, 1020, 2)), first])
    assert_allclose(data.X, np.tile(leaves(NM), (2, 1)), atol=1e-3)
    assert "Resampled to the wavelengths of a.csv: b.csv" in said(data)
    with pytest.raises(PpxError, match=r"c\.csv"):
        read([first, season(tmp_path / "c.csv", NM + 500)])


def test_scales_are_brought_together_or_refused(tmp_path):
    first = season(tmp_path / "a.csv")
    data = read([first, season(tmp_path / "b.csv", factor=100)])
    assert_allclose(data.X, np.tile(leaves(NM), (2, 1)))
    assert "percent" in said(data)
    for factor in (10, 10_000):
        paths = [first, season(tmp_path / "c.csv", factor=factor)]
        with pytest.raises(PpxError, match=r"c\.csv.*dataset\.scale=1"):
            read(paths)
        assert_allclose(read(paths, scale=1).X[4:], leaves(NM) * factor)


def test_percent_beside_fractions_in_a_folder(tmp_path):
    a, b, c, d = leaves(NM)
    assert_allclose(read(scans(tmp_path, a=a, b=100 * b, c=c, d=100 * d)).X, leaves(NM))
    water = np.linspace(1, 0.1, len(NM))  # in percent, like the leaves
    with pytest.raises(PpxError, match=r"a\.txt"):
        read(scans(tmp_path, a=water, c=100 * c))


def test_white_references_are_left_out_and_a_list_of_labels_still_fits(tmp_path):
    (folder := tmp_path / "scans").mkdir()
    a, b, c, d = leaves(NM)
    scans(folder, a=a, b=b, c=np.ones(len(NM)), white_oak=c, x=d, z_WR_1=d)
    data = read(folder, labels=write_rows(tmp_path / "l.csv", [["label"], *"abcabc"]))
    assert_array_equal(data.X, leaves(NM))
    assert "".join(data.y) == "abab"
    assert "c.txt, z_WR_1.txt" in said(data)
    assert read(folder, keep_references=True).n_samples == 6


def test_a_file_that_is_left_out_need_not_fit(tmp_path):
    scans(tmp_path, a=leaves(NM)[0], b=leaves(NM)[1], c=leaves(NM)[2] * 1e4)
    assert_array_equal(read(tmp_path, exclude="c").X, leaves(NM)[:2])


@pytest.mark.parametrize(
    ("entries", "kept"),
    [(["s1", "S[2-6]"], [0, 7]), ("species=OAK", [0, 2, 4, 6]), (["date:*-0[123]"], [6, 7])],
)
def test_samples_are_left_out_by_name_or_value(tmp_path, entries, kept):
    data = read(write_rows(tmp_path / "a.csv", table_rows()), labels="species", exclude=entries)
    assert_array_equal(data.X, SPECTRA[kept])
    assert set(data.class_names) == {SPECIES[k] for k in kept}


@pytest.mark.parametrize("entry", ["s9", "species=elm", "kind=oak", "*"])
def test_an_entry_that_matches_nothing_or_everything_is_refused(tmp_path, entry):
    with pytest.raises(PpxError, match=r"dataset\.exclude"):
        read(write_rows(tmp_path / "a.csv", table_rows()), exclude=["s0", entry])


def test_replicates_are_averaged_unless_their_labels_differ(tmp_path):
    path = write_rows(tmp_path / "a.csv", table_rows())
    data = read(path, average="date", trait="LMA")
    assert_allclose(data.X, SPECTRA.reshape(4, 2, -1).mean(axis=1))
    assert data.y.tolist() == [41, 43, 45, 47]
    assert (data.sample_names[1], list(data.columns)) == ("2022-06-02", ["date"])
    with pytest.raises(PpxError, match="'2022-06-01' have different labels"):
        read(path, average="date", labels="species")


def infrared(folder, name, values, ordinate):
    rows = [["Created as New Dataset", "Sample"], ["cm-1", ordinate], *np.c_[4 * NM[::-1], values]]
    return write_rows(folder / name, rows)


def test_absorbance_and_percent_transmittance_become_one_quantity(tmp_path):
    a, b, c, _ = leaves(NM)
    infrared(tmp_path, "a.csv", a, "A")
    infrared(tmp_path, "b.csv", 100 * 10**-b, "%T")
    infrared(tmp_path, "c.csv", c, "A")
    data = read(tmp_path)
    assert_allclose(data.X, [a, b, c])
    assert (data.quantity, data.axis.unit) == ("absorbance", "cm-1")
    assert "to absorbance, to match the others: b.csv" in said(data)
    assert_allclose(read(tmp_path, quantity="transmittance").X, 10 ** -np.array([a, b, c]))


def test_an_export_beside_its_original_is_not_a_second_sample(tmp_path):
    a, b, *_ = leaves(NM)
    for name, values in (("a", a), ("b", b)):
        write_asd(tmp_path / f"{name}.asd", values, np.ones(len(NM)))
    write_sig(tmp_path / "a.sig", 350.0 + np.arange(len(NM)), a)
    assert read(tmp_path).sample_ids().tolist() == ["a.asd", "b.asd"]


@pytest.mark.parametrize(
    ("first", "last", "unit"),
    [
        (12000, 4000, "cm-1"),
        (4000, 10000, "cm-1"),
        (600, 4000, "cm-1"),
        (3600, 1000, "cm-1"),
        (3300, 200, "nm"),
        (7700, 11800, "nm"),
        (350, 2500, "nm"),
    ],
)
def test_bare_headings_are_wavenumbers_where_only_infrared_runs_so(tmp_path, first, last, unit):
    headings = np.linspace(first, last, len(NM)).round(2)
    path = write_rows(
        tmp_path / "a.csv", [["id", *headings], *zip("abcd", *leaves(NM).T, strict=True)]
    )
    assert read(path).axis.unit == unit
    assert_array_equal(read(path, wavelength_unit="nm").wavelengths, headings)
