"""Continuum removal."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.preprocess.base.step import Step, divided
from ppx.registry import register


@register("preprocess", "continuum", cite="Clark and Roush (1984)")
class Continuum(Step):
    """Each spectrum over its upper convex hull, so that absorptions are dips below 1.

    Where the hull is not above 0, the result is 0.

    Attributes
    ----------
    order_ : ndarray of shape (n_bands,)
        The columns in order of wavelength.
    places_ : ndarray of shape (n_bands,)
        Their wavelengths, made distinct.

    References
    ----------
    Clark, R. N. and Roush, T. L. (1984). Reflectance spectroscopy: quantitative analysis
    techniques for remote sensing applications. Journal of Geophysical Research 89(B7), 6329-6340.
    """

    def _learn(self, data: Dataset) -> None:
        self.order_ = np.argsort(data.wavelengths, kind="stable")
        # Detectors that overlap may repeat a wavelength, and the hull needs them apart.
        self.places_ = data.wavelengths[self.order_] + 1e-9 * np.arange(data.n_bands)

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        hull = np.empty_like(spectra)
        hull[:, self.order_] = upper_hull(self.places_, spectra[:, self.order_])
        return divided(spectra, np.maximum(hull, 0))


def upper_hull(places: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """The least concave curve above each spectrum, at the ascending `places`.

    Its slopes are the falling regression of the spectrum's own slopes, weighted by their steps.
    """
    from scipy.optimize import isotonic_regression

    if len(places) < 3:
        return spectra
    steps = np.diff(places)
    slopes = np.diff(spectra, axis=1) / steps
    for row in slopes:
        row[:] = isotonic_regression(row, weights=steps, increasing=False).x
    return np.cumsum(np.c_[spectra[:, :1], slopes * steps], axis=1)
