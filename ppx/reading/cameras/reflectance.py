"""Reflectance from raw counts, for each column and band of the detector.

R = (raw - dark) / (white - the white's dark) * (white's exposure / raw's) * white's reflectance.
References are averaged over their lines alone, which takes out the lamp's falloff and the stripes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import Contents, is_missing
from ppx.reading.base.sources import CubeSource
from ppx.reading.cameras.frames import Frames, Saturation, is_saturated, saturation
from ppx.reading.cameras.references import References, references
from ppx.reading.stage3_settle import given_numbers
from ppx.wording import counted

_FAULT = "saturated, or no brighter than the dark"
_MOST_SATURATED_LINES = 0.1
"""A glint saturates a few lines of a white. With more, the mean of the rest would be too low."""
_MOST_LOST_COLUMNS = 0.2
"""A band goes if its white fails in more of the columns than this; else those columns do."""
_WELL_BELOW_DARK = 0.8
"""Noise does not take a mean of counts a fifth below the dark."""
_SHARE_BELOW_DARK = (0.01, 0.5)
"""A dark-subtracted white is that low in its dim bands, which outnumber its dead elements."""


@dataclass(frozen=True, eq=False)
class ReflectanceCube:
    """`(stored - zero) * factor` as float32, with NaN for what is saturated or missing."""

    raw: Frames
    zero: np.ndarray
    factor: np.ndarray
    level: Saturation | None

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.raw.shape, self.raw.contents.n_bands)

    def __getitem__(self, rows: slice) -> np.ndarray:
        stored = self.raw.lines(*rows.indices(self.shape[0])[:2])
        values = stored.astype(np.float32)
        values -= self.zero
        values *= self.factor
        is_lost = is_saturated(stored, self.level) | is_missing(stored, self.raw.contents.fill)
        np.copyto(values, np.nan, where=is_lost)
        return values


def calibrated(name: str, contents: Contents, options: Mapping[str, Any]) -> Contents:
    """`contents` as reflectance if it has a white reference, and else as it is."""
    fill = (*contents.fill, *given_numbers("fill", options.get("fill", ())).tolist())
    raw = Frames(name, replace(contents, fill=fill))
    found = references(raw, options)
    if found is None:
        return contents
    if "scale" in options:
        raise PpxError(
            "dataset.scale has no meaning for counts that are divided by a white reference. Leave "
            "it out, or keep the counts with dataset.white=none."
        )
    level = saturation(raw, found.white, _positive(options, "saturation"))
    shape = raw.shape[1], contents.n_bands
    dark = np.zeros(shape) if found.dark is None else _mean_line(found.dark, raw, None)
    light = _light(found, raw, dark, level)
    share = _positive(options, "white_reflectance", most=1.1) or 1.0
    factor = share * _exposure_ratio(found, raw) / np.broadcast_to(light, shape)
    zero = np.broadcast_to((dark - contents.offset) / contents.gain, shape)
    _tell(found, level)
    good = _sound_bands(found, contents, np.isfinite(factor + zero))
    like = np.empty_like(raw.lines(0, 1)[0], np.float32)  # in the file's order, which is quicker
    zero, factor = (np.add(0, v, out=np.empty_like(like)) for v in (zero, factor * contents.gain))
    cube = ReflectanceCube(raw, zero, factor, level)
    known = "" if contents.good_bands is None else f"{contents.why_bad}, or "
    return replace(
        contents,
        source=CubeSource(cube),
        fill=(),
        gain=1.0,
        offset=0.0,
        good_bands=good,
        why_bad=f"{known}whose white is {_FAULT}",
        quantity="reflectance",
        files=(*contents.files, *found.files),
    )


def _light(
    found: References, raw: Frames, dark: np.ndarray, level: Saturation | None
) -> np.ndarray:
    """What the white adds to its dark, as columns x bands or one column. NaN where it fails."""
    if found.panel is not None:
        light = _mean_line(raw, raw, level, found.panel) - dark
        covered = found.panel.any(axis=0)
        if not covered.all():
            weights = np.where(np.isnan(light), 0, found.panel.sum(axis=0)[:, None])
            with np.errstate(invalid="ignore"):
                mean = np.nansum(light * weights, axis=0) / weights.sum(axis=0)
            is_sound = weights.sum(axis=0) >= (1 - _MOST_LOST_COLUMNS) * found.panel.sum()
            light = np.where(is_sound, mean, np.nan)[None]
        return np.where(light > 0, light, np.nan)
    white = _mean_line(found.white, raw, level)
    own_dark = dark if found.white_dark is None else _mean_line(found.white_dark, raw, None)
    if found.dark and _is_dark_subtracted(found.white, found.dark, white, own_dark):
        note(f"{found.white.name} lies partly below the dark, so it is taken as dark-subtracted.")
        own_dark = np.zeros(1)
    light = white - (own_dark.mean(axis=0) if len(white) == 1 else own_dark)
    return np.where(light > 0, light, np.nan)


def _is_dark_subtracted(white: Frames, dark: Frames, mean: np.ndarray, floor: np.ndarray) -> bool:
    """Headwall's MV.X saves its white so, as floats."""
    is_processed = white.sample.dtype.kind == "f" and dark.sample.dtype.kind != "f"
    least, most = _SHARE_BELOW_DARK
    return is_processed and least < np.mean(mean < _WELL_BELOW_DARK * floor) < most


