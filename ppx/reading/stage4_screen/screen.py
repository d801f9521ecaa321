"""Choose the good bands and the valid samples, and fill a table's small gaps."""

from collections.abc import Callable

import numpy as np

from ppx.data.band_runs import worded_bands
from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import places_of
from ppx.data.sources import ArraySource, Source
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents, is_missing
from ppx.reading.base.sources import measured
from ppx.reading.stage4_screen.fill import with_usual_fill, without_scaled_fill
from ppx.reading.stage4_screen.survey import Survey, most_gaps, surveyed
from ppx.wording import counted, listed

FEWEST_FOR_CONSTANT = 5
"""Fewer samples than this can agree in a band by chance."""
_GAPPY_SHARES = (0.5, 0.1, 0.01)
"""A band is dropped if this share of the samples lack it. The later shares apply only while most
samples would otherwise be lost, as when a detector's edge fails along one side of a scene."""

BandChoice = Callable[[np.ndarray | None, np.ndarray], np.ndarray | None]
"""From a scene's wavelengths and a mask of its good bands, a mask of those to read, or None."""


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
    contents, survey = with_usual_fill(contents, surveyed(contents, bands))
    survey = _without_missing_bands(contents, survey, name)
    contents, survey = without_scaled_fill(contents, survey)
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
        contents, survey = with_usual_fill(contents, surveyed(contents, before[survey.present]))
    for share in _GAPPY_SHARES:
        n_kept = np.count_nonzero(survey.gaps <= most_gaps(contents, len(survey.bands)))
        if share < _GAPPY_SHARES[0] and n_kept >= (contents.n_samples - survey.n_empty) / 2:
            break
        gappy = survey.lacking > share
        if gappy.any() and gappy.mean() <= 0.5:
            survey = surveyed(contents, survey.bands[~gappy])
    note_dropped(contents, np.setdiff1d(before, survey.bands), "with missing values")
    return survey


def _valid_samples(contents: Contents, survey: Survey, name: str) -> np.ndarray:
    most = most_gaps(contents, len(survey.bands))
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
