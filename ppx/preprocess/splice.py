"""Remove the jumps where one detector of a spectrometer hands over to the next."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ppx.data.band_runs import band_runs
from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.data.signatures import only_bands
from ppx.errors import PpxError
from ppx.notes import note
from ppx.preprocess.base.step import Step, require_wavelengths
from ppx.registry import register

_USUAL_NM = (1000.0, 1800.0, 1830.0)
"""Where ASD's spectrometers change detector."""
_STEADY_NM = 1400.0
"""A wavelength of the middle detector, which is cooled and drifts least."""
_STANDS_OUT = 3.0
"""How many times the jumps around it a jump must be, to be taken for a splice."""
_MOST_NOISE = 0.05
"""As a share of the spectra's level. A splice is rarely a larger error than this."""
_MOST_NEGATIVE = 0.1
"""Values that are negative more often than this are centred, and have no brightness."""
_FEWEST_BANDS = 4
"""Of a detector: a jump is measured from two bands on each of its sides."""
_AROUND = 10
"""Bands on each side that show the noise, few enough to lie in the same absorption."""
_MOST_SAMPLES = 2000
"""A mean jump is well known from so many."""


@register("preprocess", "splice")
class Splice(Step):
    """Move each detector's bands so that the spectrum does not jump where two detectors meet.

    The detector at 1400 nm, or the nearest to it, stays as it is.

    Parameters
    ----------
    positions : list of float, optional
        The last wavelength of each detector but the last, in nm. By default they come from the
        file. Failing that, they are those of 1000, 1800 and 1830 nm at which the training spectra
        jump.
    correction : {"gain", "offset"}, default "gain"
        With "gain", a band that is darker than the splice moves in proportion, so it stays
        positive. Brighter ones move by the jump, since a gain from a dark splice would be noise.
        With "offset" all move by the jump.
    overlaps : {"cut", "keep"}, default "cut"
        Whether detectors that overlap are cut and matched where they meet. That is halfway, unless
        a position says where.

    Attributes
    ----------
    positions_ : ndarray
        The splices, in nm.
    joins_ : ndarray
        The last column before each splice that is corrected.
    kept_ : ndarray of bool, of shape (n_bands,)
        The columns that are left once overlaps are cut.
    """

    keeps_quantity = True

    def __init__(
        self,
        positions: Sequence[float] | None = None,
        correction: Literal["gain", "offset"] = "gain",
        overlaps: Literal["cut", "keep"] = "cut",
    ) -> None:
        self.positions = positions
        self.correction = correction
        self.overlaps = overlaps

    def _learn(self, data: Dataset) -> None:
        require_wavelengths(data, "splice")
        stated = data.axis.splices if self.positions is None else self.positions
        overlaps = _overlaps(data.wavelengths) if self.overlaps == "cut" else []
        self.kept_, cuts = _cut(data.wavelengths, overlaps, self.positions or ())
        if overlaps:
            data = only_bands(data, self.kept_)
            self.bands_, self.wavelengths_ = data.bands, data.wavelengths
            ends = [(low, high) for _, low, high in overlaps]
            stated = [nm for nm in stated or () if not any(a <= nm <= b for a, b in ends)]
        self.positions_ = np.unique(_found_splices(data) if stated is None else stated) * 1.0
        self.joins_ = _measurable(data, self._joins(data, cuts))
        meetings = [data.wavelengths[cut : cut + 2].min() for cut in cuts]
        self.positions_ = np.union1d(self.positions_, meetings)
        self.weights_ = _jump_weights(data.wavelengths, self.joins_)
        detector = np.searchsorted(self.positions_, data.wavelengths)
        steady = np.searchsorted(self.positions_, _STEADY_NM)
        self.steady_band_ = int(np.argmin(np.abs(detector - steady)))
        is_signed = np.mean(data.take(even_rows(data, 200)) < 0) > _MOST_NEGATIVE
        self.scales_ = self.correction == "gain" and not is_signed

    def _joins(self, data: Dataset, cuts: list[int]) -> np.ndarray:
        """The last band before each splice that has adjacent bands on both of its sides."""
        joins, candidates = list(cuts), _possible_joins(data)
        for position in self.positions_:
            here = candidates[_through(position, data.wavelengths, candidates)]
            joins.extend(here)
            if len(here) == 0:
                note(f"The step 'splice' left {position:g} nm alone: no bands run through it.")
        if not joins and self.positions is not None:
            raise PpxError(
                f"No bands of {data.name} run through preprocess.splice.positions="
                f"{list(self.positions)}. Give them in nm, and put 'splice' before other steps."
            )
        return np.unique(joins).astype(int)

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        if not np.all(vars(self).get("kept_", True)):  # a model of ppx 0.1 has neither attribute
            spectra = spectra[:, self.kept_]
        if vars(self).get("scales_", False):
            return self._scaled(spectra.copy())
        is_after = np.arange(spectra.shape[1]) > self.joins_[:, None]
        moved = is_after * 1.0 - is_after[:, [self.steady_band_]]
        return spectra - _jumps(spectra, self.joins_, self.weights_) @ moved

    def _scaled(self, spectra: np.ndarray) -> np.ndarray:
        """Match the detectors one by one, outward from the steady one."""
        for k in np.argsort(np.abs(self.joins_ + 0.5 - self.steady_band_)):
            join = self.joins_[k]
            jump = _jumps(spectra, self.joins_[[k]], self.weights_[[k]])
            if join < self.steady_band_:
                outer, edge, shift = spectra[:, : join + 1], spectra[:, [join]], jump
            else:
                outer, edge, shift = spectra[:, join + 1 :], spectra[:, [join + 1]], -jump
            share = np.divide(outer, edge, out=np.ones_like(outer), where=edge > 0)
            outer += shift * np.clip(share, 0, 1)
        return spectra


