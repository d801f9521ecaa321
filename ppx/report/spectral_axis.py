"""The horizontal axis of a figure over the spectrum: nm, cm-1, or the bands' numbers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.units import AxisUnit, in_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ppx.verdicts.record import Record

_NAMES = {"nm": "wavelength (nm)", "cm-1": "wavenumber (cm⁻¹)", "index": "band"}


@dataclass(frozen=True, eq=False)
class SpectralAxis:
    """ppx keeps every axis in nm. Figures show it in the unit that the user's file had."""

    wavelengths: np.ndarray
    unit: AxisUnit

    @classmethod
    def of(cls, record: "Record") -> "SpectralAxis":
        """That of the job's bands, after its preprocessing."""
        return cls(record.arrays["wavelengths"], record.content["data"]["unit"])

    @property
    def name(self) -> str:
        return _NAMES[self.unit]

    @property
    def positions(self) -> np.ndarray:
        """Where each band lies on the axis."""
        return self.shown(self.wavelengths)

    def shown(self, wavelengths: ArrayLike) -> np.ndarray:
        """Where `wavelengths` in nm lie on the axis."""
        return in_unit(wavelengths, self.unit)

    def label(self, axes: "Axes") -> None:
        """Name the x axis. Wavenumbers fall from left to right, as spectroscopists draw them."""
        axes.set_xlabel(self.name)
        axes.margins(x=0.01)
        if self.unit == "cm-1":
            axes.xaxis.set_inverted(True)
