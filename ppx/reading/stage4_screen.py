"""Leave out the bands and samples that hold no measurement, before any statistic sees them."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.band_runs import worded_bands
from ppx.data.dataset import BLOCK_VALUES, Dataset
from ppx.data.disk_arrays import places_of
from ppx.data.sources import ArraySource, Source, band_extremes, rows_of
from ppx.errors import PpxError
from ppx.notes import note
from ppx.progress import track
from ppx.reading.base.contents import USUAL_FILLS, Contents, is_missing
from ppx.reading.base.sources import BandSource, measured, pixels_of
from ppx.threads import in_threads
from ppx.wording import counted, listed

MOST_FILLED = 0.1
"""The share of a table's spectrum that may be interpolated: a noisy end, or the water bands."""
FEWEST_FOR_CONSTANT = 5
"""Fewer samples than this can agree in a band by chance."""
_GAPPY_SHARES = (0.5, 0.1, 0.01)
"""A band is dropped if this share of the samples lack it. The later shares apply only while most
samples would otherwise be lost, as when a detector's edge fails along one side of a scene."""
_FILL_DISTANCE = 4
"""Scaled fill is at least this many times as far out as any measurement. Cloud is not."""
_SATURATED = (65535, 32767)

BandChoice = Callable[[np.ndarray | None, np.ndarray], np.ndarray | None]
"""From a scene's wavelengths and a mask of its good bands, a mask of those to read, or None."""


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


def screened(
    contents: Contents,
    name: str,
    keep_constant: bool,
    are_signatures: bool,
    only_bands: BandChoice | None = None,
) -> tuple[Dataset, np.ndarray]:
    """The valid samples and good bands of `contents`, and the bands' numbers that do not vary.

    Its wavelengths are in nm. With `only_bands`, the others are not read.
    """
    bands = np.arange(contents.n_bands)
    if contents.good_bands is not None:
        if not contents.good_bands.any():
            raise PpxError(f"{name} marks every band as bad. Mend its bad band list (bbl).")
        note_dropped(contents, bands[~contents.good_bands], contents.why_bad)
        bands = bands[contents.good_bands]
    if only_bands is not None and contents.scene_shape is not None:
        wanted = only_bands(contents.wavelengths, np.isin(np.arange(contents.n_bands), bands))
        bands = bands if wanted is None else np.flatnonzero(wanted)
    contents, survey = _with_usual_fill(contents, _survey(contents, bands))
    survey = _without_missing_bands(contents, survey, name)
    contents, survey = _without_scaled_fill(contents, survey)
    positions = _valid_samples(contents, survey, name)
    bands = _varying_bands(contents, survey, len(positions), name, keep_constant)
    is_library = contents.scene_shape is None and contents.quantity is None
    if is_library and (are_signatures or (not keep_constant and len(positions) > 1)):
        bands = _without_zeroed(contents, survey, bands, len(positions))
    gain, offset = (
        np.broadcast_to(np.asarray(each, dtype=float), contents.n_bands)[bands]
        for each in (contents.gain, contents.offset)
    )
    has_gaps = survey.gaps[positions].any()
    inner = _interpolated(contents, survey, positions) if has_gaps else contents.source
    extremes = np.array([survey.low, survey.high])[:, np.isin(survey.bands, bands)] * gain + offset
    source = measured(inner, contents.n_bands, bands, gain, offset)
    data = contents.dataset(name, source, positions, bands)
    data = data.changed(file_range=(float(extremes.min()), float(extremes.max())))
    return data, survey.bands[survey.low == survey.high]


def _most_gaps(contents: Contents, n_bands: int) -> int:
    """A scene has pixels to spare, so one with any gap is masked. A table's spectra are dear."""
    return 0 if contents.scene_shape or n_bands < 5 else max(1, int(MOST_FILLED * n_bands))


