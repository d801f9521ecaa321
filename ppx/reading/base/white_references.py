"""Find the scans of the white panel that a field campaign keeps among its spectra."""

import numpy as np

from ppx.notes import note
from ppx.wording import counted, has_word, listed

_WHITE_WORDS = r"wr|white.?(ref(erence)?|panel)s?|ref(erence)?.?panels?|spectralon"
MOST_CALLED_WHITE = 1 / 3
"""If more of the files have `WR` in their names, it stands for a site or a crop."""
WHITE_TOLERANCE = 0.07
"""How far from 100% a panel reads once the light has drifted since its calibration."""
WHITE_FLATNESS = 1.04
"""The most that a panel's bright bands exceed its dim ones. Snow and chalk slope more."""
_CORE = (0.15, 0.85)
"""The quantiles that are compared: the rest may be water bands and noisy ends."""
_FEWEST_BANDS = 10
"""In fewer bands, a bright sample may be flat by chance."""


def white_references(names: np.ndarray, is_flat_white: np.ndarray) -> np.ndarray:
    """A mask of the scans that are flat at 100%, or that a few names call white references."""
    is_called = np.array([has_word(name, _WHITE_WORDS) for name in names])
    found = is_flat_white | (is_called & (is_called.mean() <= MOST_CALLED_WHITE))
    if found.all():
        return ~found
    if found.any():
        note(
            f"Left out {counted(int(found.sum()), 'scan')} of the white reference: "
            f"{listed(names[found])}. dataset.keep_references=true keeps such scans."
        )
    return found


def is_flat_white(spectrum: np.ndarray) -> bool:
    """Whether a spectrum lies flat at 1, or at 100."""
    values = spectrum[np.isfinite(spectrum)]
    if len(values) < _FEWEST_BANDS:
        return False
    for full in (1, 100):
        lowest, highest = (1 - WHITE_TOLERANCE) * full, (1 + WHITE_TOLERANCE) * full
        n_near = np.count_nonzero((lowest < values) & (values < highest))
        if 2 * n_near >= len(values):  # which spares most spectra the sorting
            low, high = np.quantile(values, _CORE)
            return bool(lowest < low and high < min(highest, WHITE_FLATNESS * low))
    return False
