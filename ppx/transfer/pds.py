"""Piecewise direct standardisation."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ppx.checks import require_count
from ppx.errors import PpxError
from ppx.registry import register
from ppx.transfer.base.standardisation import Standardisation

HALF_WIDTH = 2
"""Bands on either side. It covers a shift of the wavelengths by a band or two."""
FEW_CHANNELS = 20
"""Up to this many are filters or scattered bands, whose neighbours say little about them."""


@register("transfer", "pds", cite="Wang, Veltkamp and Kowalski (1991)")
class PDS(Standardisation):
    """Piecewise direct standardisation: make new spectra look like those of the old instrument.

    Each band of the old instrument is regressed on a window of bands of the new one, by PLS with
    an intercept, over standards that both have measured.

    Parameters
    ----------
    half_width : int or "auto", default "auto"
        The bands on either side of a window's centre. "auto" is 2, or 0 for a few filters.
    n_components : int, default 1
        The latent variables of each regression. With few standards, more than one fit the noise.

    Attributes
    ----------
    weights_ : ndarray of shape (n_channels, 2 * half_width + 1)
        Each band's weights on its window.
    offsets_ : ndarray of shape (n_channels,)
        The additive background correction.

    References
    ----------
    Wang, Y., Veltkamp, D. J. and Kowalski, B. R. (1991). Multivariate instrument standardization.
    Analytical Chemistry 63(23), 2750-2756.
    """

    def __init__(self, half_width: int | Literal["auto"] = "auto", n_components: int = 1) -> None:
        self.half_width = half_width
        self.n_components = n_components

    def _learn(self, new: np.ndarray, old: np.ndarray) -> None:
        require_count("n_components", self.n_components)
        half_width = self.half_width
        if half_width == "auto":
            half_width = HALF_WIDTH if new.shape[1] > FEW_CHANNELS else 0
        if half_width < 0:
            raise PpxError(f"transfer.half_width must be 0 or more, not {half_width}.")
        new_mean, old_mean = new.mean(axis=0), old.mean(axis=0)
        windows = _windows(new - new_mean, half_width)
        self.weights_ = _pls_by_band(windows, old - old_mean, self.n_components)
        self.offsets_ = old_mean - self._weighted(new_mean[None])[0]

    def _map(self, readings: np.ndarray) -> np.ndarray:
        return self._weighted(readings) + self.offsets_

    def _weighted(self, readings: np.ndarray) -> np.ndarray:
        windows = _windows(readings, self.weights_.shape[1] // 2)
        return np.einsum("nbw,bw->nb", windows, self.weights_)


def _windows(readings: np.ndarray, half_width: int) -> np.ndarray:
    """Samples x bands x window, with zeros beyond the ends."""
    padded = np.pad(readings, ((0, 0), (half_width, half_width)))
    return sliding_window_view(padded, 2 * half_width + 1, axis=1)


def _pls_by_band(windows: np.ndarray, aims: np.ndarray, n_components: int) -> np.ndarray:
    """The PLS weights of every band at once, from centred values.

    PLS with one response is the method of conjugate gradients on the normal equations, stopped
    after as many steps as there are components.
    """
    gram = np.einsum("nbv,nbw->bvw", windows, windows)
    residual = np.einsum("nbw,nb->bw", windows, aims)
    weights, direction = np.zeros_like(residual), residual
    size = (residual**2).sum(axis=1, keepdims=True)
    solved = 1e-20 * size
    for _ in range(n_components):
        image = np.einsum("bvw,bw->bv", gram, direction)
        is_open = size > solved
        curvature = (direction * image).sum(axis=1, keepdims=True)
        step = np.divide(size, curvature, out=np.zeros_like(size), where=is_open)
        weights, residual = weights + step * direction, residual - step * image
        last, size = size, (residual**2).sum(axis=1, keepdims=True)
        kept = np.divide(size, last, out=np.zeros_like(size), where=is_open)
        direction = residual + kept * direction
    return weights
