"""What an instrument tells the search, the rule and the score."""

from typing import Literal, Protocol, runtime_checkable

import numpy as np

Calibration = Literal["each", "shared"]


@runtime_checkable
class Instrument(Protocol):
    """The errors of a sensor with a few channels, of which many units are built.

    A plugin registers a class with these members as an `instrument`. It is shortest to derive it
    from `ppx.instruments.Typical`.
    """

    @property
    def centre_sd(self) -> float:
        """The standard deviation of a filter's centre from unit to unit, in nm."""

    @property
    def gain_sd(self) -> float:
        """The same of a channel's gain, as a share."""

    @property
    def calibration(self) -> Calibration:
        """Whether `each` unit gets a rule fitted on its own readings, or one rule is `shared`."""

    def signal_to_noise(self, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """For each channel, the data's mean absolute value over the noise of one reading.

        `centres` and full `widths` are in nm. A single band has the width 0.
        """
