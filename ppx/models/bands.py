"""Bring new data onto the bands that a model was fitted on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.resampling import resampling_matrix, shared_bands, span
from ppx.data.scales import even_rows
from ppx.data.units import AxisUnit
from ppx.errors import PpxError
from ppx.models.frames import frame_dataset
from ppx.notes import note
from ppx.stats.spectra import require_finite

if TYPE_CHECKING:
    import pandas as pd

NewSpectra: TypeAlias = Union[Dataset, "pd.DataFrame", ArrayLike]

SAME_NM = 0.011
"""Two centres this close are one band: files round wavelengths to two decimals."""
ROUNDED_NM = 0.51
"""A file of channels may round their centres to whole nm."""
SAME_SHARE, NOTED_SHARE = 0.25, 0.1
"""Of its width, by which a channel may lie off its centre, and from which that is said.

Units of one sensor differ: B5 of Sentinel-2C lies a fifth of its width from that of 2A.
"""
_FEWEST_IN_A_SPECTRUM = 21
"""No multispectral camera has so many bands."""

Convert = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Match:
    """New `data` on a model's bands, of which those `lacking` hold guesses.

    `degraded`, where anything is lost, does to spectra on the model's bands what was done here.
    """

    data: Dataset
    lacking: np.ndarray
    degraded: Convert | None = None
    grid: np.ndarray | None = None
    """The data's own wavelengths, if it was resampled from them."""

    def is_from(self, grid: np.ndarray | None) -> bool:
        """Whether the data was resampled from just these wavelengths."""
        return self.grid is not None and grid is not None and _are_same(self.grid, grid)


@dataclass(frozen=True, eq=False)
class BandAxis:
    """The good bands of the data that a model was fitted on, and the usual size of its values."""

    bands: np.ndarray
    wavelengths: np.ndarray
    has_wavelengths: bool
    n_file_bands: int
    level: float
    came_in_wavenumbers: bool = False

    @classmethod
    def of(cls, data: Dataset) -> "BandAxis":
        axis = data.bands, data.wavelengths, data.has_wavelengths
        level = float(np.median(np.abs(some_samples(data, 16))))
        return cls(*axis, data.axis.n_in_file, level, data.axis.came_in_wavenumbers)

    @property
    def unit(self) -> AxisUnit:
        """In which its user knows the bands."""
        if not self.has_wavelengths:
            return "index"
        return "cm-1" if self.came_in_wavenumbers else "nm"

    def match(self, X: Any, channels: Channels) -> Match:
        """An array, a frame or a `Dataset` on these bands, still read in blocks.

        Only the model's `channels` must be there: as bands, or as what its filters measured.
        """
        if hasattr(X, "columns") and hasattr(X, "iloc"):
            X = frame_dataset(X, self.has_wavelengths)
        if not isinstance(X, Dataset):
            data = Dataset.from_array(self._checked(X, channels), name="the array")
            return self._in_order(data, channels)
        if self.has_wavelengths and X.has_wavelengths:
            return self._by_wavelength(X, channels)
        return self._by_number(X, channels)

    def among(
        self, wavelengths: np.ndarray | None, is_good: np.ndarray, channels: Channels
    ) -> np.ndarray | None:
        """A mask of a file's bands that `channels` draw on; None unless it plainly has each."""
        if self.has_wavelengths and wavelengths is not None:
            is_it = np.abs(self.wavelengths[channels.bands, None] - wavelengths) <= SAME_NM
        elif len(is_good) == self.n_file_bands:
            is_it = self.bands[channels.bands, None] == np.arange(len(is_good))
        else:
            return None
        is_it &= is_good
        return is_it.any(axis=0) if np.all(is_it.sum(axis=1) == 1) else None

    def _in_order(self, data: Dataset, channels: Channels) -> Match:
        """Its columns are all the bands, or else the channels."""
        if data.n_bands == len(self.bands):
            return self._converted(data, _unchanged)
        return self._lifted(data, channels, np.arange(len(channels)))

    def _lifted(self, data: Dataset, channels: Channels, columns: np.ndarray) -> Match:
        """From what `channels` measured, to spectra of which they would measure just that."""
        is_affine = not channels.in_absorbance
        return self._converted(data, lambda x: channels.lifted(x[:, columns]), is_affine=is_affine)

    def _converted(
        self,
        data: Dataset,
        convert: Convert,
        lacking: np.ndarray | None = None,
        degraded: Convert | None = None,
        is_affine: bool = True,
    ) -> Match:
        fields = {key: getattr(self, key) for key in ("bands", "wavelengths", "has_wavelengths")}
        lacking = np.zeros(len(self.bands), bool) if lacking is None else lacking
        return Match(data.mapped(convert, is_affine, **fields), lacking, degraded)

    def _checked(self, X: Any, channels: Channels) -> np.ndarray:
        values = np.atleast_2d(X)
        if values.dtype.kind not in "iuf" or values.size == 0:
            raise PpxError("A model takes an array of numbers, or the Dataset that ppx.read gives.")
        if values.shape[-1] not in (len(self.bands), len(channels)):
            few = f", or just the {len(channels)} that it measures," * (
                len(channels) < len(self.bands)
            )
            raise PpxError(
                f"The model takes {len(self.bands)} bands{few} and the array has "
                f"{values.shape[-1]}. Pass the Dataset that ppx.read gives, to have them matched."
            )
        require_finite(values.sum(dtype=float))
        return values

    def _by_wavelength(self, data: Dataset, channels: Channels) -> Match:
        ours, theirs, needed = self.wavelengths, data.wavelengths, channels.bands
        if _are_same(ours, theirs):
            return self._converted(data, _unchanged)
        nearest = np.abs(ours[:, None] - theirs).argmin(axis=1)
        is_held = np.abs(ours - theirs[nearest]) <= SAME_NM
        if is_held[needed].all():
            return self._converted(data, lambda block: block[:, nearest])
        if (columns := _channel_columns(theirs, channels)) is not None:
            _note_offsets(data, channels, columns)
            return self._lifted(data, channels, columns)
        # A few scattered bands say nothing of what lies between them.
        is_shared = shared_bands(theirs, ours) if _is_spectrum(theirs) else is_held
        if not is_shared[needed].any():
            raise PpxError(
                f"The wavelengths do not overlap enough: {data.name} ({span(theirs)}) has none of "
                f"the bands that the model needs ({span(ours[needed])})."
            )
        lacking = needed & ~is_shared
        fill = f" It lacks {lacking.sum()} of them, which take their neighbours' values."
        note(
            f"{data.name} was resampled from {len(theirs)} to the model's {len(ours)} bands."
            + fill * bool(lacking.any())
        )
        matrix = resampling_matrix(theirs, ours, least_share=0)

        def degraded(spectra: np.ndarray) -> np.ndarray:
            return spectra @ resampling_matrix(ours, theirs, least_share=0).T @ matrix.T

        match = self._converted(data, lambda block: block @ matrix.T, lacking, degraded)
        return replace(match, grid=theirs)

    def _by_number(self, data: Dataset, channels: Channels) -> Match:
        """Files with as many bands match by band number; else the good bands match in order."""
        unknown = data.name if self.has_wavelengths else "the model"
        is_like = data.axis.n_in_file == self.n_file_bands
        if not is_like and data.n_bands not in (len(self.bands), len(channels)):
            raise PpxError(
                f"The model takes {len(self.bands)} bands and {data.name} has {data.n_bands}. "
                f"They cannot be matched, as {unknown} has no wavelengths."
            )
        if self.has_wavelengths != data.has_wavelengths or not is_like:
            note(
                f"The bands are taken to be the model's, in order, as {unknown} has no wavelengths."
            )
        if not is_like or np.array_equal(data.bands, self.bands):
            return self._in_order(data, channels)
        columns = np.abs(self.bands[:, None] - data.bands).argmin(axis=1)
        if not (lacking := channels.bands & ~np.isin(self.bands, data.bands)).any():
            return self._converted(data, lambda block: block[:, columns])
        note(f"{data.name} lacks {lacking.sum()} of the model's bands, filled from the nearest.")
        own = np.abs(data.bands[columns, None] - self.bands).argmin(axis=1)
        return self._converted(data, lambda block: block[:, columns], lacking, lambda x: x[:, own])