def _overlaps(wavelengths: np.ndarray) -> list[tuple[int, float, float]]:
    """The last band before each step back between two detectors, and the range that they share."""
    steps = np.diff(wavelengths)
    backs = np.flatnonzero(steps * np.median(steps) <= 0).tolist() if len(steps) else []
    if np.diff([-1, *backs, len(steps)]).min() < _FEWEST_BANDS:  # bands in no order
        return []
    return [(k, wavelengths[k : k + 2].min(), wavelengths[k : k + 2].max()) for k in backs]


def _cut(
    wavelengths: np.ndarray, overlaps: list[tuple[int, float, float]], positions: Sequence[float]
) -> tuple[np.ndarray, list[int]]:
    """A mask of the bands that do not overlap, and among those the last before each cut."""
    kept, bands = np.ones(len(wavelengths), dtype=bool), np.arange(len(wavelengths))
    rises = wavelengths[-1] > wavelengths[0]
    for last, low, high in overlaps:
        meeting = next((nm for nm in positions if low <= nm <= high), (low + high) / 2)
        kept &= (wavelengths <= meeting) == ((bands <= last) == rises)
    cuts = [int(kept[: last + 1].sum()) - 1 for last, *_ in overlaps]
    return kept, [cut for cut in cuts if 1 <= cut < kept.sum() - 2]


def _possible_joins(data: Dataset) -> np.ndarray:
    """The bands `b` for which `b - 1` to `b + 2` are adjacent."""
    runs = band_runs(data.bands, data.wavelengths)
    return np.concatenate([np.arange(run.start + 1, run.stop - 2) for run in runs])


def _through(position: float, wavelengths: np.ndarray, joins: np.ndarray) -> np.ndarray:
    """Which of `joins` steps over `position`: one index, or none."""
    ends = np.sort(wavelengths[joins[:, None] + [0, 1]], axis=1)
    return np.flatnonzero((ends[:, 0] <= position) & (position < ends[:, 1]))[:1]


def _jump_weights(wavelengths: np.ndarray, joins: np.ndarray) -> np.ndarray:
    """Weights on the four bands around each join that give its step, less the step that the mean
    of the slopes on either side would make."""
    before, across, after = np.diff(wavelengths[joins[:, None] + np.arange(-1, 3)]).T
    left, right = across / before / 2, across / after / 2
    return np.stack([left, -1 - left, 1 + right, -right], axis=1)


def _jumps(spectra: np.ndarray, joins: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.einsum("sjb,jb->sj", spectra[:, joins[:, None] + np.arange(-1, 3)], weights)


def _jump_sizes(data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Every possible join, and its mean absolute jump as a share of the spectra's usual level."""
    joins = _possible_joins(data)
    rows = np.linspace(0, data.n_samples - 1, min(data.n_samples, _MOST_SAMPLES)).astype(int)
    spectra = data.take(rows)
    jumps = _jumps(spectra, joins, _jump_weights(data.wavelengths, joins))
    return joins, np.abs(jumps).mean(axis=0) / (np.median(np.abs(spectra)) or 1.0)


def _noise_around(sizes: np.ndarray, at: int) -> float:
    return float(np.median(sizes[max(at - _AROUND, 0) : at + _AROUND + 1]))


def _measurable(data: Dataset, joins: np.ndarray) -> np.ndarray:
    """Outdoors, 1830 nm lies in a water band, whose noise would be added to a whole detector."""
    possible, sizes = _jump_sizes(data)
    noise = np.array([_noise_around(sizes, at) for at in np.searchsorted(possible, joins)])
    for join in joins[noise > _MOST_NOISE]:
        note(
            f"The step 'splice' left {data.wavelengths[join]:g} nm alone: the bands there are too "
            "noisy to measure a jump."
        )
    return joins[noise <= _MOST_NOISE]


def _found_splices(data: Dataset) -> np.ndarray:
    """Those of the usual splices at which the spectra jump far more than they do nearby.

    A search of all bands would take sharp absorptions and noisy bands for splices.
    """
    joins, sizes = _jump_sizes(data)
    found = []
    for position in _USUAL_NM:
        for at in _through(position, data.wavelengths, joins):
            if sizes[at] > _STANDS_OUT * _noise_around(sizes, at):
                found.append(position)
    places = " and ".join(f"{position:g}" for position in found or _USUAL_NM)
    seen = "jump" if found else "do not jump"
    note(
        f"{data.name} states no splices. Its spectra {seen} at {places} nm; "
        "preprocess.splice.positions names other places to correct."
    )
    return np.array(found)
