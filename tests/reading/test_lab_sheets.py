"""Lab values reach the spectra that their ids name, or the sheet is refused."""

import random
import re
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ppx import PpxError
from ppx.runner.config.overrides import parse_overrides
from tests.reading.samples import WAVELENGTHS, read, said, write_rows, write_sig

N = 12
SHAPE = np.linspace(1, 1.5, len(WAVELENGTHS)) ** 2 / 10


def protein(sample):
    return 8 + sample / 4


def spectra(folder, titles, ids, samples=range(N)):
    """A spectrum's height says which sample it is of."""
    rows = [[*ids(k), *(SHAPE + k / 100)] for k in samples]
    return write_rows(folder / "spectra.csv", [[*titles, *WAVELENGTHS], *rows])


def sheet(folder, titles, ids, samples=range(N), value=protein):
    rows = [[*ids(k), value(k)] for k in samples]
    random.Random(0).shuffle(rows)
    return f"{write_rows(folder / 'lab.csv', [[*titles, 'protein'], *rows])}:protein"


def samples_of(data):
    return np.round(100 * (data.X[:, 0] - SHAPE[0])).astype(int)


def checked(data, n):
    assert_allclose(data.y, protein(samples_of(data)))
    assert data.n_samples == n
    return said(data)


def advised(error):
    """The keywords of `read` for each setting that a message offers, as a shell would pass it."""
    words = re.findall(r"'dataset\.key=.*?'|dataset\.key=(?!IN_SHEET)\S*[^\s.;,]", str(error.value))
    return [{"key": parse_overrides(shlex.split(word))["dataset.key"]} for word in words]


def plain(k):
    return [f"S{k + 1:02}"]


