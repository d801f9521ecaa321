"""Tell whether some spectra are on another scale than the rest, as percent beside fractions."""

from dataclasses import dataclass

import numpy as np

from ppx.reading.base.contents import USUAL_FILLS
from ppx.reading.base.non_spectral_rows import counters
from ppx.wording import listed

_MOST_FRACTION, _MOST_PERCENT = 1.5, 150
"""Glint, and a dirty white panel, carry reflectance past 100%."""
_ABOUT_100 = (40, 250)
"""Percent over fractions, for materials of one kind whose brightness differs by up to 2.5."""
_LEAP_TO_PERCENT, _LEAP_OF_FILES, _LEAP_OF_SPECTRA = 3.0, 7.0, 30.0
"""The least leap in brightness that counts. Across 1.5, a small one is suspect already. Otherwise
the typical spectra of two files differ less than tenfold, and single ones as soil and snow do."""
_SAME_SHAPE = 0.95
"""The cosine between leaves of two species is above it, and between leaf and soil below."""


@dataclass(frozen=True, eq=False)
class Split:
    """The fewer spectra, on their own scale. With a `factor`, it is sure what converts them."""

    is_odd: np.ndarray
    levels: np.ndarray
    factor: float | None

    def conversion(self, names: np.ndarray) -> str:
        done = "fractions, and multiplied" if self.factor == 100 else "percent, and divided"
        return (
            f"Taken to be in {done} by 100 to match the others: {listed(names[self.is_odd])}. "
            "dataset.scale=1 keeps the stored values."
        )

    def contrast(self, names: np.ndarray) -> str:
        odd, usual = (np.median(self.levels[side]) for side in (self.is_odd, ~self.is_odd))
        return (
            f"values reach about {odd:.3g} in {listed(names[self.is_odd])}, and {usual:.3g} in "
            f"{listed(names[~self.is_odd], 3)}"
        )


def scale_split(spectra: np.ndarray, are_single: bool) -> Split | None:
    """Split spectra x bands at the widest leap in brightness, if no material explains that leap.

    Spectra that `are_single` differ more than the typical ones of whole files do.
    """
    spectra = np.where(np.isfinite(spectra) & ~np.isin(spectra, USUAL_FILLS), spectra, 0)
    levels = np.quantile(np.abs(spectra), 0.9, axis=1)
    ordered = np.sort(levels[levels > 0])
    if len(ordered) < 2:
        return None
    leaps = ordered[1:] / ordered[:-1]
    cut = int(leaps.argmax()) + 1
    low, high = np.median(ordered[:cut]), np.median(ordered[cut:])
    may_be_percent = ordered[cut - 1] <= _MOST_FRACTION < ordered[cut] and high <= _MOST_PERCENT
    if may_be_percent and high > 20 * low:
        least = _LEAP_TO_PERCENT
    elif ordered[-1] <= _MOST_FRACTION and are_single:  # water beside snow
        least = np.inf
    else:
        least = _LEAP_OF_SPECTRA if are_single else _LEAP_OF_FILES
    if leaps.max() < least:
        return None
    is_bright = levels >= ordered[cut]
    is_dim = ~is_bright & (levels > 0)
    are_most_bright = (is_bright.sum(), is_bright[0]) > (is_dim.sum(), False)  # or the first
    dim, bright = (np.median(spectra[side], axis=0) for side in (is_dim, is_bright))
    cosine = dim @ bright / (np.linalg.norm(dim) * np.linalg.norm(bright) or 1)
    is_flat = min(dim.std() / low, bright.std() / high) < 0.1  # a black panel beside a white one
    is_alike = cosine > _SAME_SHAPE and not is_flat and not counters(spectra).any()
    is_sure = may_be_percent and _ABOUT_100[0] < high / low < _ABOUT_100[1] and is_alike
    is_odd, factor = (is_dim, 100.0) if are_most_bright else (is_bright, 0.01)
    return Split(is_odd, levels, factor if is_sure else None)
