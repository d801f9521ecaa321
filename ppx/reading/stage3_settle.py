"""Settle the wavelengths, the scale and the fill, by the file's word or the user's."""

from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.parts import Quantity
from ppx.data.sources import ArraySource
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import IN_PERCENT, USUAL_FILLS, Contents, is_missing
from ppx.reading.base.decoding import Options
from ppx.reading.base.mixed_scales import scale_split
from ppx.reading.base.wavelengths import names_wavelengths, unit_in
from ppx.reading.formats.variables import variable
from ppx.reading.stage1_find import Location, format_of, locate, sheet_and_column
from ppx.reading.stage2_decode import decoded
from ppx.reading.tables.grid import Grid
from ppx.wording import listed


def settled(contents: Contents, options: Options) -> Contents:
    """With the user's corrections, and its wavelengths in nm."""
    if "wavelengths" in options:
        contents = _with_wavelengths(contents, options["wavelengths"])
    contents = contents.in_nm(options.get("wavelength_unit"))
    if contents.wavelengths is None and contents.n_bands > 1:
        note("There are no wavelengths, so bands go by number; dataset.wavelengths can give them.")
    fill = (*contents.fill, *given_numbers("fill", options.get("fill", ())).tolist())
    contents = replace(_scaled(contents, options.get("scale")), fill=fill)
    return contents if "scale" in options else _on_one_scale(contents)


def with_quantity(data: Dataset, stated: object) -> Dataset:
    """With the user's word for what the values are. It wins over the file's, and converts none."""
    if stated is None:
        return data
    if stated not in get_args(Quantity):
        raise PpxError(
            f"dataset.quantity must be one of {listed(get_args(Quantity))}, not {stated!r}."
        )
    if data.quantity == f"{stated}{IN_PERCENT}":
        return data
    if data.quantity not in (None, stated):
        note(
            f"{data.name} says that it holds {data.quantity}, but its values are taken as "
            f"{stated}, as dataset.quantity says. They are not converted."
        )
    return data.changed(quantity=stated)


def _on_one_scale(contents: Contents) -> Contents:
    """Convert the spectra of a file that are plainly in percent among fractions, or the reverse."""
    is_table = contents.files and contents.scene_shape is None and contents.quantity is None
    if not is_table or contents.n_bands < 10 or contents.n_samples * contents.n_bands > 2**23:
        return contents
    stored = contents.source(0, contents.n_samples)
    split = scale_split(
        contents.measurements(stored)[:, :: 1 + contents.n_bands // 100], are_single=True
    )
    if split is None or split.factor is None or np.any(contents.offset):
        return contents
    ids = contents.sample_ids
    note(split.conversion("sample " + ids if contents.sample_names is None else ids))
    is_moved = split.is_odd[:, None] & ~is_missing(stored, (*contents.fill, *USUAL_FILLS))
    values = np.where(is_moved, stored * split.factor, stored)
    return replace(contents, source=ArraySource(values), joined_scale=None)


def _with_wavelengths(contents: Contents, given: object) -> Contents:
    if isinstance(given, str | Path):
        location = locate(given)
        values, unit = _read_wavelengths(location, contents.n_bands)
        contents = replace(contents, files=(*contents.files, location.path))
    else:
        values, unit = given_numbers("wavelengths", given), None
    if len(values) != contents.n_bands:
        raise PpxError(f"There are {len(values)} wavelengths for {contents.n_bands} bands.")
    return replace(
        contents,
        wavelengths=values,
        unit=unit,
        fwhm=None,
        is_in_nm=False,
        came_in_wavenumbers=False,
    )


def _read_wavelengths(location: Location, n_bands: int) -> tuple[np.ndarray, str | None]:
    """The `n_bands` wavelengths in a file, and their unit if it is stated."""
    path, entry = location.path, format_of(location.path)
    if "variables" in entry.traits:
        arrays = entry.traits["variables"](path)
        chosen = {location.part: variable(path, arrays, location.part)} if location.part else arrays
        lists = {k: v for k, v in chosen.items() if v.ndim == 1 and v.dtype.kind in "iuf"}
    elif "sheets" in entry.traits:
        grid, column = sheet_and_column(location, entry.traits["sheets"](path, None, None))
        lists = {k: v for k, v in _number_lists(grid).items() if column in (None, k)}
    else:
        other = decoded(location, entry, {})
        lists = {} if other.wavelengths is None else {other.unit or "": other.wavelengths}
    fitting = {title: values for title, values in lists.items() if len(values) == n_bands}
    if not fitting:
        count = max(map(len, lists.values()), default=0)
        raise PpxError(f"{path.name} has {count} wavelengths, and the data have {n_bands} bands.")
    named = [title for title in fitting if names_wavelengths(title)]
    title = (named or sorted(fitting, key=lambda title: fitting[title][0] in (0, 1)))[0]
    return fitting[title].astype(float), unit_in(title)


def _number_lists(grid: Grid) -> dict[str, np.ndarray]:
    """The numbers of each column under its title, or those of a single row."""
    if np.count_nonzero(grid.is_number.any(axis=1)) == 1:
        return {"": grid.numbers[grid.is_number]}
    first = int(grid.is_number.any(axis=1).argmax())
    titles = grid.row(first - 1) if first else [""] * grid.width
    columns = grid.numbers[first:].T
    return {titles[k] or f"column_{k + 1}": v[~np.isnan(v)] for k, v in enumerate(columns)}


def given_numbers(key: str, given: object) -> np.ndarray:
    try:
        return np.array(given, dtype=float).ravel()
    except (TypeError, ValueError):
        raise PpxError(
            f"dataset.{key} must be a number or a list of them, not {given!r}."
        ) from None


def _scaled(contents: Contents, scale: object) -> Contents:
    """With the user's divisor in place of the file's scaling, which is said either way."""
    if scale is not None:
        divisor = given_numbers("scale", scale)
        if divisor.size != 1 or not 0 < divisor[0] < np.inf:
            raise PpxError(f"dataset.scale must be one positive number, not {scale!r}.")
        contents = replace(contents, gain=1 / divisor[0], offset=0.0)
        if contents.quantity and divisor[0] == 100:
            contents = replace(contents, quantity=contents.quantity.removesuffix(IN_PERCENT))
    gain, offset = np.ravel(contents.gain), np.ravel(contents.offset)
    if not np.all((np.abs(gain) < 1e30) & (gain != 0)) or not np.all(np.abs(offset) < 1e30):
        raise PpxError(
            "The file's gains or offsets are not sound. Set dataset.scale=1 to ignore them."
        )
    if offset.any() or np.ptp(gain):
        note("The file's gains and offsets were applied; dataset.scale=1 keeps the stored values.")
    elif gain[0] != 1:
        note(f"The stored values were divided by {1 / gain[0]:.6g}.")
    return contents
