"""The ground around some pixels of a scene, from a coarse grid of its pixels."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset

_SIDE = 7
_LEAST_STEP = 6
"""Seven cells then span 37 pixels, of which a target of a few hundred fills under a quarter."""
_MOST_CELLS = 15_000
"""It bounds the pixels read for the grid to fewer than the search itself reads."""
_LEAST_PRESENT = 9
"""Cells. The median of fewer is too easily a target's own."""


@dataclass(frozen=True, eq=False)
class Grid:
    """The samples `rows` that are every `step`-th pixel of every `step`-th row."""

    data: Dataset
    step: int
    rows: np.ndarray

    @classmethod
    def of(cls, data: Dataset) -> "Grid":
        """The step widens on a large scene, which bounds the pixels to read."""
        step = max(_LEAST_STEP, int(np.ceil(np.sqrt(data.n_samples / _MOST_CELLS))))
        sample_at = data.sample_image()
        first_row, first_column = ((length - 1) % step // 2 for length in sample_at.shape)
        rows = sample_at[first_row::step, first_column::step].ravel()
        return cls(data, step, rows[rows >= 0])

    def medians_around(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """For the samples `rows`, the median of `values` (grid samples x features) in 7 x 7 cells.

        It is 0 where too few of those cells hold a sample to tell ground from target.
        """
        assert self.data.scene_shape is not None
        shape = [(length - 1) // self.step + _SIDE for length in self.data.scene_shape]
        own, wanted = (self._cells(each, shape[1]) for each in (self.rows, rows))
        cells = np.full((values.shape[1], shape[0] * shape[1]), np.nan, np.float32)
        cells[:, own] = values.T
        offsets = np.arange(_SIDE) - _SIDE // 2
        centres, back = np.unique(wanted, return_inverse=True)
        around = centres[:, None] + np.add.outer(offsets * shape[1], offsets).ravel()
        counts = np.count_nonzero(~np.isnan(cells[0, around]), axis=1)
        middle = np.column_stack([(counts - 1) // 2, counts // 2])
        ordered = (np.sort(feature[around]) for feature in cells)  # NaN comes last
        medians = [np.take_along_axis(each, middle, axis=1).mean(axis=1) for each in ordered]
        return np.where(counts >= _LEAST_PRESENT, medians, 0).T[back]

    def _cells(self, rows: np.ndarray, width: int) -> np.ndarray:
        """Each sample's cell, in a grid `width` wide with a margin of half a window."""
        assert self.data.scene_shape is not None
        row, column = np.divmod(self.data.positions[rows], self.data.scene_shape[1])
        return (row // self.step + _SIDE // 2) * width + column // self.step + _SIDE // 2
