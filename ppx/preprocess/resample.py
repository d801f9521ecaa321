"""Resample spectra to evenly spaced wavelengths."""

import numpy as np

from ppx.data.band_runs import band_runs
from ppx.data.dataset import Dataset
from ppx.data.resampling import resampling_matrix, span
from ppx.errors import PpxError
from ppx.notes import note
from ppx.preprocess.base.step import BandedStep, require_wavelengths
from ppx.registry import register

MOST_BANDS = 10_000
"""More than any spectrometer has, so the step was most likely given in um."""


@register("preprocess", "resample")
class Resample(BandedStep):
    """Resample to bands at whole multiples of `step` nm.

    A new band that is much wider than the old ones is their Gaussian mean, and any other is
    interpolated linearly. Gaps stay gaps. Where two detectors overlap, the first one gives the
    band.

    Parameters
    ----------
    step : float, default 10
        The distance between the new bands, in nm.
    fwhm : float, optional
        Their full width at half maximum, in nm. By default it is `step`.

    Attributes
    ----------
    bands_ : ndarray of shape (n_bands_out,)
        The number of each band of the output.
    wavelengths_ : ndarray of shape (n_bands_out,)
        Their wavelengths.
    sources_, weights_ : ndarray of shape (n_bands_out, width)
        The columns that each new band is made of, and their weights.
    """

    keeps_quantity = True

    def __init__(self, step: float = 10.0, fwhm: float | None = None) -> None:
        self.step = step
        self.fwhm = fwhm

    def _learn(self, data: Dataset) -> None:
        require_wavelengths(data, "resample")
        fwhm = self.step if self.fwhm is None else self.fwhm
        if not (self.step > 0 and fwhm > 0):
            raise PpxError("preprocess.resample.step and .fwhm must be above 0 nm.")
        if np.ptp(data.wavelengths) / self.step > MOST_BANDS:
            raise PpxError(
                f"preprocess.resample.step={self.step:g} nm would give over {MOST_BANDS:,} bands "
                f"at {span(data.wavelengths)}. Use a wider step."
            )
        multiples, matrix = self._resampling(data, fwhm)
        self.bands_, self.wavelengths_ = multiples - multiples[0], multiples * float(self.step)
        width = np.count_nonzero(matrix, axis=1).max()
        self.sources_ = np.argsort(matrix == 0, axis=1, kind="stable")[:, :width].copy()
        self.weights_ = np.take_along_axis(matrix, self.sources_, axis=1)
        note(f"The step 'resample' made {len(matrix)} bands of {data.n_bands}.")

    def _resampling(self, data: Dataset, fwhm: float) -> tuple[np.ndarray, np.ndarray]:
        """The multiples of `step` that some run of bands covers, and new bands x old bands."""
        rows: dict[int, np.ndarray] = {}
        for run in band_runs(data.bands, data.wavelengths):
            ends = np.round(data.wavelengths[run] / self.step, 6)
            multiples = np.arange(np.ceil(ends.min()), np.floor(ends.max()) + 1, dtype=int)
            if len(multiples):
                part = resampling_matrix(data.wavelengths[run], multiples * self.step, fwhm=fwhm)
                padded = np.pad(part, ((0, 0), (run.start, data.n_bands - run.stop)))
                rows = dict(zip(multiples.tolist(), padded, strict=True)) | rows
        if not rows:
            raise PpxError(
                f"No multiple of preprocess.resample.step={self.step:g} nm lies among the bands "
                f"of {data.name} ({span(data.wavelengths)}). Use a narrower step."
            )
        return np.array(sorted(rows)), np.array([rows[multiple] for multiple in sorted(rows)])
