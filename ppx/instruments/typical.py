"""A filter sensor as it is usually built."""

from dataclasses import dataclass

import numpy as np

from ppx.instruments.base.protocol import Calibration, check_instrument
from ppx.registry import register


@register("instrument", "typical", checked_by=check_instrument)
@dataclass(frozen=True)
class Typical:
    """A filter sensor as it is built: readings are noisy, and no two units are quite alike.

    The search for channels and the rule allow for these errors, and the score is that of
    simulated units on held-out samples.

    Parameters
    ----------
    snr : float, default=1000
        The signal-to-noise ratio. The noise of a reading is the training data's mean absolute
        value over this, alike in every channel. In absorbance it is 0.434 over this.
    centre_sd : float, default=2.0
        The standard deviation of each filter's centre from unit to unit, in nm.
    gain_sd : float, default=0.002
        The standard deviation of each channel's gain from unit to unit, as a share.
    calibration : {"each", "shared"}, default="each"
        With "each", every unit is calibrated on its own readings of the training samples, which
        absorbs its centres and gains. With "shared", one rule serves all units.

    Examples
    --------
    An instrument of your own, whose narrow filters let less light through:

    >>> class Dim(Typical):
    ...     def signal_to_noise(self, centres, widths):
    ...         return self.snr * np.sqrt(np.maximum(widths, 1) / 40)
    >>> Dim(snr=500).signal_to_noise(np.array([550.0]), np.array([10.0])).tolist()
    [250.0]
    """

    snr: float = 1000.0
    centre_sd: float = 2.0
    gain_sd: float = 0.002
    calibration: Calibration = "each"

    def signal_to_noise(self, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
        return np.full(len(centres), float(self.snr))
