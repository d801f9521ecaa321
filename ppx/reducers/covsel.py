"""Covariance selection (Roger, Palagos, Bertrand and Fernandez-Ahumada 2011)."""

import numpy as np

from ppx.data.channels import Channels
from ppx.data.units import Limits
from ppx.reducers.base.channels import ChannelReducer
from ppx.registry import register
from ppx.roles.context import FitContext
from ppx.search.training import Training


@register("reducer", "covsel", cite="Roger et al. (2011)")
class CovSel(ChannelReducer):
    """Take the band of greatest squared covariance with the targets, project it out, and repeat.

    This is ppx's own version of CovSel. The targets are the trait, or an indicator of each class.
    Bands are centred and not scaled.

    Parameters
    ----------
    n_bands : int or None, default=None
        How many channels to choose. None gives five, or as many as the data can bear.
    exclude : sequence, default=()
        Pairs of limits of ranges that may not be used: `[1340,1460]` in nm, or `[900,1800,cm-1]`.
    keep_noisy : bool, default=False
        Whether to let in the ranges that hold little but noise, as water vapour leaves them
        outdoors.

    Attributes
    ----------
    centres_ : ndarray of shape (n_channels,)
        The chosen wavelengths in nm, ascending; band numbers if the data has no wavelengths.
    selected_ : ndarray of int
        The places of the chosen bands among the columns of `X`.
    order_ : ndarray of int
        The same places, in the order of their choice.
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.

    References
    ----------
    Roger, J. M., Palagos, B., Bertrand, D. and Fernandez-Ahumada, E. (2011). CovSel: variable
    selection for highly multivariate and multi-response calibration. Chemometrics and Intelligent
    Laboratory Systems 106, 216-223.
    """

    def __init__(
        self, n_bands: int | None = None, exclude: Limits = (), keep_noisy: bool = False
    ) -> None:
        self.n_bands = n_bands
        self.exclude = exclude
        self.keep_noisy = keep_noisy

    def _choose(self, training: Training, context: FitContext) -> Channels:
        X = (training.X - training.stats.mean)[:, training.usable]
        chosen: list[int] = []
        for _ in range(self._budget(training, X.shape[1])):
            # Once a band is projected out of X, the targets' part along it counts for nothing.
            covariances = ((X.T @ training.targets) ** 2).sum(axis=1)
            covariances[chosen] = -1
            chosen.append(int(covariances.argmax()))
            band = X[:, chosen[-1]]
            X = X - np.outer(band, band @ X / (band @ band or 1.0))
        self.order_ = training.usable[chosen]
        return Channels.of_bands(training.axis.wavelengths, self.order_)
