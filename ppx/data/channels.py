"""Channels: what a sensor with a few filters measures of a spectrum."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

Shape = Literal["flat", "gaussian"]

HALF_SUPPORT = {"flat": 0.5, "gaussian": 1.25}
"""From a window's centre to its end, in widths. A Gaussian ends at three deviations."""
_DARKEST = 30
"""An absorbance far past any that is measured, whose light float32 can still hold."""


@dataclass(frozen=True, eq=False)
class Channels:
    """`spectra @ responses.T` gives the channels; each row of `responses` sums to 1.

    `centres` and `widths` (full, at half height) are in nm. A single band has the width 0.
    `is_flat` says that each is a flat window of just that centre and width. With `in_absorbance`
    a channel averages the light `10^-A`, and gives the absorbance of that. Parts from a
    catalogue have `names`.
    """

    responses: csr_array
    centres: np.ndarray
    widths: np.ndarray
    is_flat: bool = False
    in_absorbance: bool = False
    names: tuple[str, ...] = ()

    @classmethod
    def of_bands(cls, wavelengths: np.ndarray, chosen: np.ndarray) -> "Channels":
        """The bands `chosen`, by a mask or by their places."""
        every = cls(eye_array(len(wavelengths), format="csr"), wavelengths, 0 * wavelengths)
        return every.select(chosen)

    @classmethod
    def joined(cls, parts: list["Channels"]) -> "Channels":
        centres, widths = zip(*((part.centres, part.widths) for part in parts), strict=True)
        responses = vstack([part.responses for part in parts], format="csr")
        is_flat = all(part.is_flat for part in parts)
        return cls(responses, np.concatenate(centres), np.concatenate(widths), is_flat)

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def bands(self) -> np.ndarray:
        """A mask of the bands that any channel draws on."""
        return np.bincount(self.responses.indices, minlength=self.responses.shape[1]) > 0

    def select(self, chosen: np.ndarray) -> "Channels":
        rows = np.arange(len(self))[chosen]
        names = tuple(self.names[row] for row in rows) if self.names else ()
        kept = self.responses[rows], self.centres[rows], self.widths[rows]
        return Channels(*kept, self.is_flat, self.in_absorbance, names)

    def of(self, spectra: np.ndarray) -> np.ndarray:
        """Samples x bands to samples x channels."""
        if self.in_absorbance:
            return as_absorbance(self.responses @ as_light(spectra).T).T
        return (self.responses @ spectra.T).T

    def lifted(self, readings: np.ndarray) -> np.ndarray:
        """From samples x channels to spectra, of which the channels would measure just that."""
        if self.in_absorbance:
            return as_absorbance(as_light(readings) @ self._lifting)
        return readings @ self._lifting

    @cached_property
    def _lifting(self) -> np.ndarray | csr_array:
        """Channels x bands. A band takes the mean of the channels that cover it, and then the least
        change that makes them all come out right. So light stays above 0, and has a logarithm.
        """
        if self.responses.nnz == len(self) == self.bands.sum():
            return self.responses
        responses = self.responses.toarray()
        covers = np.where(self.bands, responses, 1.0)
        means = covers / covers.sum(axis=0)
        return means + (np.eye(len(self)) - means @ responses.T) @ np.linalg.pinv(responses).T


def as_light(absorbance: np.ndarray) -> np.ndarray:
    """The share of the light that is left: `10^-A`."""
    return np.exp(-np.log(10) * np.clip(absorbance, -_DARKEST, _DARKEST))


def as_absorbance(light: np.ndarray) -> np.ndarray:
    return -np.log10(np.maximum(light, 10.0**-_DARKEST))


def band_edges(wavelengths: np.ndarray) -> np.ndarray:
    """The n + 1 borders of a run of n bands: midway between them, and as far beyond its ends."""
    if len(wavelengths) == 1:
        return np.repeat(wavelengths, 2)
    beyond = 2 * wavelengths[[0, -1]] - wavelengths[[1, -2]]
    padded = np.r_[beyond[0], wavelengths, beyond[1]]
    return (padded[1:] + padded[:-1]) / 2


def windows(
    wavelengths: np.ndarray, run: slice, centres: np.ndarray, widths: np.ndarray, shape: Shape
) -> Channels:
    """Windows on the bands of one `run`. A flat one takes the part of each band that it covers."""
    order = np.arange(run.start, run.stop)[np.argsort(wavelengths[run])]
    edges, half = band_edges(wavelengths[order]), HALF_SUPPORT[shape] * widths
    first = np.clip(np.searchsorted(edges, centres - half, side="right") - 1, 0, len(order) - 1)
    end = np.clip(np.searchsorted(edges, centres + half), first + 1, len(order))
    row = np.repeat(np.arange(len(centres)), end - first)
    band = np.arange(len(row)) - np.searchsorted(row, row) + first[row]
    if shape == "flat":
        inside = np.minimum(edges[band + 1], (centres + half)[row])
        inside -= np.maximum(edges[band], (centres - half)[row])
    else:
        offsets = (wavelengths[order][band] - centres[row]) / widths[row]
        inside = 0.5 ** ((2 * offsets) ** 2) * np.diff(edges)[band]
    inside = np.where((end - first)[row] == 1, 1.0, inside)
    weights = inside / np.bincount(row, inside, len(centres))[row]
    kept = weights > 1e-9  # an edge that meets a band's own but for rounding
    entries = (weights[kept], (row[kept], order[band[kept]]))
    responses = csr_array(entries, shape=(len(centres), len(wavelengths)))
    return Channels(responses, centres, widths, is_flat=shape == "flat")
