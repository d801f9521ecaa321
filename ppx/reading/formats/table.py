"""CSV, TSV and other delimited text."""

from pathlib import Path

from ppx.reading.base.contents import Contents
from ppx.reading.base.notation import Decimal
from ppx.reading.tables.delimited import delimited_grid
from ppx.reading.tables.grid import Grid
from ppx.reading.tables.layout import Direction, table_contents
from ppx.registry import register


def _sheets(path: Path, encoding: str | None, decimal: str | None) -> dict[str, Grid]:
    return {"": delimited_grid(path, encoding, decimal)}


@register("format", suffixes=(".csv", ".tsv", ".txt", ".tab"), sheets=_sheets)
def table(
    path: Path,
    *,
    spectra_in: Direction | None = None,
    header: bool | None = None,
    band_columns: str | None = None,
    decimal: Decimal | None = None,
    encoding: str | None = None,
    wavelength_unit: str | None = None,
) -> Contents:
    """Delimited text, with a spectrum a row or a column.

    Parameters
    ----------
    path : Path
        The file.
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

    Returns
    -------
    Contents
    """
    grid = delimited_grid(path, encoding, decimal)
    return table_contents(grid, spectra_in, header, band_columns, wavelength_unit)
