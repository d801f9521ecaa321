"""A layer as the numbers that an image file stores, a strip of rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppx.data.dataset import BLOCK_VALUES
from ppx.data.geolocation import ControlPoints, Lookup, Swath
from ppx.data.layer import Layer
from ppx.data.parts import Georeference
from ppx.writing.palette import colours_of


@dataclass(frozen=True, eq=False)
class Raster:
    """Classes are stored from 1, with 0 as no-data; other values as float32, with NaN.

    Classes that are all named by a number, as those of a bare label image are, keep it. A swath is
    laid out on a map grid: each cell has the value of one pixel, and none is a blend.
    """

    layer: Layer
    scene_shape: tuple[int, int]

    @cached_property
    def _lookup(self) -> Lookup | None:
        geolocation = self.layer.data.scene.geolocation
        return geolocation.lookup if isinstance(geolocation, Swath) else None

    @property
    def shape(self) -> tuple[int, ...]:
        return self._lookup.positions.shape if self._lookup else self.scene_shape

    @property
    def place(self) -> Georeference | ControlPoints | None:
        scene = self.layer.data.scene
        if isinstance(scene.geolocation, Swath):
            return scene.geolocation.lookup.grid
        return scene.georeference or scene.geolocation

    @cached_property
    def class_values(self) -> np.ndarray:
        names = self.layer.class_names
        numbers = [int(name) for name in names if name.isdecimal() and len(name) < 6]
        if len(set(numbers)) == len(names) and all(0 < number < 2**16 for number in numbers):
            return np.array(numbers, dtype=int)
        return np.arange(1, len(names) + 1)

    @property
    def dtype(self) -> np.dtype:
        if self.layer.class_names:
            return np.min_scalar_type(self.class_values.max())
        return np.dtype(np.float32)

    @property
    def no_data(self) -> float:
        return 0 if self.layer.class_names else np.nan

    def legend(self) -> tuple[list[str], np.ndarray]:
        """The name and the colour of every stored value from 0 up."""
        names = ["No data"] + ["Unused"] * self.class_values.max()
        for value, name in zip(self.class_values, self.layer.class_names, strict=True):
            names[value] = name
        colours = np.zeros((len(names), 3), dtype=np.uint8)
        colours[self.class_values] = colours_of(self.layer)
        return names, colours

    def strips(self) -> Iterator[tuple[int, np.ndarray]]:
        """Yield each strip's first row, and its values as rows x columns x bands."""
        (rows, columns), bands = self.shape, len(self.layer.names)
        height = max(1, BLOCK_VALUES // (columns * bands))
        for top in range(0, rows, height):
            start, stop = top * columns, min(top + height, rows) * columns
            cells, samples = self._samples_in(start, stop)
            values = self.layer.values[samples].reshape(-1, bands)
            if self.layer.class_names:
                values = np.append(self.class_values, 0)[values.astype(int)]  # -1 has no class
            if len(cells) == stop - start:
                strip = values.astype(self.dtype)
            else:
                strip = np.full((stop - start, bands), self.no_data, dtype=self.dtype)
                strip[cells] = values
            yield top, strip.reshape(-1, columns, bands)

    def _samples_in(self, start: int, stop: int) -> tuple[np.ndarray, np.ndarray | slice]:
        """Those of a run of cells that show a valid sample, counted from `start`, and which."""
        positions = self.layer.data.positions
        if self._lookup is None:
            first, last = np.searchsorted(positions, [start, stop])
            return positions[first:last] - start, slice(first, last)
        shown = self._lookup.positions.flat[start:stop]
        samples = np.minimum(np.searchsorted(positions, shown), len(positions) - 1)
        cells = np.flatnonzero(positions[samples] == shown)
        return cells, samples[cells]
