"""No instrument at all."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ppx.data.parts import Axis
from ppx.instruments.base.protocol import Calibration, Instrument, check_instrument
from ppx.registry import register


@register("instrument", "ideal")
@dataclass(frozen=True)
class Ideal:
    """The data as measured, with no further errors: it asks which wavelengths matter.

    Filters that are chosen for it lean on differences that no real sensor keeps. To design a
    sensor, use `typical`.
    """

    centre_sd: ClassVar[float] = 0.0
    gain_sd: ClassVar[float] = 0.0
    calibration: ClassVar[Calibration] = "shared"

    def signal_to_noise(self, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
        return np.full(len(centres), np.inf)


def built_instrument(instrument: object, axis: Axis) -> Instrument | None:
    """The instrument, once checked; None if it is ideal, or if `axis` has no nm to be off by."""
    if instrument is None or isinstance(instrument, Ideal):
        return None
    checked = check_instrument(instrument)
    return checked if axis.has_wavelengths else None
