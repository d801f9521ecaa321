"""What an instrument tells the search, the rule and the score."""

from typing import Literal, Protocol, runtime_checkable

import numpy as np

from ppx.errors import PpxError

Calibration = Literal["each", "shared"]

MOST_GAIN_SD = 0.2
"""Beyond it a simulated gain could be negative. A larger value is surely meant in percent."""
_ANY_CENTRE, _ANY_WIDTH = 950.0, 20.0
"""A channel to try an instrument on, which silicon and InGaAs both see."""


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


def check_instrument(instrument: object) -> Instrument:
    """Refuse what is no instrument, and errors that no sensor can have."""
    if not isinstance(instrument, Instrument):
        raise PpxError(
            "An instrument must be a class with centre_sd, gain_sd, calibration and the method "
            "signal_to_noise. Derive it from ppx.instruments.Typical."
        )
    if not 0 <= instrument.centre_sd < np.inf:
        raise PpxError(f"instrument.centre_sd must be 0 nm or more, not {instrument.centre_sd:g}.")
    if not 0 <= instrument.gain_sd <= MOST_GAIN_SD:
        raise PpxError(
            f"instrument.gain_sd must lie between 0 and {MOST_GAIN_SD}, not "
            f"{instrument.gain_sd:g}. It is a share: 0.002 is 0.2%."
        )
    if instrument.calibration not in ("each", "shared"):
        raise PpxError(
            f"instrument.calibration must be 'each' or 'shared', not {instrument.calibration!r}."
        )
    signal_to_noise(instrument, np.array([_ANY_CENTRE]), np.array([_ANY_WIDTH]))
    return instrument


def signal_to_noise(instrument: Instrument, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Each channel's ratio, which is refused unless it is above 0."""
    ratios = np.asarray(instrument.signal_to_noise(centres, widths), dtype=float)
    if ratios.shape not in ((), (len(centres),)):
        raise PpxError("An instrument's signal_to_noise must give one number for each channel.")
    if len(unsound := ratios[~((ratios > 0) & (ratios < np.inf))]):
        raise PpxError(
            f"instrument.snr must be a finite number above 0, not {unsound[0]:g}. For no errors at "
            "all, use instrument=ideal."
        )
    return np.broadcast_to(ratios, len(centres))
