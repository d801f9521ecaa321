"""Spectra that are in memory: a pandas DataFrame, an xarray DataArray or a NumPy array."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ppx.data.georeference import Georeference
from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.base.contents import Contents
from ppx.reading.base.decoding import Options
from ppx.reading.base.notation import Notation
from ppx.reading.base.titles import named_columns
from ppx.reading.base.wavelengths import in_nanometres, names_wavelengths, unit_in
from ppx.reading.formats.variables import as_text
from ppx.reading.tables.axis import Evidence, Series, band_series, is_ordered, lone_band
from ppx.reading.tables.grid import Grid, cell_value
from ppx.reading.tables.layout import table_contents
from ppx.wording import dimensions, has_word, listed

if TYPE_CHECKING:
    import pandas as pd

_NAME = "the DataFrame"


def band_headings(headings: Iterable[object]) -> tuple[np.ndarray, np.ndarray | None]:
    """The places of the bands among a frame's column headings, and their wavelengths in nm.

    The wavelengths are None where the bands are only numbered, and the places are empty where no
    heading names a band. The bands may be as few as one, and in any order.
    """
    series = _bands([_title(heading) for heading in headings])
    if series is None:
        return np.empty(0, dtype=int), None
    with collect_notes():
        return series.places, in_nanometres(series.values, None, series.unit, None)[0]


def memory_contents(data: Any, options: Options) -> Contents:
    if hasattr(data, "iloc") and hasattr(data, "columns"):
        return _frame(data, options)
    if isinstance(data, np.ndarray) or (hasattr(data, "dims") and hasattr(data, "dtype")):
        return _array(data, options)
    raise PpxError(
        "ppx reads a path, a list of paths, a pandas DataFrame, an xarray DataArray or a NumPy "
        f"array, and was given a {type(data).__name__}."
    )


def in_order_of(data: Any, marks: Any) -> Any:
    """Labels in the order of `data`, where pandas' index or xarray's dimensions tell it."""
    if hasattr(marks, "iloc") and hasattr(data, "iloc"):
        is_keyed = marks.index.is_unique and data.index.isin(marks.index).all()
        return marks.loc[data.index] if is_keyed else marks
    if hasattr(marks, "dims") and set(marks.dims) <= set(getattr(data, "dims", ())):
        return marks.transpose(*(dim for dim in data.dims if dim in marks.dims))
    return marks


def _title(heading: object) -> str:
    """Under several levels, the last that is filled."""
    if isinstance(heading, tuple):
        return next((title for level in reversed(heading) if (title := _title(level))), "")
    value = cell_value(heading)
    return value.strip() if isinstance(value, str) else Notation().written(value)


def _bands(titles: list[str]) -> Series | None:
    numbers = np.array(Notation().numbers(titles), dtype=float)
    series = band_series(_NAME, titles, numbers)
    if series and (series.evidence > Evidence.COUNTED or len(series) > len(titles) / 2):
        return series
    return lone_band(titles, numbers, Evidence.LIKELY) or series


def _frame(frame: "pd.DataFrame", options: Options) -> Contents:
    """Columns of numbers under wavelengths are taken as they are; any other layout, as a sheet."""
    if frame.empty:
        raise PpxError("The DataFrame is empty.")
    index = frame.index.to_frame(index=False)
    if frame.index.names == [None]:
        is_counter = frame.index.dtype.kind in "iu" and not _is_axis(frame.index)
        index = index.iloc[:, :0] if is_counter else index.set_axis([""], axis=1)
    titles = [_title(heading) for heading in frame.columns]
    named = [(_title(title), index[title]) for title in index if _title(title) not in titles]
    layout = {key: options.get(key) for key in ("spectra_in", "header", "band_columns")}
    series = None if layout["band_columns"] or layout["spectra_in"] == "columns" else _bands(titles)
    if series and series.evidence < Evidence.LIKELY and layout["spectra_in"] is None:
        is_turned = _is_axis(frame.index) or any(map(names_wavelengths, [*titles, *dict(named)]))
        series = None if is_turned or series.evidence < Evidence.COUNTED else series
    if series is None or any(kind.kind not in "iuf" for kind in frame.dtypes.iloc[series.places]):
        named += [(title, frame.iloc[:, k]) for k, title in enumerate(titles)]
        if named[0][0] == "" and _is_axis(frame.index) and layout["spectra_in"] != "rows":
            named[0] = "wavelength", named[0][1]
        rows = zip(*([title, *_cells(column)] for title, column in named), strict=True)
        grid = Grid.of_values(Path(_NAME), list(rows), options.get("decimal"))
        return table_contents(grid, **layout, wavelength_unit=options.get("wavelength_unit"))
    others = np.setdiff1d(np.arange(len(titles)), series.places)
    named = [(title, cells) for title, cells in named if title or cells.dtype.kind not in "iu"]
    named += [(titles[k], frame.iloc[:, k]) for k in others]
    if numeric := [title for title, column in named if column.dtype.kind in "iuf"]:
        note(f"These columns of numbers are not taken as bands: {listed(numeric)}.")
    columns = named_columns((title for title, _ in named), (_texts(cells) for _, cells in named))
    return Contents.of_spectra(
        frame.iloc[:, series.places].to_numpy(dtype=float, na_value=np.nan, copy=True),
        wavelengths=series.values,
        unit=series.unit or unit_in(str(frame.columns.name)),
        columns=columns,
        defaults={k: v for k, v in frame.attrs.get("ppx", {}).items() if v in columns},
        places=np.array([f"{_NAME}, row {_title(key)}" for key in frame.index], dtype=object),
    )


def _is_axis(index: "pd.Index") -> bool:
    """Whether an index is of wavelengths in nm or um, and not of row numbers."""
    if index.dtype.kind not in "iuf" or len(index) < 3:
        return False
    series = Series(np.arange(len(index)), index.to_numpy(dtype=float), "", None)
    return series.evidence == Evidence.LIKELY and is_ordered(series.values)


def _cells(column: "pd.Series") -> list[str | float]:
    return [
        "" if is_empty else cell_value(cell)
        for cell, is_empty in zip(column.tolist(), column.isna().tolist(), strict=True)
    ]


def _texts(column: "pd.Series") -> np.ndarray:
    return np.array([_title(cell) for cell in _cells(column)], dtype=object)


def _array(array: Any, options: Options) -> Contents:
    """Samples x bands, or a cube. A DataArray's coordinates say which axis holds the bands."""
    values = np.asarray(np.ma.filled(array.astype(float), np.nan) if np.ma.isMA(array) else array)
    if values.dtype.kind not in "biuf" or not 1 <= values.ndim <= 3 or values.size == 0:
        raise PpxError(
            f"The array ({dimensions(values.shape)} of {values.dtype}) is neither spectra nor a "
            "cube of numbers."
        )
    dims = list(getattr(array, "dims", range(values.ndim)))
    coords, attrs = dict(getattr(array, "coords", {})), getattr(array, "attrs", {})
    axes = [c for k, c in coords.items() if c.ndim == 1 and c.dtype.kind in "iuf" and _is_band(k)]
    axes.sort(key=lambda axis: not names_wavelengths(str(axis.name)))
    stated = [axis.dims[0] for axis in axes] + [dim for dim in dims if _is_band(dim)]
    chosen = options.get("band_axis", 0 if options.get("spectra_in") == "columns" else None)
    band = dims[chosen] if chosen is not None else stated[0] if stated else dims[-1]
    if chosen is None and not stated and values.ndim > 1:
        note("The last axis is taken as the bands. If another holds them, set band_axis.")
    values = np.atleast_2d(np.moveaxis(values, dims.index(band), -1))
    dims.remove(band)
    known: dict[str, Any] = {
        "fill": tuple(
            float(attrs[k]) for k in ("_FillValue", "nodata") if attrs.get(k) is not None
        ),
        "gain": attrs.get("scale_factor", 1.0),
        "offset": attrs.get("add_offset", 0.0),
    }
    if axes and axes[0].dims == (band,):
        unit = unit_in(f"{axes[0].attrs.get('units', '')} {axes[0].name}")
        known |= {"wavelengths": np.asarray(axes[0], dtype=float), "unit": unit}
    beside = {
        str(name): np.asarray(coord.transpose(*dims))
        for name, coord in coords.items()
        if dims and set(coord.dims) == set(dims)
    }
    if values.ndim == 3:
        return Contents.of_cube(values, images=beside, georeference=_place(coords, dims), **known)
    columns = {name: as_text(cells) for name, cells in beside.items()}
    return Contents.of_spectra(values, columns=columns, **known)


def _is_band(name: object) -> bool:
    return names_wavelengths(str(name)) or has_word(str(name), "bands?|channels?")


def _place(coords: Mapping[str, Any], dims: list[Any]) -> Georeference | None:
    """From the pixels' centres and the projection, as rioxarray keeps them."""
    systems = [coord.attrs["crs_wkt"] for coord in coords.values() if "crs_wkt" in coord.attrs]
    if not systems or dims != ["y", "x"] or any(len(coords.get(dim, ())) < 2 for dim in dims):
        return None
    y, x = (np.asarray(coords[dim], dtype=float) for dim in dims)
    dx, dy = float(np.diff(x).mean()), float(np.diff(y).mean())
    return Georeference(systems[0], (dx, 0.0, float(x[0] - dx / 2), 0.0, dy, float(y[0] - dy / 2)))
