"""Read a table of a sensor's channels: their centres and widths, or their response curves."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.instruments.base.parts import DETECTORS, Parts, built_in
from ppx.notes import note
from ppx.reading.base.non_spectral_rows import is_bare_summary
from ppx.reading.base.wavelengths import in_nanometres, unit_in
from ppx.reading.reading import read
from ppx.reading.stage1_find import format_of, locate, sheet_and_column
from ppx.reading.tables.grid import Grid
from ppx.wording import has_word

_CENTRE = (r"cent(re|er|ral)|cwl", r"wavelength", r"peak")
_WIDTH = (r"bandwidth|fwhm", r"width")
_NAME = (r"name|part|item|sku|model|id|channel",)
"""The words of each column's title, the surest first. A supplier's list may also have a peak
transmission, or a width in mm."""
_MOST_ABOVE = 30
"""Rows that may stand above the header."""


def read_responses(path: str) -> Parts:
    """By name: a centre and a width, or wavelengths and responses, in nm.

    `path` may also name a built-in sensor.
    """
    if not Path(path).exists() and (parts := built_in(path)) is not None:
        return parts
    if not Path(path).exists() and path.lower() in DETECTORS:
        raise PpxError(
            f"'{path}' is a detector. To keep to it, use reducer.detector={path.lower()}."
        )
    location = locate(path)
    if sheets := format_of(location.path).traits.get("sheets"):
        grid, _ = sheet_and_column(location, sheets(location.path, None, None))
        headers = [
            row for row in range(min(len(grid.rows), _MOST_ABOVE)) if _titled(grid.row(row), _WIDTH)
        ]
        if headers:
            return _centres_and_widths(grid, headers[-1])
    curves = read(path, keep_constant=True)  # a response of 0 is no blanked band
    names = next(iter(curves.columns.values()), None)
    names = names if curves.sample_names is None else curves.sample_names
    if not curves.has_wavelengths or names is None:
        raise PpxError(
            f"{location.path.name} needs the columns 'centre' and 'width', or a column of "
            "wavelengths beside each channel's response."
        )
    pairs = zip(names, curves.X, strict=True)
    return {str(name): (curves.wavelengths, response) for name, response in pairs}


def _centres_and_widths(grid: Grid, header: int) -> Parts:
    titles, rows = grid.row(header), range(header + 1, len(grid.rows))
    width = _titled(titles, _WIDTH)[0]
    centres = [column for column in _titled(titles, _CENTRE) if column != width]
    if not centres or not rows:
        raise PpxError(f"{grid.path.name} has widths, and needs a column 'centre' beside them.")
    unit = unit_in(titles[centres[0]])
    if (
        len(rows) > 1
        and (below := unit_in(str(grid.row(rows[0])[centres[0]])))
        and np.isnan(grid.numbers[rows[0], centres[0]])
    ):
        unit, rows = below, rows[1:]
    numbers = grid.numbers[rows.start :, [centres[0], width]]
    if not (is_sound := ((numbers > 0) & (numbers < np.inf)).all(axis=1)).all():
        line = grid.lines[rows[is_sound.argmin()]]
        raise PpxError(f"Line {line} of {grid.path.name} needs a centre and a width above 0.")
    places, widths = in_nanometres(numbers[:, 0], numbers[:, 1], unit, None)
    candidates = [*_titled(titles, _NAME), *range(len(titles))]
    names = _names(
        grid, rows, [column for column in candidates if column not in (centres[0], width)]
    )
    if is_bare_summary(names[-1].strip()):
        line = grid.lines[rows[-1]]
        raise PpxError(
            f"Line {line} of {grid.path.name} is named '{names[-1]}', like a summary of the "
            "channels. Delete it, or give that channel another name."
        )
    pairs = np.c_[places, widths].tolist()
    return {name: (centre, size) for name, (centre, size) in zip(names, pairs, strict=True)}


def _titled(titles: Sequence[str], patterns: Sequence[str]) -> list[int]:
    """The columns whose title has a word of the first pattern, then those of the next."""
    return [
        column
        for pattern in patterns
        for column, title in enumerate(titles)
        if has_word(title, pattern)
    ]


def _names(grid: Grid, rows: range, columns: Sequence[int]) -> list[str]:
    """From the first of `columns`. If that repeats itself, from the next of distinct text."""
    for column in columns:
        names = [str(grid.row(row)[column]) for row in rows]
        is_text = np.isnan(grid.numbers[rows.start :, column]).all()
        if len(set(names)) == len(rows) and (is_text or column == columns[0]):
            return names
    if columns:
        note(f"No column of {grid.path.name} names each row apart, so they are B1, B2 and so on.")
    return [f"B{number + 1}" for number in range(len(rows))]
