"""A capture or one of its references, with what its header says of the camera's settings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ppx.data.dataset import BLOCK_VALUES
from ppx.errors import PpxError
from ppx.reading.base.contents import Contents
from ppx.reading.base.limits import HEADER_BYTES
from ppx.reading.base.text import read_lines

_EXPOSURE = r"tint|exposure(?: time)?|shutter|integration time"
_DEPTHS = (8, 10, 12, 14, 16)
_SAMPLED_LINES = 32
"""Enough to meet a bright pixel, and so to tell the bit depth, without a pass over the scene."""

Saturation = tuple[float, float]
"""The least and the greatest count that mean a full detector."""


@dataclass(frozen=True, eq=False)
class Frames:
    """Lines of columns x bands. A table's spectra are lines of one column."""

    name: str
    contents: Contents

    @property
    def shape(self) -> tuple[int, int]:
        return self.contents.scene_shape or (self.contents.n_samples, 1)

    def lines(self, top: int, bottom: int) -> np.ndarray:
        """As stored: lines x columns x bands."""
        width = self.shape[1]
        return self.contents.source(top * width, bottom * width).reshape(bottom - top, width, -1)

    def strips(self, top: int, bottom: int) -> Iterator[tuple[slice, np.ndarray]]:
        height = max(1, BLOCK_VALUES // (self.shape[1] * self.contents.n_bands))
        for first in range(top, bottom, height):
            last = min(first + height, bottom)
            yield slice(first, last), self.lines(first, last)

    @cached_property
    def sample(self) -> np.ndarray:
        """The stored values of evenly spaced lines, less the missing ones."""
        some = np.unique(np.linspace(0, self.shape[0] - 1, _SAMPLED_LINES).astype(int)).tolist()
        lines = (self.lines(top, top + 1) for top in some)
        return np.concatenate([v[np.isfinite(self.contents.measurements(v))] for v in lines])

    @cached_property
    def _header(self) -> str:
        headers = (file for file in self.contents.files if file.suffix.lower() == ".hdr")
        return "\n".join(line for file in headers for line in read_lines(file, HEADER_BYTES))

    def stated(self, key: str) -> float | None:
        """A number of the header. Headwall writes its settings as comments, with their units."""
        entry = rf"^[; \t]*(?:{key}) *(?:\(.*\))? *= *\{{? *(-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)"
        found = re.search(entry, self._header, re.IGNORECASE | re.MULTILINE)
        return float(found[1].replace(",", ".")) if found else None

    @property
    def exposure(self) -> float | None:
        """The time, which Resonon's gain in decibels lengthens."""
        time = self.stated(_EXPOSURE)
        if time is None or time <= 0:
            return None
        return time * 10 ** ((self.stated("gain") or 0) / 20) if self.stated("shutter") else time

    def columns_of(self, scene: "Frames") -> slice:
        """Those of these columns that the scene has. One that was cut must say where."""
        width, own = scene.shape[1], self.shape[1]
        if own in (1, width):
            return slice(None)
        first = _first_column(scene, self)
        if first is None or not 0 <= first <= own - width:
            remedy = "If the scene was cut, add 'x start = N' to its header, counting from 1"
            raise PpxError(
                f"{self.name} has {own} columns, and {scene.name} has {width}. "
                f"{remedy if own > width else 'Give references of this capture'}; "
                "dataset.white=none keeps the raw counts."
            )
        return slice(first, first + width)

    @property
    def path(self) -> Path | None:
        return next(iter(self.contents.files), None)


def _first_column(scene: Frames, reference: Frames) -> int | None:
    """By ENVI's `x start`, Headwall's area of interest, or a position that counts pixels."""
    for key, origin in (("x start", 1), ("aoi left", 0)):
        if (own := scene.stated(key)) is not None:
            return round(own - (reference.stated(key) or origin))
    place, theirs = scene.contents.georeference, reference.contents.georeference
    if place is None or place.crs or place.transform[:2] != (1, 0):
        return None
    return round(place.transform[2] - (theirs.transform[2] if theirs else 0))


def saturation(scene: Frames, white: Frames, chosen: float | None) -> Saturation | None:
    """From the count that is `chosen` or stated, or the top of the least depth that holds all."""
    if stated := chosen or scene.stated("ceiling"):
        return stated, np.inf
    if len(scene.sample) == 0 or np.any(scene.sample % 1):  # no counts, but already processed
        return None
    most = max(scene.sample.max(), white.sample.max(initial=0))
    top = next((2**bits - 1 for bits in _DEPTHS if most < 2**bits), None)
    if top == 65535:  # which may be 12 bits, shifted up
        return 65520, top
    return None if top is None else (top, top)


def is_saturated(stored: np.ndarray, level: Saturation | None) -> np.ndarray:
    if level is None:
        return np.zeros_like(stored, dtype=bool)
    return (stored >= level[0]) & (stored <= level[1])
