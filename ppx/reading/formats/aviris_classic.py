"""AVIRIS Classic radiance: an ENVI image whose header leaves out its gains and its fill."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ppx.data.dataset import BLOCK_VALUES
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import HEADER_BYTES
from ppx.reading.base.sources import Cube
from ppx.reading.base.text import read_lines
from ppx.reading.formats.products.base.quality import without_pixels
from ppx.reading.formats.scan import value_lines
from ppx.wording import counted

_RADIANCE = re.compile(r"(f\d{6}t\d\dp\d\d_?r\d\d)(rdn)?(?!.*(corr|refl|rfl)).*img", re.IGNORECASE)
_N_BANDS, _FILL = 224, -50
_BRIGHT_BANDS = slice(10, 30, 5)
"""Visible bands, which are never negative. In a water band, noise may be -50."""


def with_classic_facts(contents: Contents, cube: Cube, data: Path) -> Contents:
    """`contents` as they are, unless `data` is a flight line's radiance in its stored integers."""
    named = _RADIANCE.match(data.name)
    if not named or contents.n_bands != _N_BANDS or cube[0:1].dtype.kind != "i":
        return contents
    is_fill = _fill_pixels(cube)
    if is_fill.any() and not is_fill.all():
        note(f"Masked {counted(int(is_fill.sum()), 'pixel')} that hold AVIRIS's fill, {_FILL}.")
        contents = without_pixels(contents, is_fill)
    if np.any(contents.gain != 1):  # the header has them after all
        return contents
    beside = (file for file in sorted(data.parent.iterdir()) if file.name.lower().endswith("gain"))
    gains = next((file for file in beside if file.name.lower().startswith(named[1].lower())), None)
    if gains is None:
        note(
            f"The spectra of {data.name} jump where AVIRIS changes its gain. To have radiance, put "
            "the flight line's gain file beside it."
        )
        return contents
    files = (*contents.files, gains)
    return replace(contents, gain=1 / _divisors(gains), quantity="radiance", files=files)


def _fill_pixels(cube: Cube) -> np.ndarray:
    rows, columns, n_bands = cube.shape
    height = max(1, 4 * BLOCK_VALUES // (columns * n_bands))
    strips = (cube[top : top + height][:, :, _BRIGHT_BANDS] for top in range(0, rows, height))
    return np.concatenate([np.all(strip == _FILL, axis=2) for strip in strips])


def _divisors(path: Path) -> np.ndarray:
    """Each line has a band's divisor, and then its number."""
    divisors = value_lines(path, read_lines(path, HEADER_BYTES), 0)[:, 0]
    if len(divisors) != _N_BANDS or not np.all(divisors > 0):
        raise PpxError(
            f"{path.name} does not give a positive gain for each of {_N_BANDS} bands. Download it "
            "again."
        )
    return divisors
