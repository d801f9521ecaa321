"""Excel workbooks: .xlsx through openpyxl, and .xls through xlrd."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ppx.errors import PpxError, suggest
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import CELLS, check_limit, check_unpacked
from ppx.reading.base.notation import Decimal
from ppx.reading.base.text import head_of
from ppx.reading.tables.delimited import delimited_grid
from ppx.reading.tables.grid import Grid, cell_value
from ppx.reading.tables.layout import Direction, table_contents
from ppx.reading.tables.sheets import book_contents
from ppx.registry import register
from ppx.wording import as_damage

Rows = list[list[str | float]]
Merge = tuple[int, int, int, int]
"""A merged cell's first row and the one after its last, from 0; then its columns likewise."""

_OLD_BOOK = b"\xd0\xcf\x11\xe0"
_MERGE = re.compile(rb"<(?:\w+:)?mergeCell [^>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")


def _sheets(path: Path, encoding: str | None, decimal: str | None) -> dict[str, Grid]:
    """Every sheet that has cells. A formula gives the value that was saved with it."""
    head = head_of(path, 4)
    is_book = head in (_OLD_BOOK, b"PK\x03\x04") or re.match(rb"\x09[\0\2\4\x08][\4-\x10]\0", head)
    if path.suffix.lower() == ".xls" and not is_book:
        return {"": delimited_grid(path, encoding, decimal)}  # instruments give text this suffix
    sheets_of = _old_sheets if is_book and head[:2] != b"PK" else _new_sheets
    grids = {}
    with as_damage(path, "an Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions
        for title, rows, merges in sheets_of(path):
            if any(str(cell).strip() for row in rows for cell in row):
                grids[title] = Grid.of_values(path, _spread(rows, merges), decimal)
    if not grids:
        raise PpxError(f"{path.name} is empty.")
    return grids


def _recognises(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04") and (b"[Content_Types]" in head or b"xl/" in head)


@register("format", suffixes=(".xlsx", ".xlsm", ".xls"), recognises=_recognises, sheets=_sheets)
def xlsx(
    path: Path,
    *,
    part: str | None = None,
    spectra_in: Direction | None = None,
    header: bool | None = None,
    band_columns: str | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    wavelength_unit: str | None = None,
    scale: object = None,
) -> Contents:
    """An Excel workbook (.xlsx, .xls): its sheets of spectra, joined, or `book.xlsx:sheet`.

    A formula gives the value that was saved with it, and a merged cell its value in all that it
    covers.

    Parameters
    ----------
    path : Path
        The file.
    part : str, optional
        The one sheet to read.
    spectra_in : {"rows", "columns"}, optional
        Where the spectra lie, if the table leaves it open.
    header : bool, optional
        Whether a first row of bare numbers heads the bands.
    band_columns : str, optional
        FIRST:LAST, the bands' columns by title or by number from 1.
    decimal : {"point", "comma"}, optional
        The decimal mark, which says what 1,234 means.
    encoding : str, optional
        The code page of text with no byte-order mark, such as cp1251.
    wavelength_unit : {"nm", "um", "cm-1", "index"}, optional
        The unit of the axis, in place of what the table states.
    scale : float, optional
        If it is given, sheets on different scales are joined as they are.

    Returns
    -------
    Contents
    """
    grids = _sheets(path, encoding, decimal)
    if part is not None and part not in grids:
        raise PpxError(f"{path.name} has no sheet '{part}'. {suggest(part, grids)}")

    def spectra_of(grid: Grid) -> Contents:
        return table_contents(grid, spectra_in, header, band_columns, wavelength_unit)

    if part is not None or len(grids) == 1:
        return spectra_of(grids[part or next(iter(grids))])
    return book_contents(grids, spectra_of, wavelength_unit, keep_scales=scale is not None)


def _new_sheets(path: Path) -> Iterator[tuple[str, Rows, list[Merge]]]:
    """Read-only mode takes no memory for cells that are only claimed, but tells of no merges."""
    import openpyxl
    from openpyxl.utils import range_boundaries

    with path.open("rb") as file, zipfile.ZipFile(file) as archive:
        check_unpacked(path, sum(member.file_size for member in archive.infolist()))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = _rows(path, sheet.iter_rows(values_only=True))
            ranges = _MERGE.findall(archive.read(sheet._worksheet_path))
            bounds = (range_boundaries(text.decode()) for text in ranges)
            merges = [(top - 1, bottom, left - 1, right) for left, top, right, bottom in bounds]
            yield sheet.title, rows, merges


def _old_sheets(path: Path) -> Iterator[tuple[str, Rows, list[Merge]]]:
    import xlrd

    book = xlrd.open_workbook(path, io.StringIO(), formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return None if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    for sheet in book.sheets():
        yield sheet.name, _rows(path, ([*map(value, row)] for row in sheet)), sheet.merged_cells


def _rows(path: Path, rows: Iterable[Any]) -> Rows:
    found, n_cells = [], 0
    for cells in rows:
        n_cells += max(len(cells), 100)  # so that endless empty rows end too
        check_limit(path, n_cells, CELLS, "cells or more")
        found.append([cell_value(cell) for cell in cells])
    return found


def _spread(rows: Rows, merges: Iterable[Merge]) -> Rows:
    """Give a merged cell's value to all the cells that it covers. A title stays one cell."""
    width = max(map(len, rows))
    n_filled = [sum(cell != "" for cell in row) for row in rows]
    for top, bottom, left, right in merges:
        if top >= len(rows) or left >= len(rows[top]) or n_filled[top] == 1:
            continue
        value, right = rows[top][left], min(right, width)
        for row in rows[top:bottom]:
            row += [""] * (right - len(row))
            row[left:right] = [value] * (right - left)
    return rows
