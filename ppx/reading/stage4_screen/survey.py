"""One pass over the data, which finds its gaps and each band's extremes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import BLOCK_VALUES
from ppx.data.sources import band_extremes, rows_of
from ppx.progress import track
from ppx.reading.base.contents import Contents, is_missing
from ppx.reading.base.sources import BandSource, pixels_of
from ppx.threads import in_threads

MOST_FILLED = 0.1
"""The share of a table's spectrum that may be interpolated: a noisy end, or the water bands."""


@dataclass(frozen=True)
class Survey:
    """One pass over some `bands`. A sample is empty if it lacks most of them."""

    bands: np.ndarray
    gaps: np.ndarray
    """How many bands each sample lacks."""
    present: np.ndarray
    """A mask of the bands that any sample has."""
    lacking: np.ndarray
    """For each band, the share of the samples that are not empty and yet lack it."""
    low: np.ndarray
    high: np.ndarray
    """Each band's extremes, over the samples that may be kept."""
    flat: Counter[float]
    """How many samples have each value in all of their bands."""

    @property
    def n_empty(self) -> int:
        return int(np.count_nonzero(self.gaps > len(self.bands) // 2))


def most_gaps(contents: Contents, n_bands: int) -> int:
    """A scene has pixels to spare, so one with any gap is masked. A table's spectra are dear."""
    return 0 if contents.scene_shape or n_bands < 5 else max(1, int(MOST_FILLED * n_bands))


def windows(contents: Contents, progress: str) -> Iterator[slice]:
    step = max(1, BLOCK_VALUES // contents.n_bands)
    if contents.scene_shape:
        step = max(1, step // contents.scene_shape[1]) * contents.scene_shape[1]
    for start in track(range(0, contents.n_samples, step), progress):
        yield slice(start, min(start + step, contents.n_samples))


def surveyed(contents: Contents, bands: np.ndarray) -> Survey:
    """Joins those of the blocks, whose `lacking` are still counts."""
    source = BandSource(contents.source, bands, contents.n_bands)
    runs = windows(contents, "Checking the data")
    read = source.as_stored if contents.scene_shape else source
    blocks = ((rows, read(rows.start, rows.stop)) for rows in runs)
    parts = list(in_threads(lambda each: _block_survey(contents, bands, *each), blocks))
    gaps = np.concatenate([part.gaps for part in parts])
    flat = Counter[float]()
    for part in parts:
        flat.update(part.flat)
    n_occupied = max(1, int(np.count_nonzero(gaps <= len(bands) // 2)))
    return Survey(
        bands,
        gaps,
        np.any([part.present for part in parts], axis=0),
        np.sum([part.lacking for part in parts], axis=0) / n_occupied,
        np.fmin.reduce([part.low for part in parts], initial=np.inf, dtype=float),
        np.fmax.reduce([part.high for part in parts], initial=-np.inf, dtype=float),
        flat,
    )


def _block_survey(contents: Contents, bands: np.ndarray, rows: slice, block: np.ndarray) -> Survey:
    """`block` is samples x bands, or rows x columns x bands."""
    n, width = rows.stop - rows.start, len(bands)
    gaps, present, lacking = np.zeros(n, np.uint16), np.ones(width, bool), np.zeros(width)
    low, high = band_extremes(block)
    is_good = np.True_ if contents.good_samples is None else contents.good_samples[rows]
    if not is_good.all() or _may_hold_gaps(low, high, contents.fill):
        block = pixels_of(block) if block.ndim == 3 else block
        missing = is_missing(block, contents.fill)
        missing[~is_good] = True
        gaps, present[:] = missing.sum(axis=1, dtype=np.uint16), ~missing.all(axis=0)
        lacking += missing[(gaps > 0) & (gaps <= width // 2)].sum(axis=0)
        kept = np.flatnonzero(gaps <= most_gaps(contents, width))
        if len(kept) == 0:
            nothing = np.full(width, np.inf)
            return Survey(bands, gaps, present, lacking, nothing, -nothing, Counter())
        block = rows_of(block, kept)
        if gaps[kept].any():
            block = np.where(missing[kept], np.nan, block)
        low, high = np.fmin.reduce(block), np.fmax.reduce(block)
    return Survey(bands, gaps, present, lacking, low, high, Counter(_flat_samples(block)))


def _may_hold_gaps(low: np.ndarray, high: np.ndarray, fill: tuple[float, ...]) -> bool:
    """By a block's extremes, which a NaN or a huge value would be among."""
    least, most = float(low.min()), float(high.max())
    is_within = any(least <= value <= most for value in fill)
    return is_within or bool(is_missing(np.array([low, high]), fill).any())


def _flat_samples(block: np.ndarray) -> dict[float, int]:
    """Count the samples with one value in all bands. Among a few bands, only 0 is suspect."""
    suspects = block[block[..., 0] == (block[..., -1] if block.shape[-1] > 4 else 0)]
    values = suspects[(suspects == suspects[:, :1]).all(axis=1), 0]
    levels, counts = np.unique(values, return_counts=True)
    return dict(zip(levels.tolist(), counts.tolist(), strict=True))
