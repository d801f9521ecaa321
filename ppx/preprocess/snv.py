"""The standard normal variate."""

import numpy as np

from ppx.preprocess.base.step import Step, divided
from ppx.registry import register


@register("preprocess", "snv", cite="Barnes, Dhanoa and Lister (1989)")
class SNV(Step):
    """Standard normal variate: each spectrum less its mean, over its standard deviation.

    The deviation is the unbiased one. A flat spectrum becomes all zeros.

    References
    ----------
    Barnes, R. J., Dhanoa, M. S. and Lister, S. J. (1989). Standard normal variate transformation
    and de-trending of near-infrared diffuse reflectance spectra. Applied Spectroscopy 43(5),
    772-777.

    Examples
    --------
    >>> SNV().fit_transform([[1.0, 2.0, 3.0]])
    array([[-1.,  0.,  1.]])
    """

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        return standard_normal(spectra)


def standard_normal(spectra: np.ndarray) -> np.ndarray:
    # Taking one band off first makes a flat spectrum exactly zero, with no rounding to scale.
    centred = spectra - spectra[:, :1]
    centred -= centred.mean(axis=1, keepdims=True)
    degrees = max(spectra.shape[1] - 1, 1)
    return divided(centred, np.linalg.norm(centred, axis=1, keepdims=True) / np.sqrt(degrees))
