"""Bring new data onto the bands that a model was fitted on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.notes import note

SAME_NM = 0.011
"""Two centres this close are one band: files round wavelengths to two decimals."""


@dataclass(frozen=True, eq=False)
class BandAxis:
    """The good bands of the data that a model was fitted on."""

    bands: np.ndarray
    wavelengths: np.ndarray
    has_wavelengths: bool

    @classmethod
    def of(cls, data: Dataset) -> "BandAxis":
        return cls(data.bands, data.wavelengths, data.has_wavelengths)

    def matched(self, X: Any) -> Dataset:
        """An array or a `Dataset` as a `Dataset` on these bands, still read in blocks."""
        if not isinstance(X, Dataset):
            return self._wrapped(X)
        if self.has_wavelengths and X.has_wavelengths:
            return self._by_wavelength(X)
        return self._by_number(X)

    def _wrapped(self, X: Any) -> Dataset:
        values = np.atleast_2d(X)
        if values.dtype.kind not in "iuf" or values.size == 0:
            raise PpxError("A model takes an array of numbers, or the Dataset that ppx.read gives.")
        if values.shape[-1] != len(self.bands):
            raise PpxError(
                f"The model takes {len(self.bands)} bands and the array has {values.shape[-1]}. "
                "Pass a Dataset with wavelengths, as ppx.read gives, to have it resampled."
            )
        return Dataset.from_array(values, **vars(self))

    def _by_wavelength(self, data: Dataset) -> Dataset:
        ours, theirs = self.wavelengths, data.wavelengths
        if ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=SAME_NM):
            return data.mapped(lambda block: block, **vars(self))
        nearest = np.abs(ours[:, None] - theirs).argmin(axis=1)
        if np.allclose(ours, theirs[nearest], rtol=0, atol=SAME_NM):
            return data.mapped(lambda block: block[:, nearest], **vars(self))
        from ppx.data.resampling import resampling_matrix

        matrix = resampling_matrix(theirs, ours)
        note(f"{data.name} was resampled from its {len(theirs)} bands to the model's {len(ours)}.")
        return data.mapped(lambda block: block @ matrix.T, **vars(self))

    def _by_number(self, data: Dataset) -> Dataset:
        if data.n_bands != len(self.bands):
            lacking = data.name if self.has_wavelengths else "the model"
            raise PpxError(
                f"The model takes {len(self.bands)} bands and {data.name} has {data.n_bands}. "
                f"They cannot be matched, as {lacking} has no wavelengths."
            )
        return data.mapped(lambda block: block, **vars(self))
