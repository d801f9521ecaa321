"""Cut a rectangle from a scene, so that nothing outside it is read."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ppx.data.band_runs import stretches
from ppx.data.dataset import BLOCK_VALUES
from ppx.reading.base.contents import Contents
from ppx.reading.base.decompression_cache import KeptCube
from ppx.reading.base.sources import Cube, CubeSource, WindowedCube

_ARRAYS = ("good_samples", "unwanted", "sample_names", "places")


def cut(scene: Contents, rows: slice, columns: slice, inside: np.ndarray | None = None) -> Contents:
    """The pixels `rows` x `columns`, in their place. Of those, only any `inside` are wanted."""
    assert scene.scene_shape is not None
    whole = scene.scene_shape

    def part(values: np.ndarray) -> np.ndarray:
        return values.reshape(whole)[rows, columns].ravel()

    known: dict[str, Any] = {k: part(v) for k in _ARRAYS if (v := getattr(scene, k)) is not None}
    known["columns"] = {title: part(cells) for title, cells in scene.columns.items()}
    shape = rows.stop - rows.start, columns.stop - columns.start
    wanted_rows = np.ones(shape[0], dtype=bool)
    if inside is not None:
        known["good_samples"] = inside.ravel() & known.get("good_samples", True)
        known["unwanted"] = ~inside.ravel() | known.get("unwanted", False)
        wanted_rows = np.ravel(inside.any(axis=1))
    own = scene.source.cube if isinstance(scene.source, CubeSource) else None
    cube: Cube
    if isinstance(own, KeptCube):  # the cut is cached in its stead
        cube = KeptCube(_CutCube(scene, own.cube, rows.start, columns, wanted_rows))
    else:
        cube = _CutCube(scene, own, rows.start, columns, wanted_rows)
    return replace(
        scene,
        source=CubeSource(cube),
        n_samples=shape[0] * shape[1],
        scene_shape=shape,
        georeference=scene.georeference and scene.georeference.moved(rows.start, columns.start),
        geolocation=scene.geolocation and scene.geolocation.window(rows, columns),
        images={},
        **known,
    )


@dataclass(frozen=True, eq=False)
class _CutCube:
    """Rows that are not wanted are zeros. A `WindowedCube` is asked for `columns` alone."""

    scene: Contents
    cube: Cube | None
    """The scene's own, if it has one."""
    top: int
    columns: slice
    wanted_rows: np.ndarray

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.wanted_rows), self.columns.stop - self.columns.start, self.scene.n_bands

    def __getitem__(self, rows: slice) -> np.ndarray:
        wanted = self.wanted_rows[rows]
        values = np.zeros((len(wanted), *self.shape[1:]), self._dtype)
        for run in stretches(wanted):
            for first in range(run.start, run.stop, self._height):
                last = min(first + self._height, run.stop)
                values[first:last] = self._read(rows.start + first, rows.start + last)
        return values

    @property
    def _height(self) -> int:
        """How many rows are read at once, as they may come at the scene's full width."""
        return max(1, 4 * BLOCK_VALUES // (self._full_width * self.scene.n_bands))

    @property
    def _full_width(self) -> int:
        return (self.scene.scene_shape or (0, 0))[1]

    @cached_property
    def _dtype(self) -> np.dtype:
        first = int(self.wanted_rows.argmax())
        return self._read(first, first + 1).dtype

    def _read(self, first: int, last: int) -> np.ndarray:
        rows, width = slice(self.top + first, self.top + last), self._full_width
        if self.cube is None:
            pixels = self.scene.source(rows.start * width, rows.stop * width)
            return pixels.reshape(last - first, width, -1)[:, self.columns]
        if isinstance(self.cube, WindowedCube):
            return self.cube.window(rows, self.columns)
        return self.cube[rows][:, self.columns]
