"""Reflectance or transmittance as absorbance."""

from dataclasses import replace

import numpy as np

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.notes import note
from ppx.preprocess.base.step import Step
from ppx.registry import register

FLOOR = 1e-4
"""Of the white. No instrument measures an absorbance above 4, and noise can dip below 0."""
_MOST_NOT_POSITIVE = 0.2
"""Noisy bands put a few reflectances below 0, and centring puts about half there."""
_BRIGHTEST = 1.5
"""Times the white. Glints and snow pass it, but not in a tenth of all values."""
_WHITES = (1.0, 100.0, 1e4)
"""Reflectance as a share, in percent, and as scaled integers."""


@register("preprocess", "absorbance")
class Absorbance(Step):
    """Absorbance: `log10(white / x)`.

    Values under a ten-thousandth of the white count as that.

    Parameters
    ----------
    white : float, optional
        The value of full reflectance. By default it is 1, 100 or 10,000, whichever scale the
        training spectra are on.

    Attributes
    ----------
    white_ : float
        The white that was used.
    """

    def __init__(self, white: float | None = None) -> None:
        self.white = white

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        if wanted.in_absorbance:  # such a filter averages the light, which is this step's input
            return replace(wanted, in_absorbance=False)
        return Channels.of_bands(wavelengths, wanted.bands)

    def quantity_after(self, quantity: str | None) -> str | None:
        return "absorbance"

    def _learn(self, data: Dataset) -> None:
        if self.white is not None and not self.white > 0:
            raise PpxError(f"preprocess.absorbance.white must be above 0, not {self.white}.")
        sample = data.take(np.arange(0, data.n_samples, -(-data.n_samples // 1000)))
        if (share := np.mean(sample <= 0)) > _MOST_NOT_POSITIVE:
            raise PpxError(
                f"The step 'absorbance' needs reflectance, and {share:.0%} of the values are 0 or "
                "less. Put it before any step that centres or differentiates."
            )
        bright = np.quantile(sample, 0.9)
        plausible = (white for white in _WHITES if bright <= _BRIGHTEST * white)
        self.white_ = self.white or next(plausible, _WHITES[-1])
        if self.white is None and self.white_ != 1:
            note(f"The step 'absorbance' takes {self.white_:,.0f} as full reflectance.")

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        return -np.log10(np.maximum(spectra / self.white_, FLOOR))
