"""Find the single numbers that are far from all others: 883 typed for 88.3, or a cell of 9999.

One such number can sink a whole calibration. It is only named here, never changed or left out.
"""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.data.units import worded_positions

TRAIT_GAP = 3.0
"""A wild trait value lies further than this many times the others' range beyond them.

Ten times the middle of a range that begins at 0 lies four ranges beyond it, so a slipped decimal
mark is found in most values of an evenly spread trait.
"""
LONG_TAIL = 3.0
"""A trait that runs this many times further above its median than below needs twice the gap.

The largest of 60 log-normal values (sigma 1) is then named in under 1% of such sets.
"""
CELL_GAP = 2.0
"""A wild cell lies further than this many times the range of the whole table beyond it."""
MOST_WILD_CELLS = 3
"""A spectrum with more such cells is odd as a whole, or noisy: that is no slip of the hand."""
FEWEST_VALUES = 10
"""Fewer values do not show what is usual."""
_MOST_WILD_SHARE = 0.05
"""More than this at one end are a population of their own."""
_JUDGED_ROWS = 500
"""An even sample of this many spectra shows the usual range of a table."""


@dataclass(frozen=True)
class WildValue:
    """A trait value, or a cell of a spectrum, that is far outside the range of the others."""

    row: int
    """The sample's row in the data set."""
    sample: str
    """Its identity, which `dataset.exclude` takes."""
    column: str
    """The trait's name, or the band's position with its unit."""
    is_trait: bool
    value: float
    usual_low: float
    usual_high: float

    @property
    def sentence(self) -> str:
        usual = f"{self.usual_low:.4g} to {self.usual_high:.4g}"
        if not self.is_trait:
            return (
                f"Sample {self.sample} has {self.value:.6g} at {self.column}, where the spectra "
                f"run from {usual}."
            )
        said = (
            f"Sample {self.sample} has {self.column} {self.value:.6g}; the others run from {usual}."
        )
        meant = self._with_mark_moved()
        return said if meant is None else f"{said} Was {meant:.6g} meant?"

    def _with_mark_moved(self) -> float | None:
        """The one place of the decimal mark that brings the value among the others, if any."""
        margin = (self.usual_high - self.usual_low) / 10
        moved = [self.value * 10.0**power for power in (-3, -2, -1, 1, 2, 3)]
        fits = [v for v in moved if self.usual_low - margin <= v <= self.usual_high + margin]
        return fits[0] if len(fits) == 1 else None


def wild_values(data: Dataset) -> list[WildValue]:
    """The wild values of the trait, then the wild cells of a table's spectra."""
    return _wild_traits(data) + _wild_cells(data)


def _wild_traits(data: Dataset) -> list[WildValue]:
    """Equal values count once: replicates, and the pixels of a plot, share one lab result."""
    if data.trait is None:
        return []
    values, first_rows = np.unique(data.trait, return_index=True)
    first_rows, values = first_rows[~np.isnan(values)], values[~np.isnan(values)]
    if len(values) < FEWEST_VALUES:
        return []
    low, high = _usual_range(values)
    if data.scene_shape is None:
        rows = np.flatnonzero((data.trait < low) | (data.trait > high))
    else:
        rows = np.sort(first_rows[(values < low) | (values > high)])
    name = data.trait_name or "the trait"
    return [
        WildValue(row, sample, name, True, float(data.trait[row]), low, high)
        for row, sample in zip(rows.tolist(), data.sample_ids(rows), strict=True)
    ]


def _usual_range(ascending: np.ndarray) -> tuple[float, float]:
    """From the middle outwards, take in each next value until a wide gap comes."""
    n_outer = max(1, int(_MOST_WILD_SHARE * len(ascending)))
    first, last = n_outer, len(ascending) - 1 - n_outer
    while True:
        low, middle, high = ascending[[first, len(ascending) // 2, last]]
        widest = TRAIT_GAP * (high - low)
        widest_above = 2 * widest if high - middle > LONG_TAIL * (middle - low) else widest
        new_first = int(np.searchsorted(ascending, low - widest))
        new_last = int(np.searchsorted(ascending, high + widest_above, side="right")) - 1
        if (new_first, new_last) == (first, last):
            return float(ascending[first]), float(ascending[last])
        first, last = new_first, new_last


def _wild_cells(data: Dataset) -> list[WildValue]:
    if data.scene_shape is not None or data.n_samples < FEWEST_VALUES:
        return []
    ordered = np.sort(data.take(even_rows(data, _JUDGED_ROWS)), axis=0)
    n_outer = max(1, int(_MOST_WILD_SHARE * len(ordered) / 2))
    low, high = float(ordered[n_outer].min()), float(ordered[-1 - n_outer].max())
    if low == high:
        return []
    floor, ceiling = low - CELL_GAP * (high - low), high + CELL_GAP * (high - low)
    most = min(MOST_WILD_CELLS, data.n_bands // 3)
    found, done = list[WildValue](), 0
    for block in data.blocks():
        for k in np.flatnonzero((block.min(axis=1) < floor) | (block.max(axis=1) > ceiling)):
            bands = np.flatnonzero((block[k] < floor) | (block[k] > ceiling))
            if len(bands) <= most and _stand_alone(block[k], bands, low, high):
                row = done + int(k)
                found += [_cell(data, row, int(band), block[k, band], low, high) for band in bands]
        done += len(block)
    return found


def _stand_alone(spectrum: np.ndarray, bands: np.ndarray, low: float, high: float) -> bool:
    """Whether the bands beside them are ordinary, as they are not on a peak or in noise."""
    beside = np.setdiff1d(np.clip(np.r_[bands - 1, bands + 1], 0, len(spectrum) - 1), bands)
    margin = (high - low) / 4
    return bool(np.all((spectrum[beside] > low - margin) & (spectrum[beside] < high + margin)))


def _cell(data: Dataset, row: int, band: int, value: float, low: float, high: float) -> WildValue:
    position = worded_positions(data.wavelengths[band], data.axis.unit)
    return WildValue(row, data.sample_ids(row)[0], position, False, float(value), low, high)
