"""Endmembers by the automatic target generation process."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.registry import register
from ppx.stats.atgp import atgp
from ppx.unmixing.base.endmembers import Endmembers, too_flat


@register("endmembers", "atgp", cite="Ren and Chang (2003)")
class ATGP(Endmembers):
    """The brightest pixel, then each time the one least like a mixture of those before it.

    This is the automatic target generation process. It passes over dark materials such as water.

    Attributes
    ----------
    endmembers_ : ndarray of shape (n_endmembers, n_bands)
        The spectra of the materials.
    pixels_ : ndarray of shape (n_endmembers,)
        The number of each one's purest sample.
    n_averaged_ : ndarray of shape (n_endmembers,)
        How many samples each is the mean of.

    References
    ----------
    Ren and Chang (2003). Automatic spectral target recognition in hyperspectral imagery. IEEE
    Transactions on Aerospace and Electronic Systems 39, 1232-1249.
    """

    def find(self, features: Dataset, spectra: Dataset, count: int) -> list[np.ndarray]:
        targets = atgp(features, count)
        if len(targets) < count:
            raise too_flat(count, len(targets))
        return list(targets[:, None])