def some_samples(data: Dataset, most: int) -> np.ndarray:
    """Evenly spaced ones."""
    return data.take(even_rows(data, most))


def _are_same(ours: np.ndarray, theirs: np.ndarray) -> bool:
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=SAME_NM)


def _unchanged(block: np.ndarray) -> np.ndarray:
    return block


def _channel_columns(wavelengths: np.ndarray, channels: Channels) -> np.ndarray | None:
    """Each channel's column, if the data holds the channels and not the spectrum around them."""
    apart = np.abs(channels.centres[:, None] - wavelengths)
    columns, slack = apart.argmin(axis=1), np.maximum(SAME_SHARE * channels.widths, ROUNDED_NM)
    is_named = np.all(apart.min(axis=1) <= slack) and len(set(columns)) == len(columns)
    is_few = len(wavelengths) == len(channels) or not _is_spectrum(wavelengths)
    return columns if is_named and is_few else None


def _note_offsets(data: Dataset, channels: Channels, columns: np.ndarray) -> None:
    offsets = np.abs(data.wavelengths[columns] - channels.centres)
    if np.any(offsets > np.maximum(NOTED_SHARE * channels.widths, ROUNDED_NM)):
        note(
            f"The channels of {data.name} lie up to {offsets.max():.1f} nm from the model's, and "
            "are taken as the same."
        )


def _is_spectrum(wavelengths: np.ndarray) -> bool:
    """Whether bands are many, or evenly spaced, and so sample a curve."""
    steps = np.diff(np.sort(wavelengths))
    is_even = len(steps) > 4 and np.ptp(steps) <= 0.5 * np.median(steps)
    return len(wavelengths) >= _FEWEST_IN_A_SPECTRUM or bool(is_even)