def _mean_line(
    frames: Frames, raw: Frames, level: Saturation | None, within: np.ndarray | None = None
) -> np.ndarray:
    """Over the lines, or the pixels `within`. NaN where more than a few of them are saturated."""
    shape = frames.shape[1], frames.contents.n_bands
    total, count, n_saturated = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    wanted = np.ones(frames.shape, bool) if within is None else within
    rows = np.flatnonzero(wanted.any(axis=1))
    for lines, stored in frames.strips(int(rows[0]), int(rows[-1]) + 1):
        values = frames.contents.measurements(stored)
        is_full = is_saturated(stored, level) & wanted[lines, :, None]
        is_used = np.isfinite(values) & ~is_full & wanted[lines, :, None]
        total += values.sum(axis=0, where=is_used)
        count += is_used.sum(axis=0)
        n_saturated += is_full.sum(axis=0)
    is_known = (count > 0) & (n_saturated <= _MOST_SATURATED_LINES * (count + n_saturated))
    return np.where(is_known, total / np.maximum(count, 1), np.nan)[frames.columns_of(raw)]


def _exposure_ratio(found: References, raw: Frames) -> float:
    own, white = raw.exposure, found.white.exposure
    if own and found.dark and (dark := found.dark.exposure) and abs(dark / own - 1) > 0.01:
        note(f"{found.dark.name} was exposed for {dark:g} and the scene for {own:g}: they differ.")
    if not (own and white):
        if own or white:
            silent = found.white if own else raw
            note(f"{silent.name} states no exposure time, so both exposures count as equal.")
        return 1.0
    if own != white:
        note(f"The exposures differ ({own:g}, and {white:g} for the white), which is allowed for.")
    return white / own


def _sound_bands(found: References, contents: Contents, is_sound: np.ndarray) -> np.ndarray:
    """A mask of the bands to keep. `is_sound` is columns x bands."""
    good = np.ones(contents.n_bands, bool) if contents.good_bands is None else contents.good_bands
    lit = is_sound[is_sound[:, good].any(axis=1)]
    is_kept = good & ((~lit).sum(axis=0) <= _MOST_LOST_COLUMNS * len(lit))
    if len(lit) == 0 or not is_kept.any():
        raise PpxError(
            f"The white ({found.white_name}) is {_FAULT}, in every band. Check the references, or "
            "keep the raw counts with dataset.white=none."
        )
    if n_lost := int(np.count_nonzero(~is_sound[:, is_kept].all(axis=1))):
        note(f"In {counted(n_lost, 'column')} the white is {_FAULT}, in some bands.")
    return is_kept


def _tell(found: References, level: Saturation | None) -> None:
    dark = f"the dark {found.dark.name}" if found.dark else "no dark (dataset.dark names one)"
    dark += f" ({found.white_dark.name} for the white)" if found.white_dark else ""
    note(
        f"The counts became reflectance by the white {found.white_name} and {dark}; "
        "dataset.white=none keeps the counts."
    )
    if level is not None:
        note(f"A count of {level[0]:g} is taken as saturated; dataset.saturation sets another.")


def _positive(options: Mapping[str, Any], key: str, most: float = np.inf) -> float | None:
    value = options.get(key)
    if value is not None and not (isinstance(value, int | float) and 0 < value <= most):
        wanted = "a positive number" if most == np.inf else "a share, such as 0.99"
        raise PpxError(f"dataset.{key} must be {wanted}, not {value!r}.")
    return value
