"""The best few band-pass filters."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppx.checks import require_choice
from ppx.data.band_runs import stretches
from ppx.data.channels import Channels, Shape, band_edges, windows
from ppx.data.units import Limits
from ppx.errors import IncompatibleError, PpxError
from ppx.instruments.base.parts import DETECTORS, Detector
from ppx.reducers.base.budget import BudgetReducer, search_ridge
from ppx.registry import Bound, register
from ppx.roles.context import FitContext
from ppx.search.budget import N_STARTS
from ppx.search.catalogue import candidate_parts, catalogue_parts
from ppx.search.refinement import Freedom, refined
from ppx.search.training import Training
from ppx.search.windows import candidate_windows, is_nested
from ppx.stats.roughness import RESOLUTION

WIDEST_SHARE = 1 / 10
"""Of the spectrum: about 200 nm of the solar range, as wide as a satellite's widest channels."""
NARROWEST_SOLD = 10.0
"""In nm: the usual width of a narrow band-pass filter from stock, up to the mid infrared."""
MID_INFRARED, NARROWEST_SHARE = 2600.0, 0.01
"""Beyond so many nm, a narrow filter is at least this share of its centre wide."""


@register("reducer", "filters", tables=("catalogue",))
class Filters(BudgetReducer):
    """The `n_bands` filters (five if null) that are best together, for classes or a trait.

    The search is that of `best_bands`, and chooses each filter's centre and width, or its part
    from a catalogue. No filter spans a gap or an excluded range. Under an instrument such as
    `typical`, the search allows for its errors, and keeps to filters that can be bought.

    Parameters
    ----------
    n_bands : int or None, default=None
        How many filters to choose. None gives five, or as many as the data can bear.
    min_width : float or None, default=None
        The least full width, in nm. None is 1/200 of the spectrum, and for an instrument that is
        not ideal at least 10 nm, or 1% of the wavelength in the mid infrared.
    max_width : float or None, default=None
        The greatest. None is 1/10 of the spectrum. A catalogue has neither limit unless it is set.
    shape : {"flat", "gaussian"}, default="flat"
        The response of a filter that is given by its centre and width. A Gaussian, which suits
        an LED, has that width at half height.
    include : sequence of float, default=()
        Wavelengths that each get a filter of the least width, or the nearest part. They are in
        nm, or in cm-1 where the data are.
    exclude : sequence, default=()
        Pairs of limits of ranges that may not be used: `[1340,1460]` in nm, or `[900,1800,cm-1]`.
    keep_noisy : bool, default=False
        Whether to let in the ranges that hold little but noise, as water vapour leaves them
        outdoors.
    n_starts : int, default=40
        How many random sets to start from. Above five filters fewer are used, as most then end
        alike.
    index : str or index, default="auto"
        The index of separation that scores a set. "auto" is `normal_error` for classes, and the
        residual sum of squares for a trait.
    random_state : int or None, default=0
        The seed of the random starts.
    catalogue : str, mapping or None, default=None
        The filters or LEDs to choose among: a table with a part's name, centre and width in each
        row, or with wavelengths and each part's response in columns; or a built-in sensor such
        as "as7341" or "as7265x". In Python, give `{name: (centre, width)}` or
        `{name: (wavelengths, responses)}`.
    detector : {"silicon", "ingaas", "extended_ingaas"} or None, default=None
        Keep to the range of one detector: 350-1050, 900-1700 or 1000-2500 nm.
    nested : bool or None, default=None
        Whether over three quarters of one filter may lie inside another. None allows it only for
        an ideal instrument with no catalogue.
    refine : bool, default=False
        Whether to climb the centres and widths by gradient from the search's best sets. It is
        slower, and on held-out samples it has gained under 1%.

    Attributes
    ----------
    centres_, widths_ : ndarray of shape (n_filters,)
        In nm, by ascending centre; in bands if the data has no wavelengths.
    names_ : tuple of str
        Each filter's name in the catalogue. Without one it is empty.
    components_ : ndarray of shape (n_filters, n_bands)
        Each filter's response, which sums to 1.
    in_absorbance_ : bool
        Whether the filters average the light `10^-A`, as a built instrument's do on absorbance.
    stand_ins_ : ndarray of shape (n_filters, n_bands)
        The share of each filter's gain that a filter centred on each band would bring in its place.

    Examples
    --------
    >>> import ppx
    >>> data = ppx.make("dataset", "corn_soybean")
    >>> built = ppx.FitContext(instrument=ppx.make("instrument", "typical", snr=300))
    >>> filters = ppx.reducers.Filters(n_bands=3, detector="silicon").fit(data, context=built)
    >>> bool(filters.centres_.max() < 1050)
    True
    """

    noun = "filter"

    def __init__(
        self,
        n_bands: int | None = None,
        min_width: float | None = None,
        max_width: float | None = None,
        shape: Shape = "flat",
        include: Sequence[float] = (),
        exclude: Limits = (),
        keep_noisy: bool = False,
        n_starts: int = N_STARTS,
        index: str | Bound = "auto",
        random_state: int | None = 0,
        catalogue: Any = None,
        detector: Detector | None = None,
        nested: bool | None = None,
        refine: bool = False,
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
        self.catalogue = catalogue
        self.detector = detector
        self.nested = nested
        self.refine = refine

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Such as `552 nm`, or each part's name in the catalogue."""
        usual = super().get_feature_names_out(input_features)
        return np.array(self.names_, dtype=object) if self.names_ else usual

    def _screened(self, training: Training) -> Training:
        training = super()._screened(training)
        if self.detector is None:
            return training
        require_choice("detector", self.detector, tuple(DETECTORS))
        (low, high), own = DETECTORS[self.detector], training.axis.wavelengths
        if not training.axis.has_wavelengths:
            raise PpxError(
                "reducer.detector needs wavelengths. Give them with dataset.wavelengths."
            )
        half = _spacing(training) / 2
        training = training.avoiding((own - half < low) | (own + half > high))
        seen = f"reducer.detector={self.detector} sees {low} to {high} nm"
        if training.avoided.all():
            raise PpxError(
                f"{seen}, where this data ({own.min():g} to {own.max():g} nm) has no usable band."
            )
        if unseen := [nm for nm in self.include if not low <= nm <= high]:
            raise PpxError(f"{seen}, and reducer.include names {unseen[0]:g}.")
        return training

    def _candidates(
        self, training: Training, included: np.ndarray, context: FitContext
    ) -> Channels:
        require_choice("shape", self.shape, ("flat", "gaussian"))
        if training.stats.n_features == 1:
            raise PpxError("A filter needs a spectrum, and this data has n_features=1.")
        if self.catalogue is None:
            candidates = self._windows(training, included)
        elif self.refine:
            raise IncompatibleError(
                "A catalogue's parts cannot be moved. Leave reducer.refine out."
            )
        else:
            parts = catalogue_parts(context.tables.get("catalogue", self.catalogue), self.shape)
            least, most = self.min_width or 0.0, self.max_width or np.inf
            candidates = candidate_parts(parts, training, included, least, most)
        return replace(candidates, in_absorbance=training.in_absorbance)

    def _may_nest(self, training: Training) -> bool:
        if self.nested is None:
            return training.instrument is None and self.catalogue is None
        return self.nested

    def _best_of(self, sets: list[Channels], training: Training) -> tuple[int, Channels]:
        """A climb's end counts if it keeps the limits and beats the search's own criterion."""
        if not self.refine:
            return 0, sets[0]
        runs = stretches(~training.avoided, training.runs) + training.runs
        n_fixed, may_nest = len(self._included(training)), self._may_nest(training)
        limits = Freedom(runs, *self._widths(training), self.shape, may_nest, n_fixed)
        ends = enumerate(refined(training, sets, search_ridge(training), limits))
        rivals = [(0, sets[0])] + [
            (start, replace(end, in_absorbance=training.in_absorbance))
            for start, end in ends
            if _are_distinct(end, may_nest)
        ]
        return max(rivals, key=lambda rival: self._value(rival[1], training))

    def _value(self, channels: Channels, training: Training) -> float:
        all_but_last = np.arange(len(channels) - 1)[None]
        return float(self._criterion(training, channels).with_each(all_but_last)[0, -1])

    def _windows(self, training: Training, included: np.ndarray) -> Channels:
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
            least = float(f"{span / RESOLUTION:.1g}") or 1.0
            if training.instrument is not None:
                least = max(least, _narrowest_sold(training))
            least = min(least, most or np.inf)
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
        window = windows(wavelengths, run, wavelengths[[band]], widths, self.shape)
        is_cut_short = run not in training.runs and window.bands[[run.start, run.stop - 1]].any()
        return replace(window, is_flat=window.is_flat and not is_cut_short)


def _are_distinct(channels: Channels, may_nest: bool) -> bool:
    first, second = np.triu_indices(len(channels), 1)
    apart = np.abs(channels.centres[first] - channels.centres[second])
    if may_nest:
        return bool(apart.all())
    return not is_nested(apart, channels.widths[first], channels.widths[second]).any()


def _narrowest_sold(training: Training) -> float:
    middle = np.median(training.axis.wavelengths[training.usable])
    return float(f"{NARROWEST_SHARE * middle:.1g}") if middle > MID_INFRARED else NARROWEST_SOLD


def _spacing(training: Training) -> float:
    steps = np.abs(np.diff(training.axis.wavelengths))
    return float(np.median(steps)) if len(steps) else 0.0