def plots(k):
    return ["ABC"[k // 4], k % 4 + 1]


@pytest.mark.parametrize(
    ("own", "theirs", "rule"),
    [
        ("{:03}", "{}", "leading zeros"),
        ("S{:02}", "S-{:02}", "separators"),
        ("S{:02}", "s{:02}", "case"),
        ("plot a {}", "PlotA_{:03}", "leading zeros"),
        ("leaf{}.asd", "leaf{}", "the endings of files"),
        ("leaf{}", "C:\\scans\\leaf{}.asd", "folders"),
    ],
)
def test_ids_may_be_spelt_otherwise_and_the_rule_is_said(tmp_path, own, theirs, rule):
    path = spectra(tmp_path, ["sample"], lambda k: [own.format(k + 1)])
    lab = sheet(tmp_path, ["Lab No"], lambda k: [theirs.format(k + 1)])
    assert rule in checked(read(path, trait=lab), N)


@pytest.mark.parametrize(
    ("own", "theirs"),
    [("1-11", "11-1"), ("S1.01", "S1.1"), ("A+", "A-"), ("S1.top", "S1.bot"), ("12/3", "13/3")],
)
def test_ids_that_only_look_alike_stay_apart(tmp_path, own, theirs):
    path = spectra(tmp_path, ["id"], lambda k: plain(k + 20) if k else [own])
    lab = sheet(tmp_path, ["id"], lambda k: plain(k + 20) if k else [theirs])
    checked(read(path, trait=lab), N - 1)


@pytest.mark.parametrize("twins", [("S1", "S01"), ("a1", "A1")])
def test_no_rule_decides_between_ids_that_a_file_keeps_apart(tmp_path, twins):
    path = spectra(tmp_path, ["id"], lambda k: [twins[k]] if k < 2 else plain(k))
    lab = sheet(tmp_path, ["id"], lambda k: [twins[k]] if k < 2 else plain(k), range(1, N))
    checked(read(path, trait=lab), N - 1)


def test_what_is_left_over_is_named_on_each_side(tmp_path):
    path = spectra(tmp_path, ["ID"], lambda k: [1001 + k])
    lab = sheet(tmp_path, ["Sample"], lambda k: [1001 + k], range(1, N + 2))
    notes = checked(read(path, trait=lab), N - 1)
    assert "no row for 1 spectrum: 1001." in notes
    assert re.search(r"no spectrum for 2 rows of lab.csv: 101[34], 101[34]\.", notes)


@pytest.mark.parametrize("titles", [["block", "plot"], ["Block", "Parcelle"]])
def test_block_and_plot_are_one_key(tmp_path, titles):
    path = spectra(tmp_path, ["block", "plot"], plots)
    checked(read(path, trait=sheet(tmp_path, titles, plots)), N)


def test_a_sheet_of_one_block_serves_no_other(tmp_path):
    path = spectra(tmp_path, ["block", "plot"], plots)
    checked(read(path, trait=sheet(tmp_path, ["block", "plot"], plots, range(4))), 4)
    with pytest.raises(PpxError, match="differ in 'block'"):
        read(path, trait=sheet(tmp_path, ["Lab No"], lambda k: [k + 1]))


def test_both_files_may_have_a_row_a_scan(tmp_path):
    scans = [k // 3 for k in range(3 * N)]
    lab = sheet(tmp_path, ["id"], plain, scans)
    checked(read(spectra(tmp_path, ["id"], plain, scans), trait=lab), 3 * N)


def test_row_numbers_give_way_to_ids(tmp_path):
    path = spectra(tmp_path, ["", "id"], lambda k: [k, *plain(k)])
    rows = [[row, *plain(k), protein(k)] for row, k in enumerate(range(N, 0, -1))]
    lab = write_rows(tmp_path / "lab.csv", [["", "id", "protein"], *rows])
    checked(read(path, trait=f"{lab}:protein"), N - 1)


def test_duplicate_analyses_are_averaged_unless_they_disagree(tmp_path):
    path = spectra(tmp_path, ["id"], plain)
    rows = [[*plain(k), run, protein(k) + d] for k in range(N) for run, d in enumerate((-0.1, 0.1))]
    lab = write_rows(tmp_path / "lab.csv", [["id", "run", "protein"], *rows])
    assert "whose mean is used" in checked(read(path, trait=lab), N)
    rows[-1][0] = rows[-2][0] = "S01"  # a mistyped id
    data = read(path, trait=write_rows(lab, [["id", "run", "protein"], *rows]))
    assert "very different values of 'protein' to S01" in checked(data, N - 2)


def test_a_row_for_each_analyte_is_refused_and_the_advice_reads_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = spectra(tmp_path, ["id"], plain)
    analytes = {"crude protein": 0, "ash": 0.1}
    rows = [[*plain(k), name, protein(k) + d] for k in range(N) for name, d in analytes.items()]
    write_rows(tmp_path / "lab.csv", [["id", "analyte", "result"], *rows])
    for column, cause in (("result", "ids S01, S02"), ("crude protein", "has no column")):
        with pytest.raises(PpxError, match=cause) as error:
            read(path, trait=f"lab.csv:{column}")
        data = read(path, trait=re.search(r"'(lab\.csv:.*)'", str(error.value))[1])
        checked(data, N)
        assert data.trait_name == "crude protein"


def test_rows_of_a_species_are_not_averaged(tmp_path):
    path = spectra(tmp_path, ["species"], lambda k: ["abcdef"[k // 2]])
    with pytest.raises(PpxError, match="different samples"):
        read(path, trait=sheet(tmp_path, ["species"], lambda k: ["abcdef"[k // 2]]))


@pytest.mark.parametrize("titles", [[], ["id"], ["no", "id"]])
def test_ids_that_match_nothing_are_never_joined_by_order_unless_asked(tmp_path, titles):
    path = spectra(tmp_path, titles, lambda k: [k + 1, *plain(k)][2 - len(titles) :])
    rows = [[k + 1, f"X{90 - k}", protein(k)] for k in range(N)]
    lab = write_rows(tmp_path / "lab.csv", [["no", "code", "protein"], *rows])
    with pytest.raises(PpxError, match="X90") as error:
        read(path, trait=f"{lab}:protein")
    (setting,) = advised(error)
    checked(read(path, trait=f"{lab}:protein", **setting), N)


def test_two_keys_that_contradict_are_offered(tmp_path):
    path = spectra(tmp_path, ["plot no", "tray"], lambda k: [k + 1, N - k])
    lab = sheet(tmp_path, ["Lab No"], lambda k: [k + 1])
    with pytest.raises(PpxError, match="two ways") as error:
        read(path, trait=lab)
    by_plot, by_tray = (read(path, trait=lab, **setting) for setting in advised(error))
    checked(by_plot, N)
    assert_allclose(by_tray.y, by_plot.y[::-1])


def test_a_date_that_is_written_otherwise_is_not_passed_over(tmp_path):
    scans = [k // 2 for k in range(2 * N)]
    dates = iter(["2024-06-01", "2024-07-01"] * N)
    path = spectra(tmp_path, ["id", "date"], lambda k: [*plain(k), next(dates)], scans)
    lab = sheet(tmp_path, ["id", "date"], lambda k: [*plain(k), "1/6/2024"])
    with pytest.raises(PpxError, match="differ in 'date'") as error:
        read(path, trait=lab)
    checked(read(path, trait=lab, **advised(error)[0]), 2 * N)


def test_a_folder_is_matched_by_its_files_names(tmp_path):
    for k, scan in np.ndindex(N, 2):
        write_sig(tmp_path / "scans" / f"S{k + 1}_{scan}.sig", WAVELENGTHS, SHAPE + k / 100)
        write_sig(tmp_path / "days" / f"d{scan}-S{k + 1}.sig", WAVELENGTHS, SHAPE + k / 100)
    lab = sheet(tmp_path, ["id"], plain)
    checked(read(tmp_path / "scans", trait=lab), 2 * N)
    with pytest.raises(PpxError, match="match none"):
        read(tmp_path / "days", trait=lab)
    checked(read(tmp_path / "days", trait=lab, key="id:*-{}"), 2 * N)


def test_files_of_one_name_need_their_folders(tmp_path):
    def where(k):
        return ["ab"[k % 2], f"leaf{k // 2}"]

    for k in range(N):
        write_sig(
            tmp_path.joinpath("scans", *where(k)).with_suffix(".sig"), WAVELENGTHS, SHAPE + k / 100
        )
    paths = sheet(tmp_path, ["file"], lambda k: ["D:\\{}\\{}.sig".format(*where(k))], range(N - 1))
    checked(read(tmp_path / "scans", trait=paths), N - 1)
    checked(read(tmp_path / "scans", trait=sheet(tmp_path, ["site", "name"], where)), N)
    with pytest.raises(PpxError):
        read(
            tmp_path / "scans",
            trait=sheet(tmp_path, ["name"], lambda k: where(k)[1:], range(0, N, 2)),
        )


@pytest.mark.parametrize(
    ("key", "message"), [("ident", "no column 'ident'"), ("id:x", "no column 'x'")]
)
def test_a_key_that_is_no_column_is_refused(tmp_path, key, message):
    with pytest.raises(PpxError, match=message):
        read(spectra(tmp_path, ["id"], plain), trait=sheet(tmp_path, ["id"], plain), key=key)


N_SHEETS = 200
SPELLINGS = {
    "worded": ["S{:02}", "S-{:02}", "s {}", "S_{:04}", "S{}.asd"],
    "numbered": ["{}", "{:03}", "{}.0"],
    "coded": ["10{:02}", "010{:02}"],
}


def respelt(rng, scheme, titles):
    """The titles and the ids of one file. Each id may have a spelling of its own."""
    if scheme == "plots":
        form = rng.choice(["{}", "{:02}"])
        return ["block", "plot"], lambda k: ["ABCDEFGH"[k // 4], form.format(k % 4 + 1)]
    forms = SPELLINGS[scheme]
    own = rng.choices(forms, k=2 * N) if rng.random() < 0.3 else [rng.choice(forms)] * 2 * N
    return [rng.choice(titles)], lambda k: [own[k].format(k + 1)]


def with_habits(rng, titles, rows, counter):
    """Shuffled or not, and perhaps with numbers that only count the rows."""
    if rng.random() < 0.7:
        rng.shuffle(rows)
    if rng.random() < 0.5:
        title, first = rng.choice([("", 0), ("", 1), ("Unnamed: 0", 0), (counter, 1)])
        return [[title, *titles], *([first + k, *row] for k, row in enumerate(rows))]
    return [titles, *rows]


def test_no_value_ever_reaches_the_wrong_spectrum(tmp_path):
    """And nearly every sheet that could be matched is, so that refusing all would not pass."""
    outcomes = []
    for seed in range(N_SHEETS):
        rng = random.Random(seed)
        scheme = rng.choice([*SPELLINGS, "plots"])
        is_matchable = rng.random() < 0.8
        titles, ids = respelt(rng, scheme, ["id", "Sample", "name"])
        scanned = sorted(rng.sample(range(N + 2), N))
        rows = [[*ids(k), *(SHAPE + k / 100)] for k in scanned for _ in range(1 + seed % 2)]
        path = write_rows(tmp_path / "a.csv", with_habits(rng, [*titles, *WAVELENGTHS], rows, "No"))
        titles, ids = respelt(rng, scheme, ["id", "Sample ID", "Lab No", "Probe", "ref"])
        if not is_matchable:
            titles, ids = [rng.choice(["id", "barcode"])], lambda k: [f"X{70 - k}"]
        analysed = rng.choice([scanned, sorted(rng.sample(range(N + 4), N))])
        errors = rng.choice([[0], [0], [0, 0], [-0.05, 0.05]])
        rows = [[*ids(k), protein(k) + error] for k in analysed for error in errors]
        counter = rng.choice(["No", "Nr"])
        lab = write_rows(tmp_path / "b.csv", with_habits(rng, [*titles, "protein"], rows, counter))
        try:
            data = read(path, trait=f"{lab}:protein")
        except PpxError:
            outcomes += [False] * is_matchable
            continue
        assert_allclose(data.y, protein(samples_of(data)), err_msg=f"seed {seed}")
        outcomes.append(set(samples_of(data)) == set(scanned) & set(analysed))
    assert np.mean(outcomes) > 0.9


@pytest.mark.parametrize(
    ("data", "lab", "n"),
    [
        ("padded", "lab_unpadded", 24),
        ("spectra", "lab_dashes", 24),
        ("numbered", "lab_one_other", 23),
        ("plots", "lab_plots", 24),
        ("indexed", "lab_indexed", 23),
        ("numbered", "lab_longer", 24),
        ("spectra", "lab_twice", 24),
    ],
)
def test_sheets_as_other_programs_save_them(public_data, data, lab, n):
    folder = public_data / "failing"
    joined = read(folder / f"{data}.csv", trait=f"{folder / lab}.csv:protein")
    assert_allclose(joined.y, protein(np.arange(n)))


def test_spectra_without_a_row_can_be_kept(tmp_path):
    lab = sheet(tmp_path, ["id"], plain, range(5))
    data = read(spectra(tmp_path, ["id"], plain), trait=lab, keep_unlabelled=True)
    assert_allclose(data.y, [protein(k) if k < 5 else np.nan for k in range(N)])
    assert "no row" not in said(data)


@pytest.mark.parametrize(
    "above",
    [[["Sample", "Results"]], [["Client", "Mill"], ["Analysis", "protein"], ["Order", 1234], []]],
)
def test_a_letterhead_may_stand_above_the_header(tmp_path, above):
    rows = [*above, ["id", "protein"], ["", "%"], *([*plain(k), protein(k)] for k in range(N))]
    lab = write_rows(tmp_path / "lab.csv", rows)
    checked(read(spectra(tmp_path, ["id"], plain), trait=f"{lab}:protein"), N)


@pytest.mark.parametrize("failed", ["", "NA", "inf", -9999])
def test_a_failed_duplicate_is_not_averaged_in(tmp_path, failed):
    rows = [["id", "protein"], *([*plain(k), protein(k)] for k in range(N)), ["S01", failed]]
    checked(read(spectra(tmp_path, ["id"], plain), trait=write_rows(tmp_path / "l.csv", rows)), N)


UNFORESEEN = {
    "numbers under unknown titles": (
        ["Muster"],
        lambda k: [501 + k],
        ["Kennung"],
        lambda k: [901 + k],
    ),
    "codes that repeat": (["id"], plain, ["Kennung"], lambda k: [f"X{k // 2}"]),
    "numbers for words": (["id"], plain, ["Kennung"], lambda k: [k + 1]),
    "one id as two columns": (["id"], lambda k: ["{}{}".format(*plots(k))], ["bed", "row"], plots),
    "no ids among the spectra": ([], lambda k: [], ["block", "plot"], plots),
    "an index that was shuffled": (["id"], plain, [""], lambda k: [k]),
    "decimal ids, one other": (
        ["pos"],
        lambda k: [f"{k}.1"],
        ["where"],
        lambda k: [f"{k or 99}.1"],
    ),
}


@pytest.mark.parametrize("kind", UNFORESEEN)
def test_whatever_could_be_a_key_rules_the_order_out(tmp_path, kind):
    path, lab = spectra(tmp_path, *UNFORESEEN[kind][:2]), sheet(tmp_path, *UNFORESEEN[kind][2:])
    with pytest.raises(PpxError, match=r"dataset\.key=order"):
        read(path, trait=lab)


@pytest.mark.parametrize("form", ["{}.1", "50{:02}"])
def test_the_same_list_under_unknown_titles_is_a_key(tmp_path, form):
    path = spectra(tmp_path, ["Muster"], lambda k: [form.format(k)])
    checked(read(path, trait=sheet(tmp_path, ["Kennung"], lambda k: [form.format(k)])), N)


def test_a_sheet_of_results_alone_is_joined_by_order(tmp_path):
    rows = [["fat", "score", "protein"], *([k % 5 / 10, k % 3, protein(k)] for k in range(N))]
    lab = write_rows(tmp_path / "lab.csv", rows)
    assert "by the order" in checked(
        read(spectra(tmp_path, ["id"], plain), trait=f"{lab}:protein"), N
    )
