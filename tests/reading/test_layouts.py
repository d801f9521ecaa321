"""A table reads back the same however it is laid out, or is refused with advice that works."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ppx import PpxError
from tests.reading.layouts import turned, write_book, write_table
from tests.reading.samples import read, said, write_rows

NM = np.arange(400.0, 1000, 20)
RNG = np.random.default_rng(0)


def leaf(nm, k):
    return (0.05 + 0.4 / (1 + np.exp((710 - nm) / 40))) * (1 + k / 9) + 0.01 * np.sin(nm / 90 + k)


X = np.array([leaf(NM, k) for k in RNG.permutation(8)]).round(5)
KINDS = ["oak"] * 4 + ["ash"] * 4
ROWS = [["id", "kind", *NM.tolist()], *([f"s{k}", KINDS[k], *X[k].tolist()] for k in range(8))]


def read_as_advised(path, truth):
    """A user who knows the file picks the true one of the settings that a refusal offers."""
    options = {}
    while True:
        try:
            return read(path, **options)
        except PpxError as error:
            offered = {*re.findall(r"dataset\.(\w+)=", str(error))} & truth.keys() - options.keys()
            if not offered:
                raise
            options |= {key: truth[key] for key in offered}


def check_layout(folder, seed):
    table = write_table(folder, seed)
    truth = {
        "decimal": "comma" if "decimal commas" in table.habits else "point",
        "spectra_in": "rows" if table.habits[0] == "rows" else "columns",
        "header": True,
    }
    data = read_as_advised(table.path, truth)
    order = np.argsort(data.wavelengths), np.argsort(table.nm)
    assert_allclose(data.wavelengths[order[0]], table.nm[order[1]], err_msg=str(table.habits))
    assert_allclose(data.X[:, order[0]], table.X[:, order[1]], err_msg=str(table.habits))
    assert data.sample_names.tolist() == table.names
    assert table.kinds is None or data.columns["species"].tolist() == table.kinds
    assert not re.search("Looks like|times off|another scale", said(data))


@pytest.mark.parametrize("seed", range(120))
def test_any_mix_of_layouts(tmp_path, seed):
    check_layout(tmp_path, seed)


@pytest.mark.parametrize("titles", [("A_x", "A_y", "B_x", "B_y"), ("x1", "y1", "x2", "y2"), None])
@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize("unit", [1, 1000])
def test_spectra_with_their_own_wavelengths(tmp_path, titles, turn, unit):
    lines = [NM / unit, leaf(NM, 0), (NM + 5) / unit, leaf(NM + 5, 1)]
    rows = [[*(titles or ())[k : k + 1], *line] for k, line in enumerate(lines)]
    data = read(write_rows(tmp_path / "a.csv", turn(rows)))
    assert_allclose(data.X, [leaf(NM, 0), leaf(NM, 1)], atol=3e-3)


@pytest.mark.parametrize("lengths", [(27, 30), (30, 27)])
def test_pairs_of_other_lengths(tmp_path, lengths):
    columns = []
    for k, n in enumerate(lengths):
        columns += [["nm", *NM[:n], *[""] * (30 - n)], [f"s{k}", *X[k, :n], *[""] * (30 - n)]]
    assert_allclose(read(write_rows(tmp_path / "a.csv", turned(columns))).X, X[:2, :27])


def test_a_long_table_with_a_grid_a_sample_and_two_measurements(tmp_path):
    rows = [["id", "wavelength", "R", "T"]]
    rows += [[f"s{k}", nm, leaf(nm, k), 0.9 - leaf(nm, k)] for k in range(3) for nm in NM + k]
    path = write_rows(tmp_path / "a.csv", rows)
    with pytest.raises(PpxError, match="band_columns=R:R"):
        read(path)
    expected = [leaf(NM, k) for k in range(3)]
    assert_allclose(read(path, band_columns="R:R").X, expected, atol=3e-3)


def test_the_advised_columns_hold_no_ids(tmp_path):
    rows = [
        ["plot", "blue (raw)", "green", "red", "year"],
        *([k, *X[k, :3], 2020] for k in range(8)),
    ]
    path = write_rows(tmp_path / "a.csv", rows)
    with pytest.raises(PpxError, match="band_columns=2:4"):
        read(path)
    assert_array_equal(read(path, band_columns="2:4").X, X[:, :3])


@pytest.mark.parametrize("turn", [list, turned])
@pytest.mark.parametrize("name", ["Mean", "{} mean", "Moyenne {}"])
def test_summaries_of_each_class_are_left_out(tmp_path, turn, name):
    means = [[name.format(KINDS[k]), "", *X[k : k + 4].mean(axis=0).round(4)] for k in (0, 4)]
    for rows in ([*ROWS[:5], means[0], *ROWS[5:], means[1]], ROWS + means * ("{}" in name)):
        data = read(write_rows(tmp_path / "a.csv", turn(rows)))
        assert_array_equal(data.X, X)


def test_samples_that_are_only_called_like_summaries_stay(tmp_path):
    rows = [ROWS[0]] + [
        [f"{row[0]} mean", "SD" if k > 5 else "ND", *row[2:]] for k, row in enumerate(ROWS[1:])
    ]
    assert_array_equal(read(write_rows(tmp_path / "a.csv", rows)).X, X)


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_merged_cell_holds_for_all_that_it_covers(tmp_path, suffix):
    rows = [[row[0], row[1] if k in (0, 1, 5) else "", *row[2:]] for k, row in enumerate(ROWS)]
    for cells, merges in (
        ([["Leaves"], *rows], [(0, 0, 0, 31), (2, 5, 1, 1), (6, 9, 1, 1)]),
        (turned(rows), [(1, 1, 1, 4), (1, 1, 5, 8)]),
    ):
        data = read(write_book(tmp_path / f"a.{suffix}", {"one": cells}, merges), labels="kind")
        assert_array_equal(data.X, X)
        assert data.y.tolist() == KINDS


def test_a_sheets_text_has_one_decimal_mark(tmp_path):
    values = (100 * X).round(3)
    rows = [ROWS[0], *([f"s{k}", "oak", *values[k].tolist()] for k in range(8))]
    for row in rows[1:5]:
        row[2:] = [f"{value:.3f}".replace(".", ",") for value in row[2:]]
    path = write_book(tmp_path / "a.xlsx", {"one": rows})
    with pytest.raises(PpxError, match=r"dataset\.decimal=comma"):
        read(path)
    assert_array_equal(read(path, decimal="comma").X, values)


@pytest.mark.parametrize("turn", [list, turned])
def test_like_sheets_are_joined(tmp_path, turn):
    means = [ROWS[0], ["all", "", *X.mean(axis=0).tolist()]]
    sheets = {"Read me": [["2022"]], "oak": ROWS[:5], "ash": ROWS[:1] + ROWS[5:], "Summary": means}
    path = write_book(tmp_path / "a.xlsx", {title: turn(rows) for title, rows in sheets.items()})
    data = read(path, labels="sheet")
    assert_array_equal(data.X, X)
    assert data.y.tolist() == KINDS


def test_sheets_that_must_not_be_joined(tmp_path):
    doubled = [ROWS[0], *([*row[:2], *(2 * x for x in row[2:])] for row in ROWS[1:])]
    with pytest.raises(PpxError, match="same samples"):
        read(write_book(tmp_path / "a.xlsx", {"raw": ROWS, "corrected": doubled}))
    doubled[2][5] = "broken"
    with pytest.raises(PpxError, match=r"Sheet 'June'.*line 3"):
        read(write_book(tmp_path / "a.xlsx", {"May": ROWS, "June": doubled}))


def test_text_that_is_called_a_workbook(tmp_path):
    assert_array_equal(read(write_rows(tmp_path / "a.xls", ROWS, "\t")).X, X)


def test_percent_beside_fractions_in_one_table(tmp_path):
    rows = [*ROWS[:6], *([*row[:2], *(100 * x for x in row[2:])] for row in ROWS[6:])]
    path = write_rows(tmp_path / "a.csv", rows)
    assert_allclose(read(path).X, X)
    assert "another scale" in said(read(path, scale=1))


SLIPPED = X.copy()
SLIPPED[3, 9] *= 1000
ODDITIES = {
    "like wavelengths": [*X[:4], NM + 3, *X[4:]],
    "like a count": [np.arange(1, 31), *X],
    "like a summary": [*X[:4], X.mean(axis=0), *X[4:]],
    "summary of the others, not a spectrum: sample 9, sample 10": [*X, X.mean(0), X.std(0)],
    "1,000 times off": SLIPPED,
    "100 or 1,000 times off their neighbours in 8 spectra": X / np.where(NM > 900, 100, 1),
    "another scale": [*X[:7], X[7] * 1000],
}


@pytest.mark.parametrize("words", ODDITIES)
def test_the_last_look_speaks_up_in_any_format(tmp_path, words):
    np.save(tmp_path / "a.npy", ODDITIES[words])
    assert words in said(read(tmp_path / "a.npy"))


def test_the_last_look_is_quiet_on_plain_spectra():
    ramps = np.linspace(0.3, 0.8, 30) * np.linspace(1, 1.2, 9)[:, None]
    for spectra in (X, ramps, RNG.normal(size=(50, 200)), RNG.lognormal(0, 3, (50, 200))):
        assert not re.search("Looks like|times off|another scale", said(read(spectra)))


NAMES = [f"leaf {k}" for k in range(8)]
DESCRIBED = {"25%": np.quantile(X, 0.25, 0), "N": np.full(30, 8), "MeanRefl": X.mean(axis=0)}
RARER = {
    "remarks that name the axes": [["X units:", "Wavelength"], *np.c_[NM, X.T]],
    "names beside rows of wavelengths": [
        row for k in range(8) for row in ([NAMES[k], "nm", *NM], ["", "%R", *X[k]])
    ],
    "column numbers from 0 over um": turned(
        [["Wavelength", 0, *NM / 1000], *([NAMES[k], k + 1, *X[k]] for k in range(8))]
    ),
    "samples named like bands": turned(
        [["Wavelength", *NM], *([f"LED {400 + 50 * k}nm", *X[k]] for k in range(8))]
    ),
    "quartiles and counts": ROWS + [[name, "", *values] for name, values in DESCRIBED.items()],
    "long, with named bands": [["id", "band", "value"]]
    + [[NAMES[k], "b" * (j + 1), X[k, j]] for k in range(8) for j in range(30)],
    "long, with a column that follows the bands": [["id", "region", "feature", "r"]]
    + [[NAMES[k], "VN"[j // 15], f"{NM[j]} nm", X[k, j]] for k in range(8) for j in range(30)],
}


@pytest.mark.parametrize("habit", RARER)
def test_rarer_layouts(tmp_path, habit):
    assert_allclose(read(write_rows(tmp_path / "a.csv", RARER[habit])).X, X)


@pytest.mark.parametrize("last", [550, 2005])
def test_a_few_chosen_bands_may_lie_anywhere(tmp_path, last):
    nm = [705, 710, 715, 720, 725, last]
    assert read(write_rows(tmp_path / "a.csv", [nm, X[0, :6]])).wavelengths.tolist() == nm
    assert read(write_rows(tmp_path / "a.csv", [["552 nm"], *X[:, :1]])).X.shape == (8, 1)


def test_counts_under_a_few_wavelengths_are_asked_about(tmp_path):
    rows = [["Art", 552, 708, 1450], ["Eiche", 1200, 3400, 2100], ["Esche", 1300, 3500, 2000]]
    with pytest.raises(PpxError, match="header=true"):
        read(write_rows(tmp_path / "a.csv", rows))
    assert read(tmp_path / "a.csv", header=True).wavelengths.tolist() == [552, 708, 1450]


def test_plots_that_repeat_are_no_wavelengths(tmp_path):
    cells = [[200 + 100 * (k % 4), k // 4, X[k, 0]] for k in range(8)]
    data = read(write_rows(tmp_path / "a.csv", [["field", "rep", "552 nm"], *cells]))
    assert_array_equal(data.X, X[:, :1])


def test_of_statistics_alone_the_deviations_are_no_spectra(tmp_path):
    mean, sd = X.mean(axis=0), X.std(axis=0)
    titles = ["Wavelength", "Mean: oak", "Mean-StdDev: oak", "StdDev: oak", "G. max mean"]
    legend = [[f"Column {k + 1}: {title}##255,0,0"] for k, title in enumerate(titles)]
    values = zip(NM, mean, mean - sd, sd, X[0], strict=True)
    data = read(write_rows(tmp_path / "a.txt", [*legend, *values], separator=" "))
    assert data.sample_names.tolist() == ["Mean: oak", "Mean-StdDev: oak", "G. max mean"]
    assert_allclose(data.X, [mean, mean - sd, X[0]])


def test_confidence_limits_and_ranges_are_no_spectra(tmp_path):
    error = 2.3646 * X.std(axis=0, ddof=1) / 8**0.5
    limits = {"Lower 95% CI": X.mean(axis=0) - error, "Range": np.ptp(X, axis=0)}
    rows = [ROWS[0], *([name, "", *values] for name, values in limits.items()), *ROWS[1:]]
    assert_allclose(read(write_rows(tmp_path / "a.csv", rows)).X, X)


def test_a_sheets_numbers_show_what_its_text_means(tmp_path):
    values = (X * 100 + 1).round(3)
    typed = [
        [f"{v:.3f}".replace(".", ",") if v < 20 else v for v in row] for row in values.tolist()
    ]
    rows = [ROWS[0], *([*row[:2], *cells] for row, cells in zip(ROWS[1:], typed, strict=True))]
    write_book(tmp_path / "a.xlsx", {"s": rows})
    assert_allclose(read(tmp_path / "a.xlsx").X, values)
