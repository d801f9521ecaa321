"""The fast reader of large tables gives the grid that the ordinary one gives, or hands over."""

import random

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ppx import PpxError
from ppx.notes import collect_notes
from ppx.reading.tables import delimited
from ppx.reading.tables.large import grid as large
from tests.reading.samples import read, write_rows

N, N_BANDS = 30, 40
SPECTRA = np.random.default_rng(0).uniform(0.05, 0.9, (N, N_BANDS))
ODD_CELLS = ["", "NA", " ", "nan", "-inf", "1e-3", " 0.5", "+1", "5%", "1_0", "oak", '"0.5"', "0x1"]
ODD_CELLS += ["1,234", "1.234", "\u22121", "n.d.", "1e400", ".5", "5.", "1d3", "é", 'a"b']


def plain_rows():
    header = ["id", "kind", "fat", "water", *range(400, 400 + 10 * N_BANDS, 10), "site"]
    rows = [[f"s{k}", "Föhre", k / 4, 50 + k, *row, "ab"[k % 2]] for k, row in enumerate(SPECTRA)]
    return [header, *rows]


def untidy(path, seed):
    rng, rows = random.Random(seed), [[*map(str, row)] for row in plain_rows()]
    separator = rng.choice(",;\t|")
    if separator != "," and rng.random() < 0.5:
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    if rng.random() < 0.4:
        for row in rows:
            row[1], row[-1] = f'"{row[1]}{separator} ""old"""', f'"{row[-1]}{separator}"'
    for _ in range(rng.choice([0, 1, 6])):
        rng.choice(rows[1:])[rng.randrange(len(rows[0]))] = rng.choice(ODD_CELLS)
    for extra in ([], ["# remark"], [""] * 9, rows[0], rows[5][:20], [*rows[5], "7"]):
        if rng.random() < 0.15:
            rows.insert(rng.randrange(len(rows)), extra)
    ending = [""] * rng.choice([0, 0, 2])
    encoding, end = rng.choice(["utf-8", "utf-8-sig", "cp1252"]), rng.choice(["\n", "\r\n"])
    text = end.join(separator.join([*row, *ending]) for row in rows) + rng.choice(["", end])
    path.write_bytes(text.encode(encoding, errors="replace"))
    return path


@pytest.fixture
def both_ways(monkeypatch):
    monkeypatch.setattr(large, "_BLOCK_BYTES", 3000)

    def outcomes(function):
        for size in (10**9, 0):
            monkeypatch.setattr(delimited, "LARGE_BYTES", size)
            try:
                with collect_notes():
                    yield function()
            except PpxError as error:
                yield str(error)

    return outcomes


def test_the_grids_are_equal(tmp_path, both_ways):
    n_fast = 0
    for seed in range(80):
        path = untidy(tmp_path / "a.csv", seed)
        slow, fast = both_ways(lambda path=path: delimited.delimited_grid(path))
        if isinstance(slow, str):
            assert fast == slow
            continue
        n_fast += isinstance(fast, large.LargeGrid)
        for name in ("numbers", "is_text", "lines", "lengths", "filled_lengths"):
            assert_array_equal(getattr(fast, name), getattr(slow, name), f"{name}, seed {seed}")
        every = range(len(slow.rows)), range(slow.width)
        assert_array_equal(fast.text(*every), slow.text(*every))
        assert (list(fast.rows), fast.notation) == (slow.rows, slow.notation)
    assert n_fast > 50


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_digit_and_every_column_is_kept(tmp_path, both_ways, encoding):
    path = write_rows(tmp_path / "a.csv", plain_rows(), encoding=encoding)
    slow, fast = both_ways(lambda: read(path, trait="fat", groups="site"))
    assert_array_equal(fast.X, SPECTRA)
    assert (fast.fingerprint, fast.notes) == (slow.fingerprint, slow.notes)
    assert fast.columns["water"].tolist() == [str(50 + k) for k in range(N)]


def test_a_spectrum_a_column(tmp_path, both_ways):
    rows = [["nm", *(f"leaf {k}" for k in range(N))], *np.c_[400 + np.arange(N_BANDS), SPECTRA.T]]
    for data in both_ways(lambda: read(write_rows(tmp_path / "a.csv", rows))):
        assert_array_equal(data.X, SPECTRA)
