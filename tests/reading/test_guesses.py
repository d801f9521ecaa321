"""Each threshold of the table reader is pinned by a small file on either side of it."""

from pathlib import Path

import numpy as np
import pytest

from ppx import PpxError
from ppx.notes import collect_notes
from ppx.reading.formats.table import table
from ppx.reading.tables import guesses
from ppx.reading.tables.grid import Grid
from ppx.reading.tables.layout import table_contents
from ppx.reading.tables.sheets import book_contents
from tests.reading.samples import write_rows

REFUSED = "refused"


def values(n, n_bands, low=0.1, high=0.9, digits=4):
    return np.random.default_rng(0).uniform(low, high, (n, n_bands)).round(digits).tolist()


def headed(headings, n=6, **sizes):
    """A spectrum a row, beside a column of names."""
    spectra = values(n, len(headings), **sizes)
    return [["id", *headings], *([f"s{k}", *row] for k, row in enumerate(spectra))]


def bare(headings, n=6, **sizes):
    """The same with no word anywhere, so that only the numbers tell the header."""
    return [list(headings), *values(n, len(headings), **sizes)]


def steps(first, n, step=10):
    return [first + step * k for k in range(n)]


def named(word, numbers):
    return [word.format(number) for number in numbers]


def uneven(first, n):
    return [first + 10 * k + 4 * (k % 2) for k in range(n)]