def _windows(contents: Contents, progress: str) -> Iterator[slice]:
    step = max(1, BLOCK_VALUES // contents.n_bands)
    if contents.scene_shape:
        step = max(1, step // contents.scene_shape[1]) * contents.scene_shape[1]
    for start in track(range(0, contents.n_samples, step), progress):
        yield slice(start, min(start + step, contents.n_samples))


def _survey(contents: Contents, bands: np.ndarray) -> Survey:
    """Joins those of the blocks, whose `lacking` are still counts."""
    source = BandSource(contents.source, bands, contents.n_bands)
    windows = _windows(contents, "Checking the data")
    read = source.as_stored if contents.scene_shape else source
    blocks = ((rows, read(rows.start, rows.stop)) for rows in windows)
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
        kept = np.flatnonzero(gaps <= _most_gaps(contents, width))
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


def _with_usual_fill(contents: Contents, survey: Survey) -> tuple[Contents, Survey]:
    """Take an undeclared -9999 or its like as fill, if no other value comes near it."""
    lowest = survey.low.min()
    if lowest not in USUAL_FILLS:
        return contents, survey
    filled = replace(contents, fill=(*contents.fill, float(lowest)))
    again = _survey(filled, survey.bands)
    if again.low.min() < lowest / 2 and again.low.min() not in USUAL_FILLS:
        return contents, survey
    note(f"The value {lowest:.0f} lies far below all others, and is taken as fill.")
    return _with_usual_fill(filled, again)


def _without_scaled_fill(contents: Contents, survey: Survey) -> tuple[Contents, Survey]:
    """Mask fill that was scaled with the data: one spectrum, far below or far above all others."""
    varies = survey.low < survey.high
    if varies.sum() < 3:
        return contents, survey
    is_low = bool(np.all(survey.low[varies] < 0))
    extreme = survey.low if is_low else survey.high
    digits = f"{survey.low.min():.3e}"[:6]
    if np.ptp(extreme[varies]) == 0 and digits not in (f"{v:.3e}"[:6] for v in USUAL_FILLS):
        return contents, survey  # any other flat value may be a floor, and is pointed out later
    if not is_low and not _is_like_high_fill(extreme[varies]):
        return contents, survey
    source = BandSource(contents.source, survey.bands, contents.n_bands)
    is_fill = np.zeros(contents.n_samples, dtype=bool)
    for rows in _windows(contents, "Looking for fill"):
        is_fill[rows] = np.all(source(rows.start, rows.stop) == extreme, axis=1)
    if is_fill.sum() < (1 if varies.sum() > 4 else 2):
        return contents, survey
    good = ~is_fill if contents.good_samples is None else ~is_fill & contents.good_samples
    masked = replace(contents, good_samples=good)
    again = _survey(masked, survey.bands)
    bound = extreme / _FILL_DISTANCE
    is_far = again.low > bound if is_low else again.high < bound
    if np.mean((is_far & (again.high > 0))[varies]) < 0.9:
        return contents, survey
    note(
        f"One spectrum ({extreme.min():.5g} to {extreme.max():.5g}), far "
        f"{'below' if is_low else 'above'} all others, is taken as fill in "
        f"{counted(int(is_fill.sum()), 'sample')}."
    )
    return masked, again


def _is_like_high_fill(spectrum: np.ndarray) -> bool:
    """Whether it lies around 65535 or 32767, times a power of ten. Only then is a pass spent."""
    if spectrum.min() <= 0 or spectrum.max() > 1.5 * spectrum.min():
        return False
    decades = np.log10(np.median(spectrum) / np.array(_SATURATED))
    return bool(np.abs(decades - decades.round()).min() < 0.03)


def _without_zeroed(
    contents: Contents, survey: Survey, bands: np.ndarray, n_valid: int
) -> np.ndarray:
    """Libraries blank their water bands with zeros. In one spectrum, a lone 0 may be measured."""
    is_zero = np.isin(bands, survey.bands[(survey.low == survey.high) & (survey.low <= 0)])
    if n_valid == 1:
        is_zero = np.isin(bands, survey.bands[survey.low == 0])
        is_zero &= np.r_[is_zero[1:], False] | np.r_[False, is_zero[:-1]]
    is_positive = np.isin(bands, survey.bands[survey.high > 0])
    if len(bands) < 10 or is_positive.mean() < 0.5 or np.mean(is_zero | is_positive) < 0.9:
        return bands
    note_dropped(contents, bands[is_zero], "blanked in every spectrum")
    return bands[~is_zero]


def _without_missing_bands(contents: Contents, survey: Survey, name: str) -> Survey:
    """Drop bands that most samples lack; then, if most samples would still go, less gappy ones."""
    before = survey.bands
    if not survey.present.any():
        raise PpxError(f"{name} has no measurement: every value is empty, NaN or fill.")
    if not survey.present.all():
        contents, survey = _with_usual_fill(contents, _survey(contents, before[survey.present]))
    for share in _GAPPY_SHARES:
        n_kept = np.count_nonzero(survey.gaps <= _most_gaps(contents, len(survey.bands)))
        if share < _GAPPY_SHARES[0] and n_kept >= (contents.n_samples - survey.n_empty) / 2:
            break
        gappy = survey.lacking > share
        if gappy.any() and gappy.mean() <= 0.5:
            survey = _survey(contents, survey.bands[~gappy])
    note_dropped(contents, np.setdiff1d(before, survey.bands), "with missing values")
    return survey


def _valid_samples(contents: Contents, survey: Survey, name: str) -> np.ndarray:
    most = _most_gaps(contents, len(survey.bands))
    is_valid = survey.gaps <= most
    n_lost = contents.n_samples - int(np.count_nonzero(is_valid))
    if n_lost == contents.n_samples:
        raise PpxError(f"Every sample of {name} has missing values (empty, NaN or fill).")
    is_wanted = True if contents.unwanted is None else ~contents.unwanted
    n_wanted = contents.n_samples - np.count_nonzero(np.logical_not(is_wanted))
    if contents.scene_shape and (n_masked := np.count_nonzero(~is_valid & is_wanted)):
        causes = listed(["NaN", "infinite", *(f"{v:.9g}" for v in contents.fill if v == v)])
        partly = int(np.count_nonzero(~is_valid & (survey.gaps <= len(survey.bands) // 2)))
        note(
            f"Masked {n_masked:,} of {counted(int(n_wanted), 'pixel')} as no-data ({causes})"
            + (f"; {partly:,} of them lack only some bands." if partly else ".")
        )
    elif len(lost := np.flatnonzero(~is_valid & is_wanted)):
        names = contents.sample_ids[lost]
        note(
            f"Left out {counted(len(lost), 'spectrum')}, empty or with more than {most} missing "
            f"values: {'number ' * (contents.sample_names is None)}{listed(names, 4)}."
        )
    for value, count in survey.flat.most_common(1 if len(survey.bands) > 1 else 0):
        note(
            f"Every band is {value:.7g} in {counted(count, 'sample')}. If that means no data, set "
            f"dataset.fill={value:.7g}."
        )
    return places_of(is_valid)


def _varying_bands(
    contents: Contents, survey: Survey, n_valid: int, name: str, keep_constant: bool
) -> np.ndarray:
    is_constant = survey.low == survey.high
    if keep_constant or n_valid < FEWEST_FOR_CONSTANT:
        return survey.bands
    if is_constant.all():
        if survey.low.min() == survey.low.max():
            raise PpxError(
                f"Every value of {name} is {survey.low[0]:.6g}: it holds only fill, and no "
                "measurement. Use a part of the data that has some."
            )
        note(f"All {n_valid:,} samples have one and the same spectrum: it may be fill.")
        return survey.bands
    note_dropped(contents, survey.bands[is_constant], "with one constant value")
    return survey.bands[~is_constant]


def _interpolated(contents: Contents, survey: Survey, positions: np.ndarray) -> Source:
    """Fill each gap from its own spectrum alone, so that nothing passes between samples."""
    stored = contents.source(0, contents.n_samples)
    values, bands = stored.astype(float), survey.bands
    axis = bands if contents.wavelengths is None else contents.wavelengths[bands]
    order = np.argsort(axis, kind="stable")
    bands, axis = bands[order], axis[order]
    rows = positions[survey.gaps[positions] > 0]
    for row in rows:
        gap = is_missing(stored[row, bands], contents.fill)
        values[row, bands[gap]] = np.interp(axis[gap], axis[~gap], values[row, bands[~gap]])
    note(
        f"Filled {counted(int(survey.gaps[rows].sum()), 'missing value')} in "
        f"{counted(len(rows), 'spectrum')} by linear interpolation between neighbouring bands."
    )
    return ArraySource(values)


def note_dropped(contents: Contents, bands: np.ndarray, reason: str) -> None:
    if len(bands):
        ranges = worded_bands(bands, contents.wavelengths, contents.shown_unit)
        note(f"Left out {counted(len(bands), 'band')} {reason}: {ranges}.")
