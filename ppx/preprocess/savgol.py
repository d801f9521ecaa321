"""Savitzky-Golay smoothing and derivatives."""

import math

import numpy as np

from ppx.data.band_runs import band_runs
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.notes import note
from ppx.preprocess.base.step import BandedStep
from ppx.registry import register


@register("preprocess", "savgol", cite="Savitzky and Golay (1964)")
class SavitzkyGolay(BandedStep):
    """Savitzky-Golay smoothing, or a derivative: a polynomial fitted around each band.

    The fit uses the true wavelengths, so they need not be evenly spaced. No window crosses a gap
    or a backward step.

    Parameters
    ----------
    window : int, default 11
        The odd number of bands in a fit.
    order : int, default 2
        The polynomial's degree.
    derivative : int, default 0
        Which derivative to give, per nm. 0 only smooths.

    Attributes
    ----------
    bands_ : ndarray of shape (n_bands_out,)
        The number of each band of the output.
    wavelengths_ : ndarray of shape (n_bands_out,)
        Their wavelengths.
    sources_, weights_ : ndarray of shape (n_bands_out, width)
        The columns that each new band is made of, and their weights.

    References
    ----------
    Savitzky, A. and Golay, M. J. E. (1964). Smoothing and differentiation of data by simplified
    least squares procedures. Analytical Chemistry 36(8), 1627-1639.
    """

    def __init__(self, window: int = 11, order: int = 2, derivative: int = 0) -> None:
        self.window = window
        self.order = order
        self.derivative = derivative

    def _learn(self, data: Dataset) -> None:
        self._check_settings()
        runs = [np.arange(data.n_bands)[run] for run in band_runs(data.bands, data.wavelengths)]
        runs = [run for run in runs if len(run) > self.derivative]
        if not runs:
            raise PpxError(
                f"{data.name} has no {self.derivative + 1} adjacent bands, which derivative "
                f"{self.derivative} needs. Lower preprocess.savgol.derivative."
            )
        kept = np.concatenate(runs)
        if len(kept) < data.n_bands:
            note(
                f"The step 'savgol' dropped {data.n_bands - len(kept)} of {data.n_bands} bands, "
                "which have too few neighbours for the derivative."
            )
        if any(len(run) < self.window for run in runs):
            note(f"The step 'savgol' narrowed its window on runs of under {self.window} bands.")
        width = min(self.window, max(len(run) for run in runs))
        sources, weights = zip(
            *(self._filter(r, data.wavelengths, width) for r in runs), strict=True
        )
        self.sources_, self.weights_ = np.concatenate(sources), np.concatenate(weights)
        self.bands_, self.wavelengths_ = data.bands[kept], data.wavelengths[kept]

    def _filter(
        self, run: np.ndarray, wavelengths: np.ndarray, width: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each band's window and weights, padded to `width`. At a run's end the window stays in.

        With wavelengths measured from the band itself, the fit's coefficient `k` is the derivative
        `k` there over `k!`, and the pseudo-inverse's row `k` gives it from the values.
        """
        window = min(self.window, len(run))
        starts = np.clip(np.arange(len(run)) - window // 2, 0, len(run) - window)
        sources = run[starts[:, None] + np.arange(window)]
        offsets = wavelengths[sources] - wavelengths[run, None]
        span = np.abs(offsets).max() or 1.0  # keeps the powers near 1
        powers = (offsets[..., None] / span) ** np.arange(min(self.order, window - 1) + 1)
        weights = np.linalg.pinv(powers)[:, self.derivative]
        weights *= math.factorial(self.derivative) / span**self.derivative
        padding = ((0, 0), (0, width - window))
        return np.pad(sources, padding, mode="edge"), np.pad(weights, padding)

    def _check_settings(self) -> None:
        if self.window < 3 or self.window % 2 == 0:
            raise PpxError(
                f"preprocess.savgol.window must be an odd number from 3 up, not {self.window}."
            )
        if not 0 <= self.derivative <= self.order < self.window:
            raise PpxError(
                "The step 'savgol' needs 0 <= derivative <= order < window, and got "
                f"derivative={self.derivative}, order={self.order}, window={self.window}."
            )