def stepping_back(n, every):
    return [400 + 10 * k - 15 * (k // every) for k in range(n)]


def rising(n, n_bands):
    curve = np.linspace(1, 2, n_bands) ** 3 * 0.3
    return (curve * np.linspace(0.95, 1.05, n)[:, None]).round(4).tolist()


def long_form(n_others=0, skipped=lambda sample, band: False, n_bands=20):
    rows = [["sample", "wavelength", "reflectance", *(f"note {'x' * k}" for k in range(n_others))]]
    for sample, spectrum in enumerate(values(4, n_bands)):
        cells = [(band, value) for band, value in enumerate(spectrum) if not skipped(sample, band)]
        rows += [[f"s{sample}", 400 + 10 * band, v, *["ok"] * n_others] for band, v in cells]
    return rows


def upright(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def with_remark(n_above, n_below):
    rows = upright(steps(400, n_above + n_below), *values(3, n_above + n_below))
    return [*rows[:n_above], ["lamp changed"], *rows[n_above:]]


def overrunning(n_rows):
    rows = headed(steps(400, 12), n=20)
    return [[*rows[0], ""]] + [[*row, 7 if k < n_rows else ""] for k, row in enumerate(rows[1:])]


def days(n_repeated):
    spectra = [[f"s{k}", *row] for k, row in enumerate(values(16, 12))]
    second = spectra[:n_repeated] + spectra[8 + n_repeated :]
    return {
        day: [["id", *steps(400, 12)], *rows] for day, rows in (("a", spectra[:8]), ("b", second))
    }


def with_outside(n_bands):
    first, *others = rising(5, 12)
    rows = [[*first[: 12 - n_bands], *(round(2 * v, 4) for v in first[12 - n_bands :])], *others]
    return [rows[k] for k in (0, 3, 1, 4, 2)]


def two_axes(first):
    return upright(steps(400, 21), values(1, 21)[0], steps(first, 21), values(2, 21)[1])


CASES = {
    "SHORTEST_NM": [
        ("UV from 200 nm", upright(steps(200, 20, 1), *values(4, 20)), (4, 20)),
        (
            "ids from 100",
            upright(["x", *steps(100, 20, 1)], *(["a", *row] for row in values(4, 20))),
            REFUSED,
        ),
    ],
    "LEAST_HEADING_NM": [
        ("one band in the UV", [["id", "190 nm"], ["a", 0.1], ["b", 0.2]], (2, 1)),
        ("depths in cm, not bands", upright([60.5, 70.5, 80.5, 90.5], *values(5, 4)), (4, 5)),
    ],
    "LONGEST_NM": [
        ("a thermal library", upright(steps(2000, 24, 1000), *values(4, 24)), (4, 24)),
        ("rows by Excel's dates", upright(steps(45000, 24, 7), *values(4, 24)), (24, 4)),
    ],
    "LAST_ROUND_START_NM": [
        ("the end of a field spectrum", upright(steps(2400, 20, 1), *values(4, 20)), (4, 20)),
        ("ids from 3000", upright(steps(3000, 20, 1), *values(4, 20)), REFUSED),
    ],
    "CHOSEN_BANDS": [
        ("eight filters, one far off", headed([*steps(400, 7, 2), 2000]), (6, 8)),
        ("a year after 14 bands", headed([*steps(400, 14, 2), 2000]), (6, 14)),
    ],
    "STRAY_LEAP": [
        (
            "R's index, 15 steps before the bands",
            headed(named("X{}", [1, *steps(451, 14, 30)])),
            (6, 14),
        ),
        ("a last band from an overlapping detector", headed([*steps(400, 14), 455]), (6, 15)),
    ],
    "MOST_STRAYS": [
        ("three years of yields", headed([2020, 2021, 2022, *steps(400, 30, 5)]), (6, 30)),
        ("five bands of a second range", headed([*steps(400, 30, 5), *steps(2000, 5, 5)]), (6, 35)),
    ],
    "YEAR_LEAP": [
        ("a year after the visible", headed([*steps(400, 14), 2021]), (6, 14)),
        ("a band beyond the water", headed([*steps(1770, 14, 2), 1960]), (6, 15)),
    ],
    "LEAST_SERIES_SHARE": [
        (
            "two lab values",
            headed(["abs_260 nm", "abs_280 nm", *named("band_{}", range(30))]),
            (6, 30),
        ),
        (
            "six bands beside scores",
            headed([*named("{} nm", steps(400, 6)), *named("pc{}", range(40))]),
            (6, 6),
        ),
    ],
    "RIVAL_SHARE": [
        ("R beside T", headed(named("R{}", steps(400, 12)) + named("T{}", steps(400, 8))), REFUSED),
        ("four traits", headed(named("band_{}", range(12)) + named("B{}", range(4))), (6, 12)),
    ],
    "LEAST_DISTINCT_BANDS": [
        ("the bands twice", headed(2 * steps(400, 12)), REFUSED),
        ("detectors that overlap", headed(steps(400, 12) + steps(470, 12)), (6, 24)),
    ],
    "STEPS_PER_REVERSAL": [
        ("three steps back in 79", upright(stepping_back(80, 20), *values(4, 80)), (4, 80)),
        ("a sawtooth", upright(stepping_back(80, 14), *values(4, 80)), (80, 4)),
    ],
    "FEWEST_STEPS_FOR_REVERSAL": [
        ("one step back in nine", upright(stepping_back(10, 5), *values(4, 10)), (4, 10)),
        ("one step back in five", upright(stepping_back(6, 3), *values(4, 6)), (6, 4)),
    ],
    "AXIS_RATIO": [
        ("uneven bands above percent", bare(uneven(400, 14), low=10, high=70), (6, 14)),
        ("or a bright row of counts", bare(uneven(400, 14), low=100, high=150), REFUSED),
    ],
    "UNORDERED_AXIS_RATIO": [
        ("shuffled bands", bare([708.5, 552, 1450, 670, 800], low=10, high=40), (6, 5)),
        ("a bright first spectrum", bare([708.5, 552, 1450, 670, 800], low=10, high=80), (7, 5)),
    ],
    "EVEN_STEP_TOLERANCE": [
        (
            "a diode array",
            bare(np.cumsum([400, *np.linspace(2.9, 3.5, 19)]).round(1), low=300, high=600),
            (6, 20),
        ),
        (
            "a steep spectrum",
            bare(np.cumsum([400, *np.linspace(2.6, 3.8, 19)]).round(1), low=300, high=600),
            REFUSED,
        ),
    ],
    "MOST_OUTSIDE": [
        ("a soil that is bright in three bands", with_outside(3), (5, 12)),
        ("or wavelengths in um", with_outside(5), REFUSED),
    ],
    "FEW_BANDS": [
        (
            "eight channels above decimals",
            bare([450, 900, 550, 670, 720, 800, 850, 600], low=50, high=900),
            (6, 8),
        ),
        (
            "or a first row of whole counts",
            bare([*uneven(400, 8), *uneven(300, 8)][::-1], low=50, high=900),
            REFUSED,
        ),
    ],
    "FULL_ROW_SHARE": [
        (
            "a first spectrum with gaps",
            [[*values(7, 10)[6][:7], "", "", ""], *values(5, 10)],
            (6, 10),
        ),
        ("a line of settings", [["scans", 10, "gain", 2], *values(6, 10)], (6, 10)),
    ],
    "CODE_RATIO": [
        (
            "a trait beside reflectance",
            [[25.5 + k, *row] for k, row in enumerate(values(6, 12)[::-1])],
            (6, 12),
        ),
        (
            "a bright first band",
            [[12.5 - k % 2, *row] for k, row in enumerate(values(6, 12))],
            (6, 13),
        ),
    ],
    "MOST_TITLE_NUMBERS": [
        ("numbers in title lines", with_remark(3, 17), (3, 17)),
        ("a remark within the spectrum", with_remark(6, 14), (3, 20)),
    ],
    "RARE_OVERRUN": [
        ("three shifted rows", overrunning(3), REFUSED),
        ("a column without a title", overrunning(6), (20, 12)),
    ],
    "DIVIDED_LINES": [
        ("one band below two titles", [["Leaves"], ["June"], *headed(["552 nm"], n=10)], (10, 1)),
        (
            "semicolons in the remarks",
            5 * [["lamp;on"]]
            + [[" ".join(map(str, row))] for row in upright(steps(400, 6), *values(3, 6))],
            (3, 6),
        ),
    ],
    "WIDEST_LONG_FORM": [
        ("an export of 25 columns", long_form(22), (4, 20)),
        (
            "50 bands beside a lamp's wavelength",
            [
                ["id", "wavelength", *named("pixel{}", range(50))],
                *([f"s{k}", (365, 405)[k % 2], *row] for k, row in enumerate(values(8, 50))),
            ],
            (8, 50),
        ),
    ],
    "FULL_LONG_FORM": [
        ("a few gaps", long_form(skipped=lambda sample, band: sample == 0 and band > 7), (4, 20)),
        ("two grids", long_form(skipped=lambda sample, band: (sample + band) % 2), (4, 10)),
    ],
    "SHARED_AXIS_RANGE": [
        ("a second range", two_axes(500), REFUSED),
        ("counts that rise evenly", two_axes(560), (3, 21)),
    ],
    "DISTINCT_SAMPLES": [
        ("a standard on both days", days(1), (16, 12)),
        ("a sheet that is mostly a copy", days(6), REFUSED),
    ],
}


def halved_and_doubled(threshold):
    """A large share cannot be doubled, so what it lacks of 1 is halved."""
    if isinstance(threshold, int):
        return threshold // 2, 2 * threshold
    return threshold / 2, min(2 * threshold, (1 + threshold) / 2)


def shape_read(folder, rows):
    try:
        with collect_notes():
            if isinstance(rows, dict):
                grids = {
                    k: Grid.of_values(Path("a.xlsx"), [[*map(str, r)] for r in v], None)
                    for k, v in rows.items()
                }
                contents = book_contents(grids, table_contents, None, keep_scales=False)
            else:
                contents = table(write_rows(folder / "a.csv", rows))
    except PpxError:
        return REFUSED
    return contents.n_samples, contents.n_bands


@pytest.mark.parametrize("name", [name for name in vars(guesses) if name.isupper()])
def test_a_threshold_can_be_neither_halved_nor_doubled(tmp_path, monkeypatch, name):
    def outcomes():
        return {kind: shape_read(tmp_path, rows) for kind, rows, _ in CASES[name]}

    right, threshold = {kind: shape for kind, _, shape in CASES[name]}, getattr(guesses, name)
    assert outcomes() == right
    for moved in halved_and_doubled(threshold):
        monkeypatch.setattr(guesses, name, moved)
        assert outcomes() != right, f"at {moved}"
