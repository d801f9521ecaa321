"""Take a polynomial baseline out of each spectrum."""

import numpy as np

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.preprocess.base.step import Step
from ppx.registry import register


@register("preprocess", "detrend", cite="Barnes, Dhanoa and Lister (1989)")
class Detrend(Step):
    """Each spectrum less the polynomial in the wavelength that fits it best.

    Parameters
    ----------
    order : int, default 2
        The polynomial's degree.

    Attributes
    ----------
    basis_ : ndarray of shape (n_bands, order + 1)
        An orthonormal basis of the polynomials.

    References
    ----------
    Barnes, R. J., Dhanoa, M. S. and Lister, S. J. (1989). Standard normal variate transformation
    and de-trending of near-infrared diffuse reflectance spectra. Applied Spectroscopy 43(5),
    772-777.
    """

    is_affine = True

    def __init__(self, order: int = 2) -> None:
        self.order = order

    def _learn(self, data: Dataset) -> None:
        require_count("preprocess.detrend.order", self.order, least=0)
        if self.order + 1 >= data.n_bands:
            raise PpxError(
                f"A polynomial of order {self.order} leaves nothing of {data.n_bands} bands. "
                "Lower preprocess.detrend.order."
            )
        places = (data.wavelengths - data.wavelengths.mean()) / np.ptp(data.wavelengths)
        self.basis_ = np.linalg.qr(np.polynomial.legendre.legvander(2 * places, self.order))[0]

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        return spectra - spectra @ self.basis_ @ self.basis_.T
