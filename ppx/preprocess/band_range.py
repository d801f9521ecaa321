"""Keep a range of bands, and drop ranges within it."""

from dataclasses import replace

import numpy as np

from ppx.data.band_runs import in_ranges
from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.parts import Axis
from ppx.data.units import Limits, worded_range
from ppx.errors import PpxError
from ppx.notes import note
from ppx.preprocess.base.step import Step
from ppx.registry import register


class BandCut(Step):
    """A step that keeps the columns `kept_` and drops the others."""

    is_affine = True
    keeps_quantity = True

    def _keep(self, data: Dataset, wanted: np.ndarray, step: str) -> None:
        if not wanted.any():
            whole = worded_range(data.wavelengths.min(), data.wavelengths.max(), data.axis.unit)
            raise PpxError(
                f"The step '{step}' leaves no band of {data.name}, which has {whole}. "
                "Change its limits."
            )
        self.kept_ = np.flatnonzero(wanted)
        self.bands_, self.wavelengths_ = data.bands[wanted], data.wavelengths[wanted]
        how = "" if data.has_wavelengths else ", taking its limits as band numbers"
        note(f"The step '{step}' kept {len(self.kept_)} of {data.n_bands} bands{how}.")

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        kept = Channels.of_bands(wavelengths, self.kept_).responses
        return replace(wanted, responses=wanted.responses @ kept)

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        return spectra[:, self.kept_]


@register("preprocess", "band_range")
class BandRange(BandCut):
    """Keep the bands from `low` to `high`, but for the ranges in `drop`.

    Limits are in nm, or band numbers where the data has no wavelengths, and include their ends.
    Wavenumbers carry their unit, as in `low=900cm-1` or `drop=[2300,2400,cm-1]`.

    Parameters
    ----------
    low, high : float or str, optional
        The ends of the range to keep. By default they are those of the data.
    drop : list of float
        Pairs of limits: `[680,700,1340,1460]` drops two ranges.

    Attributes
    ----------
    kept_ : ndarray of shape (n_bands_out,)
        The columns that are kept.
    bands_ : ndarray of shape (n_bands_out,)
        The number of each band of the output.
    wavelengths_ : ndarray of shape (n_bands_out,)
        Their wavelengths.
    """

    def __init__(
        self, low: float | str | None = None, high: float | str | None = None, drop: Limits = ()
    ) -> None:
        self.low = low
        self.high = high
        self.drop = drop

    def _learn(self, data: Dataset) -> None:
        axis, setting = data.axis, "preprocess.band_range"
        dropped = in_ranges(axis.wavelengths, self.drop, f"{setting}.drop", axis.unit)
        self._keep(data, self._inside(axis) & ~dropped, "band_range")

    def _inside(self, axis: Axis) -> np.ndarray:
        """An end that is not given is open, in whichever unit the other is."""
        if self.low is None and self.high is None:
            return np.ones(len(axis.bands), bool)
        limits = [0.0 if self.low is None else self.low, np.inf if self.high is None else self.high]
        return in_ranges(axis.wavelengths, limits, "preprocess.band_range.low and high", axis.unit)
