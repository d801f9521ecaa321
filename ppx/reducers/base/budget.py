"""What `best_bands` and `filters` share around their search."""

from collections.abc import Sequence

import numpy as np

from ppx.checks import require_count
from ppx.data.channels import Channels
from ppx.data.resampling import shared_bands
from ppx.data.units import NM_TIMES_WAVENUMBER, in_unit, limits_in_nm
from ppx.errors import IncompatibleError, PpxError
from ppx.indices.base.binding import separation_index
from ppx.reducers.base.channels import ChannelReducer, nearest_bands
from ppx.registry import Bound
from ppx.roles.context import FitContext
from ppx.search.budget import BudgetSearch
from ppx.search.readings import Readings
from ppx.search.subsets import Criterion, criterion_of
from ppx.search.training import Training
from ppx.stats.roughness import RESOLUTION, fine_detail, is_spectrum

RIDGE_SHARE = 1 / 4
"""Of the ridge that suits all bands: a few channels have less room to overfit."""
THOROUGH_UP_TO = 5
"""Channels. With more, most starts end about as well as the best, and each costs more."""
N_SEEDS = 4
"""Starts from pairs of bands that cancel each other: a tenth of the random ones."""
N_FINALISTS = 3
"""The search's best sets, from which filters may climb on."""


class BudgetReducer(ChannelReducer):
    """`stand_ins_` (channels x bands) has the share of each channel's gain that a channel
    centred on each band would bring in its place.
    """

    noun = "band"
    include: Sequence[float]
    n_starts: int
    index: str | Bound
    random_state: int | None

    def _candidates(
        self, training: Training, included: np.ndarray, context: FitContext
    ) -> Channels:
        """The channels to choose from, with one on each of the bands `included` first."""
        raise NotImplementedError

    def _may_nest(self, training: Training) -> bool:
        """Whether one channel may lie inside another."""
        return True

    def _best_of(self, sets: list[Channels], training: Training) -> tuple[int, Channels]:
        """Which of the search's best `sets` leads to the channels to keep, and those channels."""
        return 0, sets[0]

    def _choose(self, training: Training, context: FitContext) -> Channels:
        require_count("n_starts", self.n_starts, least=0)
        if "search" not in context.cache:
            context.cache["search"] = self._search(training, context)
        candidates, search = context.cache["search"]
        count = self._budget(training, len(np.unique(candidates.centres)), self.noun)
        if count < len(search.required):
            raise IncompatibleError(
                f"reducer.include names {len(search.required)} bands, and n_bands is only {count}."
            )
        n_starts = round(self.n_starts * min(THOROUGH_UP_TO / count, 1) ** 4)
        sets = np.array(search.leading(count, n_starts, self.random_state)[:N_FINALISTS])
        start, channels = self._best_of([candidates.select(each) for each in sets], training)
        chosen = sets[start, np.argsort(channels.centres, kind="stable")].tolist()
        self.stand_ins_ = _by_band(search.stand_ins(chosen), candidates, training)
        return channels

    def _search(self, training: Training, context: FitContext) -> tuple[Channels, BudgetSearch]:
        if training.trait is not None and self.index != "auto":
            raise IncompatibleError("An index of separation needs classes. Leave index=auto.")
        included = self._included(training)
        candidates = self._candidates(training, included, context)
        pairs = training.axis.wavelengths[_cancelling_pairs(training)]
        seeds = [nearest_bands(candidates.centres, pair).tolist() for pair in pairs]
        seeds = [pair for pair in seeds if pair[0] != pair[1]]
        # A file of channels names each by its centre, so no two may share one.
        search = BudgetSearch(
            self._criterion(training, candidates),
            range(len(included)),
            seeds,
            candidates.centres,
            None if self._may_nest(training) else candidates.widths,
        )
        return candidates, search

    def _criterion(self, training: Training, candidates: Channels) -> Criterion:
        index = separation_index("normal_error" if self.index == "auto" else self.index)
        readings = Readings.by_instrument(training, candidates, search_ridge(training))
        return criterion_of(readings, index, training.trait)

    def _included(self, training: Training) -> np.ndarray:
        wavelengths, unit = training.axis.wavelengths, training.axis.unit
        given = wanted = np.array(self.include, dtype=float)
        if unit == "cm-1" and not shared_bands(wavelengths, given).all():
            wanted = NM_TIMES_WAVENUMBER / given
        if len(beyond := given[~shared_bands(wavelengths, wanted)]):
            own = in_unit(wavelengths, unit)
            raise PpxError(
                f"reducer.include names {beyond[0]:g}, where the data has no band. It runs from "
                f"{own.min():g} to {own.max():g}."
            )
        lower, upper = limits_in_nm(self.exclude, "reducer.exclude", wavelengths, unit).T
        is_barred = ((lower <= wanted[:, None]) & (wanted[:, None] <= upper)).any(axis=1)
        if len(barred := given[is_barred]):
            raise PpxError(f"reducer.include names {barred[0]:g}, which reducer.exclude rules out.")
        return np.unique(nearest_bands(wavelengths, wanted))


def search_ridge(training: Training) -> np.ndarray:
    """What is added to each band's variance, lest the search lean on differences of mere noise."""
    stats = training.stats
    if not is_spectrum(stats):
        return np.zeros(stats.n_features)
    tuned = RIDGE_SHARE * training.penalty / stats.freedom * training.noise**2
    return np.nan_to_num(np.minimum(tuned, fine_detail(stats, training.runs) ** 2), posinf=0)


def _cancelling_pairs(training: Training) -> np.ndarray:
    """Pairs of distant bands whose fine variation is most alike, so that one cancels the other's.

    Neither need separate anything alone, and random starts would seldom hold both.
    """
    from scipy.ndimage import maximum_filter1d

    residuals = training.stats.residuals[:: -(-len(training.X) // 200)].astype(np.float32)
    residuals /= np.abs(residuals).max() or 1.0
    if is_spectrum(training.stats):
        residuals[:, 1:-1] -= (residuals[:, :-2] + residuals[:, 2:]) / 2
        residuals[:, [0, -1]] = 0
    lengths = np.linalg.norm(residuals, axis=0) * ~training.avoided
    near = 2 + len(lengths) // RESOLUTION
    peaks = np.flatnonzero((lengths > 0) & (lengths == maximum_filter1d(lengths, 3)))
    unit = residuals[:, peaks] / lengths[peaks]
    likeness = np.abs(unit.T @ unit) * (peaks[:, None] + near < peaks)
    first = np.argsort(-likeness.max(axis=1, initial=0), kind="stable")[:N_SEEDS]
    return np.array([(peaks[row], peaks[likeness[row].argmax()]) for row in first], int)


def _by_band(shares: np.ndarray, candidates: Channels, training: Training) -> np.ndarray:
    """Channels x bands, from channels x candidates: the best of those centred near each band."""
    centres, place = np.unique(candidates.centres, return_inverse=True)
    best = np.zeros((len(centres), len(shares)))
    np.maximum.at(best, place, shares.T)
    nearest = nearest_bands(centres, training.axis.wavelengths)
    return (best[nearest].T * candidates.bands).astype(np.float32)
