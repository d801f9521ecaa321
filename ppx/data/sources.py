"""Where a `Dataset`'s values come from: anything that gives a run of its samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

Source = Callable[[int, int], np.ndarray]
"""Gives rows `start:stop` of a table, or those pixels of a scene, as samples x good bands.

The block keeps the file's layout, so it may be column-major. A source that can read less than a
whole run also has `pick(positions, bands)`, which `gather` then calls.
"""

_USUAL_WIDTH = 256
"""The bands of an imaging spectrometer, for a source that does not say how many it reads."""
_LEAST_RUN = 32
"""Runs of rows that are shorter than this, on average, are copied faster by one fancy index."""
_SIDE_BY_SIDE = 32
"""Samples that NumPy compares in one call of its inner loop. One alone is too short for it."""


@dataclass(frozen=True, eq=False)
class ArraySource:
    """The source of samples x bands that are in memory or memory-mapped."""

    values: np.ndarray

    def __call__(self, start: int, stop: int) -> np.ndarray:
        return self.values[start:stop]

    @property
    def width(self) -> int:
        return self.values.shape[1]


@dataclass(frozen=True, eq=False)
class MappedSource:
    """Another source, seen through a function of samples x bands.

    One that `is_affine`, a matrix product plus a constant, may be folded into what follows it.
    """

    inner: Source
    function: Callable[[np.ndarray], np.ndarray]
    is_affine: bool = False

    def __call__(self, start: int, stop: int) -> np.ndarray:
        return gather(self, np.arange(start, stop))

    def pick(self, positions: np.ndarray, bands: np.ndarray | None) -> np.ndarray:
        """The function never sees a masked sample."""
        block = np.asarray(gather(self.inner, positions), dtype=np.float64)
        return in_bands(self.function(block), bands)

    @property
    def width(self) -> int:
        """The bands read for a sample, which size a block however few come out."""
        return getattr(self.inner, "width", _USUAL_WIDTH)


@dataclass(frozen=True, eq=False)
class PlacedSource:
    """Samples of several sources at new `positions`: each is that `within` its `owner`."""

    parts: Sequence[Source]
    positions: np.ndarray
    owner: np.ndarray
    within: np.ndarray
    width: int

    def __call__(self, start: int, stop: int) -> np.ndarray:
        """With NaN where there is no sample."""
        held = self.positions[slice(*np.searchsorted(self.positions, [start, stop]))]
        values = self.pick(held if len(held) else self.positions[:1], None)
        block = np.full((stop - start, values.shape[1]), np.nan)
        block[held - start] = values[: len(held)]
        return block

    def pick(self, positions: np.ndarray, bands: np.ndarray | None) -> np.ndarray:
        samples = np.searchsorted(self.positions, positions)
        owner, within = self.owner[samples], self.within[samples]
        blocks = [gather(self.parts[k], within[owner == k], bands) for k in np.unique(owner)]
        if len(blocks) == 1:
            return blocks[0]
        values = np.empty((len(samples), blocks[0].shape[1]), np.result_type(*blocks))
        for k, block in zip(np.unique(owner), blocks, strict=True):
            values[owner == k] = block
        return values


def gather(source: Source, positions: np.ndarray, bands: np.ndarray | None = None) -> np.ndarray:
    """The samples at ascending `positions`, in all bands or only in `bands`."""
    if hasattr(source, "pick"):
        return source.pick(positions, bands)
    start, stop = int(positions[0]), int(positions[-1]) + 1
    return in_bands(rows_of(source(start, stop), positions - start), bands)


def is_planar(block: np.ndarray) -> bool:
    """Whether each band's values lie together in memory, and not each sample's."""
    return abs(block.strides[-1]) > abs(block.strides[-2])


def band_extremes(block: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each band's least and greatest value, or NaN if it has one. The last axis is the bands."""
    n_bands = block.shape[-1]
    if not block.flags.c_contiguous or block.size < _SIDE_BY_SIDE**2 * n_bands:
        across = tuple(range(block.ndim - 1))
        return block.min(axis=across), block.max(axis=across)
    values, length = block.reshape(-1), _SIDE_BY_SIDE * n_bands
    runs = values[: len(values) // length * length].reshape(-1, length)
    rest = values[-length:]  # which may overlap the last run
    low = np.minimum(runs.min(axis=0), rest).reshape(-1, n_bands).min(axis=0)
    high = np.maximum(runs.max(axis=0), rest).reshape(-1, n_bands).max(axis=0)
    return low, high


def rows_of(block: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`block[rows]` in the same layout. Runs, which a no-data border leaves, are copied whole."""
    breaks = np.flatnonzero(np.diff(rows) != 1) + 1
    if _LEAST_RUN * len(breaks) >= len(rows):
        return block[rows]
    edges = pairwise([0, *breaks, len(rows)])
    runs = [block[rows[first] : rows[last - 1] + 1] for first, last in edges]
    return runs[0] if len(runs) == 1 else np.concatenate(runs)


def in_bands(block: np.ndarray, bands: np.ndarray | None) -> np.ndarray:
    """`block[:, bands]` in the same layout."""
    if bands is None:
        return block
    return block.T[bands].T if is_planar(block) else block.take(bands, axis=1)


def unfolded(source: Source) -> tuple[Source, Callable[[np.ndarray], np.ndarray]]:
    """The source beneath all affine functions, and those as one function of float64 samples."""
    if not (isinstance(source, MappedSource) and source.is_affine):
        return source, partial(np.array, dtype=np.float64)  # a copy, which may be scaled in place
    stored, convert = unfolded(source.inner)
    return stored, lambda block: source.function(convert(block))
