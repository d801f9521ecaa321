"""The best few band-pass filters."""

from collections.abc import Sequence

import numpy as np

from ppx.checks import require_choice
from ppx.data.band_runs import stretches
from ppx.data.channels import Channels, Shape, band_edges, windows
from ppx.errors import PpxError
from ppx.reducers.base.budget import BudgetReducer
from ppx.registry import Bound, register
from ppx.search.budget import N_STARTS
from ppx.search.training import Training
from ppx.search.windows import candidate_windows
from ppx.stats.roughness import RESOLUTION

WIDEST_SHARE = 1 / 10
"""Of the spectrum: about 200 nm of the solar range, as wide as a satellite's widest channels."""


@register("reducer", "filters")
class Filters(BudgetReducer):
    """The `n_bands` windows (five if null) that are best together, for classes or a trait.

    The search is that of `best_bands`, and chooses each window's centre and width. No window spans
    a gap or an excluded range.

    Parameters
    ----------
    n_bands : int or None, default=None
        How many channels to choose. None gives five, or as many as the data can bear.
    min_width : float or None, default=None
        The least full width, in nm. None is 1/200 of the spectrum.
    max_width : float or None, default=None
        The greatest. None is 1/10 of the spectrum.
    shape : {"flat", "gaussian"}, default="flat"
        A window's response. A Gaussian has its width at half height.
    include : sequence of float, default=()
        Wavelengths, in nm, that each get a window of the least width.
    exclude : sequence of float, default=()
        Pairs of limits, in nm, of ranges that may not be used, as in `[1340, 1460]`.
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
    widths_ : ndarray of shape (n_channels,)
        The full widths.
    components_ : ndarray of shape (n_channels, n_bands)
        Each filter's response, which sums to 1.
    stand_ins_ : ndarray of shape (n_channels, n_bands)
        The share of each channel's gain that a channel centred on each band would bring in its
        place.
    """

    noun = "filter"

    def __init__(
        self,
        n_bands: int | None = None,
        min_width: float | None = None,
        max_width: float | None = None,
        shape: Shape = "flat",
        include: Sequence[float] = (),
        exclude: Sequence[float] = (),
        keep_noisy: bool = False,
        n_starts: int = N_STARTS,
        index: str | Bound = "auto",
        random_state: int | None = 0,
    ) -> None:
        self.n_bands = n_bands
        self.min_width = min_width
        self.max_width = max_width
        self.shape = shape
        self.include = include
        self.exclude = exclude
        self.keep_noisy = keep_noisy
        self.n_starts = n_starts
        self.index = index
        self.random_state = random_state

    def _candidates(self, training: Training, included: np.ndarray) -> Channels:
        require_choice("shape", self.shape, ("flat", "gaussian"))
        if training.stats.n_features == 1:
            raise PpxError("A filter needs a spectrum, and this data has n_features=1.")
        wavelengths, (least, most) = training.axis.wavelengths, self._widths(training)
        runs = stretches(~training.avoided, training.runs)
        free = candidate_windows(wavelengths, runs, least, most, self.shape)
        if free is None:
            raise PpxError(
                f"No window {least:g} to {most:g} wide fits these bands, which lie "
                f"{_spacing(training):.3g} apart. Change reducer.min_width or reducer.max_width."
            )
        fixed = [self._window_on(band, least, training) for band in included]
        return Channels.joined([*fixed, free])

    def _widths(self, training: Training) -> tuple[float, float]:
        least, most, span = self.min_width, self.max_width, np.ptp(training.axis.wavelengths)
        if least is None:
            least = min(float(f"{span / RESOLUTION:.1g}") or 1.0, most or np.inf)
        if most is None:
            steps = [np.diff(band_edges(training.axis.wavelengths[run])) for run in training.runs]
            most = max(
                float(f"{span * WIDEST_SHARE:.1g}"), least, np.abs(np.concatenate(steps)).max()
            )
        if not 0 < least <= most:
            raise PpxError(
                f"min_width ({least:g}) must be above 0, and no more than max_width ({most:g})."
            )
        return least, most

    def _window_on(self, band: int, width: float, training: Training) -> Channels:
        """It ends where the usable bands do. The user's wish beats the test for noise."""
        runs = stretches(~training.avoided, training.runs) + training.runs
        run = next(run for run in runs if run.start <= band < run.stop)
        wavelengths = training.axis.wavelengths
        widths = np.array([max(width, _spacing(training))])
        return windows(wavelengths, run, wavelengths[[band]], widths, self.shape)


def _spacing(training: Training) -> float:
    steps = np.abs(np.diff(training.axis.wavelengths))
    return float(np.median(steps)) if len(steps) else 0.0
