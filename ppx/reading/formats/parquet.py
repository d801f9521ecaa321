"""Apache Parquet, read by pyarrow as the DataFrame that was saved."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import CELLS, check_limit, check_unpacked
from ppx.reading.formats.frames import memory_contents
from ppx.reading.tables.grid import Grid, cell_value
from ppx.reading.tables.layout import Direction
from ppx.registry import register
from ppx.wording import as_damage

if TYPE_CHECKING:
    import pandas as pd


def _sheets(path: Path, encoding: str | None, decimal: str | None) -> dict[str, Grid]:
    frame = _frame(path)
    frame = frame.reset_index(drop=frame.index.names == [None], allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows = [[cell_value(cell) for cell in row] for row in [list(frame.columns), *cells]]
    return {"": Grid.of_values(path, rows, decimal)}


@register("format", suffixes=(".parquet", ".pq"), magic=b"PAR1\x15", sheets=_sheets)
def parquet(
    path: Path,
    *,
    spectra_in: Direction | None = None,
    band_columns: str | None = None,
    wavelength_unit: str | None = None,
) -> Contents:
    """A Parquet table, with a spectrum a row or a column.

    Parameters
    ----------
    path : Path
        The file.
    spectra_in : {"rows", "columns"}, optional
        How the table holds its spectra. By default its titles tell.
    band_columns : str, optional
        The first and the last column of the bands, as `FIRST:LAST`.
    wavelength_unit : {"nm", "um", "cm-1", "index"}, optional
        The unit of the numbers in the titles.

    Returns
    -------
    Contents
    """
    layout = {"spectra_in": spectra_in, "band_columns": band_columns}
    contents = memory_contents(_frame(path), layout | {"wavelength_unit": wavelength_unit})
    places = [f"{path.name}, row {k + 1}" for k in range(contents.n_samples)]
    return replace(contents, places=np.array(places, object))


def _frame(path: Path) -> "pd.DataFrame":
    from pyarrow.parquet import ParquetFile

    with as_damage(path, "a Parquet file"), path.open("rb") as stream:  # and never an address
        file = ParquetFile(stream)
        about = file.metadata
        check_limit(path, about.num_rows * about.num_columns, CELLS, "cells")
        packed = sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups))
        check_unpacked(path, max(packed, 8 * about.num_rows * about.num_columns))
        return file.read().to_pandas()
