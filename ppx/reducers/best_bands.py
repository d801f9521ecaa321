"""The best few single bands."""

from collections.abc import Sequence

import numpy as np

from ppx.data.channels import Channels
from ppx.data.units import Limits
from ppx.reducers.base.budget import BudgetReducer
from ppx.registry import Bound, register
from ppx.roles.context import FitContext
from ppx.search.budget import N_STARTS
from ppx.search.training import Training


@register("reducer", "best_bands")
class BestBands(BudgetReducer):
    """The `n_bands` single bands (five if null) that are best together, for classes or a trait.

    The best band is added in turn. Then each is exchanged for the best of all others, until nothing
    changes. The same is done from several random sets, and the best result is kept.

    Parameters
    ----------
    n_bands : int or None, default=None
        How many channels to choose. None gives five, or as many as the data can bear.
    include : sequence of float, default=()
        Wavelengths that must be among the chosen: in nm, or in cm-1 where the data are.
    exclude : sequence, default=()
        Pairs of limits of ranges that may not be used: `[1340,1460]` in nm, or `[900,1800,cm-1]`.
    keep_noisy : bool, default=False
        Whether to let in the ranges that hold little but noise, as water vapour leaves them
        outdoors.
    n_starts : int, default=40
        How many random sets to start from. Above five channels fewer are used, as most then end
        alike.
    index : str or index, default="auto"
        The index of separation that scores a set. "auto" is `normal_error` for classes, and the
        residual sum of squares for a trait.
    random_state : int or None, default=0
        The seed of the random choices.

    Attributes
    ----------
    centres_ : ndarray of shape (n_channels,)
        The chosen wavelengths in nm, ascending; band numbers if the data has no wavelengths.
    selected_ : ndarray of int
        The places of the chosen bands among the columns of `X`.
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    stand_ins_ : ndarray of shape (n_channels, n_bands)
        The share of each channel's gain that a channel centred on each band would bring in its
        place.

    References
    ----------
    Miller, A. (2002). Subset Selection in Regression, 2nd edition. Chapman and Hall. The exchange
    is its sequential replacement.

    Examples
    --------
    >>> import ppx
    >>> data = ppx.make("dataset", "corn_soybean")
    >>> ppx.reducers.BestBands(n_bands=3).fit(data).centres_.shape
    (3,)
    """

    def __init__(
        self,
        n_bands: int | None = None,
        include: Sequence[float] = (),
        exclude: Limits = (),
        keep_noisy: bool = False,
        n_starts: int = N_STARTS,
        index: str | Bound = "auto",
        random_state: int | None = 0,
    ) -> None:
        self.n_bands = n_bands
        self.include = include
        self.exclude = exclude
        self.keep_noisy = keep_noisy
        self.n_starts = n_starts
        self.index = index
        self.random_state = random_state

    def _candidates(
        self, training: Training, included: np.ndarray, context: FitContext
    ) -> Channels:
        others = np.setdiff1d(training.usable, included)
        return Channels.of_bands(training.axis.wavelengths, np.r_[included, others])
