"""The successive projections algorithm (Araujo and others 2001)."""

import numpy as np

from ppx.data.channels import Channels
from ppx.data.units import Limits
from ppx.progress import track
from ppx.reducers.base.channels import ChannelReducer
from ppx.registry import register
from ppx.roles.context import FitContext
from ppx.search.training import Training

_CHAIN_VALUES = 2**22  # chains are followed together in at most 32 MB


@register("reducer", "spa", cite="Araujo et al. (2001)")
class SPA(ChannelReducer):
    """Chains of bands that are least alike, of which the one that predicts best is kept.

    This is ppx's own version of the successive projections algorithm. A chain starts from each band
    in turn, and goes on to the band that is longest once those before it are projected out. Each
    chain is judged by the leave-one-out error of least squares on the trait, or on an indicator of
    each class.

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
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.

    References
    ----------
    Araujo, M. C. U., Saldanha, T. C. B., Galvao, R. K. H., Yoneyama, T., Chame, H. C. and Visani,
    V. (2001). The successive projections algorithm for variable selection in spectroscopic
    multicomponent analysis. Chemometrics and Intelligent Laboratory Systems 57, 65-73.
    """

    def __init__(
        self, n_bands: int | None = None, exclude: Limits = (), keep_noisy: bool = False
    ) -> None:
        self.n_bands = n_bands
        self.exclude = exclude
        self.keep_noisy = keep_noisy

    def _choose(self, training: Training, context: FitContext) -> Channels:
        X = (training.X - training.stats.mean)[:, training.usable]
        count, gram = self._budget(training, X.shape[1]), X.T @ X
        parts = np.array_split(np.arange(len(gram)), -(-count * gram.size // _CHAIN_VALUES))
        starts = track([part for part in parts if len(part)], "Following chains")
        chains = [_chains(gram, part, count) for part in starts]
        errors = np.concatenate([_press(X.T[part].mT, training.targets) for part in chains])
        best = np.concatenate(chains)[np.argmax(errors <= errors.min() * (1 + 1e-9))]
        return Channels.of_bands(training.axis.wavelengths, training.usable[best])


def _chains(gram: np.ndarray, starts: np.ndarray, count: int) -> np.ndarray:
    """Starts x `count` bands. A chain is a Cholesky factorisation of `X'X` with pivoting."""
    each, chains = np.arange(len(starts)), np.tile(starts[:, None], count)
    left = np.tile(np.diag(gram), (len(starts), 1))
    factors = np.zeros((len(starts), count, len(gram)))
    floor = 1e-14 * left.max() + 1e-300
    for step in range(count - 1):
        last = chains[:, step]
        row = gram[last] - (factors[each, :step, last][:, None] @ factors[:, :step])[:, 0]
        factors[:, step] = row / np.sqrt(np.maximum(left[each, last], floor))[:, None]
        left -= factors[:, step] ** 2
        left[each, last] = -np.inf
        chains[:, step + 1] = left.argmax(axis=1)
    return chains


def _press(sets: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The leave-one-out sum of squares of each of sets x samples x centred bands."""
    basis = np.linalg.qr(sets)[0]
    residuals = targets - basis @ (basis.mT @ targets)
    kept = np.maximum(1 - 1 / len(targets) - (basis**2).sum(axis=2), 1e-12)
    return ((residuals / kept[:, :, None]) ** 2).sum(axis=(1, 2))
