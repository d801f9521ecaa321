"""One known table, written in a random mix of the layouts that people use."""

import csv
import random
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl
import xlwt

HEADINGS = ["{:g}", "X{:g}", "Wave_{:g}", "{:g} nm", "R{:g}", "um"]
AXIS_TITLES = ["Wavelength", "nm", "Wavelength (nm)", "Wellenlänge", "Długość fali", "x", ""]
NAMES = ["leaf_{k:02}", "{kind}{k:05}.asd", "Blatt {k}", "{kind}_{k}"]
SUMMARIES = [("Mean", "SD"), ("Mittelwert", "Stabw"), ("avg", "std dev"), ("Keskiarvo", "Hajonta")]


@dataclass
class Written:
    path: Path
    nm: np.ndarray
    X: np.ndarray
    names: list[str]
    kinds: list[str] | None
    habits: list[str]


def known_table(rng):
    n, n_bands = rng.choice([4, 6, 12, 24]), rng.choice([12, 30])
    nm = rng.choice([400, 505, 1100]) + rng.choice([1, 10, 20]) * np.arange(n_bands, dtype=float)
    noise = np.random.default_rng(rng.randrange(2**32))
    edge = 0.05 + 0.4 / (1 + np.exp(4 - np.linspace(0, 9, n_bands)))
    X = edge * noise.uniform(0.7, 1.3, (n, 1)) + noise.uniform(0, 0.02, (n, n_bands))
    scale, digits = rng.choice([(1, 4), (100, 3), (100, 2), (10_000, 0)])
    return nm, (X * scale).round(digits), [["oak", "Föhre"][2 * k // n] for k in range(n)]


def write_table(folder, seed):
    rng, habits = random.Random(seed), []

    def has(habit, chance=0.25):
        habits.extend([habit] * (found := rng.random() < chance))
        return found

    nm, X, kinds = known_table(rng)
    naming, heading = rng.choice(NAMES), rng.choice(HEADINGS)
    names = [naming.format(k=k, kind=kind) for k, kind in enumerate(kinds)]
    if has("falling", 0.15):
        nm, X = nm[::-1], X[:, ::-1]
    numbers = (nm / 1000 if heading == "um" else nm).tolist()
    bands = numbers if heading in ("um", "{:g}") else [*map(heading.format, numbers)]
    layout = rng.choice(["rows", "rows", "columns", "columns", "long", "pairs", "plot"])
    axis_title = rng.choice(AXIS_TITLES).replace("nm", "um" if heading == "um" else "nm")
    records = [[names[k], kinds[k], *X[k].tolist()] for k in range(len(X))]
    if layout in ("rows", "columns"):
        rows = wide_rows(layout, axis_title, bands, records, X, has, rng)
    elif layout == "long":
        titles = ["Sample", "species", rng.choice(["name", "variable", axis_title]), "value"]
        cells = [[*row[:2], b, v] for row in records for b, v in zip(bands, row[2:], strict=True)]
        if has("band by band", 0.5):
            cells.sort(key=lambda row: bands.index(row[2]))
        order = rng.sample(range(4), 4)
        rows = [[row[k] for k in order] for row in [titles, *cells]]
    elif layout == "pairs":
        if has("name over unit", 0.5):
            tops = [([name, axis_title or "x"], ["", rng.choice(["%R"])]) for name in names]
        else:
            tops = [([axis_title], [name]) for name in names]
        pairs = [([*a, *numbers], [*b, *x]) for (a, b), x in zip(tops, X.tolist(), strict=True)]
        rows, kinds = turned([column for pair in pairs for column in pair]), None
    else:
        legend = [[f"Column {k + 1}: {t}"] for k, t in enumerate(["Wavelength", *names])]
        legend[1:] = [[f"{line[0]}~~{k}"] for k, line in enumerate(legend[1:])]
        rows, kinds = [["ENVI ASCII Plot File"], *legend, *turned([numbers, *X.tolist()])], None
    path = saved(folder, rows, layout, has, rng)
    suffix = path.suffix[1:]
    return Written(path, nm, X, names, kinds, [layout, suffix, heading, axis_title, *habits])


def wide_rows(layout, axis_title, bands, records, X, has, rng):
    if has("summaries"):
        figures = X.mean(axis=0).round(4), X.std(axis=0, ddof=1).round(4)
        extra = [[w, "", *f.tolist()] for w, f in zip(rng.choice(SUMMARIES), figures, strict=True)]
        records = extra + records if has("summaries first") else records + extra
    if has("band numbers"):
        records.insert(0, ["", "", *range(1, len(bands) + 1)])
    rows = [["Sample" if layout == "rows" else axis_title, "species", *bands], *records]
    if layout == "columns":
        rows = turned(rows)
        if has("units"):
            rows.insert(2, ["", *["%R"] * len(records)])
    elif has("trait"):
        rows = [[*row, round(rng.uniform(1, 4), 2) if k else "N"] for k, row in enumerate(rows)]
    return rows


def saved(folder, rows, layout, has, rng):
    if has("title"):
        rows = [["Leaves, summer 2022"], [], *rows]
    if has("blank row"):
        rows.insert(len(rows) - 2, [])
    suffix = "txt" if layout == "plot" else rng.choice(["csv", "csv", "txt", "xlsx", "xls"])
    path = folder / f"table.{suffix}"
    if has("decimal commas"):
        rows = [[f"{c:g}".replace(".", ",") if type(c) is float else c for c in r] for r in rows]
    if suffix.startswith("xls"):
        write_book(path, {"Sheet1": rows})
    elif layout == "plot":
        path.write_text("".join("  ".join(map(str, row)) + "\n" for row in rows), "utf-8")
    else:
        ending = [""] * has("trailing separators")
        with path.open(
            "w", encoding=rng.choice(["utf-8", "utf-8-sig", "utf-16"]), newline=""
        ) as file:
            csv.writer(file, delimiter=rng.choice(",;\t")).writerows(row + ending for row in rows)
    return path


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def write_book(path, sheets, merges=()):
    """`merges` are first row, last row, first column and last column, from 0, in every sheet."""
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, True) if path.suffix == ".xls" else book.create_sheet(title)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if path.suffix == ".xls":
                    sheet.write(r, c, cell)
                else:
                    sheet.cell(r + 1, c + 1, cell)
        for top, bottom, left, right in merges:
            if path.suffix == ".xls":
                sheet.merge(top, bottom, left, right)
            else:
                sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)
    return path
