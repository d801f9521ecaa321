"""Find the values that mean no data in a file that does not declare them."""

from dataclasses import replace

import numpy as np

from ppx.notes import note
from ppx.reading.base.contents import USUAL_FILLS, Contents
from ppx.reading.base.sources import BandSource
from ppx.reading.stage4_screen.survey import Survey, surveyed, windows
from ppx.wording import counted

_FILL_DISTANCE = 4
"""Scaled fill is at least this many times as far out as any measurement. Cloud is not."""
_SATURATED = (65535, 32767)


def with_usual_fill(contents: Contents, survey: Survey) -> tuple[Contents, Survey]:
    """Take an undeclared -9999 or its like as fill, if no other value comes near it."""
    lowest = survey.low.min()
    if lowest not in USUAL_FILLS:
        return contents, survey
    filled = replace(contents, fill=(*contents.fill, float(lowest)))
    again = surveyed(filled, survey.bands)
    if again.low.min() < lowest / 2 and again.low.min() not in USUAL_FILLS:
        return contents, survey
    note(f"The value {lowest:.0f} lies far below all others, and is taken as fill.")
    return with_usual_fill(filled, again)


def without_scaled_fill(contents: Contents, survey: Survey) -> tuple[Contents, Survey]:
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
    for rows in windows(contents, "Looking for fill"):
        is_fill[rows] = np.all(source(rows.start, rows.stop) == extreme, axis=1)
    if is_fill.sum() < (1 if varies.sum() > 4 else 2):
        return contents, survey
    good = ~is_fill if contents.good_samples is None else ~is_fill & contents.good_samples
    masked = replace(contents, good_samples=good)
    again = surveyed(masked, survey.bands)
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
