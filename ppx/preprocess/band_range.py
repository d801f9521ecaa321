"""Keep a range of bands, and drop ranges within it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppx.data.band_runs import in_ranges
from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.notes import note
from ppx.preprocess.base.step import Step
from ppx.registry import register


class BandCut(Step):
    """A step that keeps the columns `kept_` and drops the others."""

    is_affine = True
    keeps_quantity = True

    def _keep(self, data: Dataset, wanted: np.ndarray, step: str) -> None:
        unit = " nm" if data.has_wavelengths else " (band numbers: it has no wavelengths)"
        if not wanted.any():
            raise PpxError(
                f"The step '{step}' leaves no band of {data.name}, which runs from "
                f"{data.wavelengths.min():g} to {data.wavelengths.max():g}{unit}. "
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

    Parameters
    ----------
    low, high : float, optional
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
        self, low: float | None = None, high: float | None = None, drop: Sequence[float] = ()
    ) -> None:
        self.low = low
        self.high = high
        self.drop = drop

    def _learn(self, data: Dataset) -> None:
        low = -np.inf if self.low is None else self.low
        high = np.inf if self.high is None else self.high
        inside = (low <= data.wavelengths) & (data.wavelengths <= high)
        dropped = in_ranges(data.wavelengths, self.drop, "preprocess.band_range.drop")
        self._keep(data, inside & ~dropped, "band_range")
