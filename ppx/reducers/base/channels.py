"""What the reducers that keep a few bands or filters share."""

from collections.abc import MutableMapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from scipy.sparse import csr_array

from ppx.checks import require_count
from ppx.data.band_runs import in_ranges
from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.frame import with_headed_axis
from ppx.errors import IncompatibleError, PpxError
from ppx.notes import note
from ppx.reducers.base.supervised import SupervisedReducer, supervised_set
from ppx.search.training import Training

USUAL_BUDGET = 5
"""The channels of a common multispectral camera."""
SAMPLES_A_CHANNEL = 2
"""With fewer, beyond one a class, a search can fit the training samples with almost any set."""

Memo = MutableMapping[str, Any]
"""Work that does not depend on the budget, kept for other fits on the same samples."""


class ChannelReducer(SupervisedReducer):
    """Each feature is a channel, as a sensor would measure it, in the order of the wavelengths.

    Once fitted, `centres_` and `widths_` are in nm, or in bands where there are no wavelengths.
    A single band has the width 0, and `selected_` has the place of each channel's central band.
    """

    takes_trait: ClassVar[bool] = True
    takes_memo: ClassVar[bool] = True
    n_bands: int | None
    exclude: Sequence[float]
    keep_noisy: bool

    def fit(self, X: Any, y: Any = None, *, memo: Memo | None = None) -> Self:
        data, memo = with_headed_axis(supervised_set(self, X, y), X), {} if memo is None else memo
        if "training" not in memo:
            memo["training"] = screened(Training.of(data), self.exclude, self.keep_noisy)
        training = memo["training"]
        chosen = self._choose(training, memo)
        order = np.argsort(chosen.centres, kind="stable")
        self.centres_, self.widths_ = chosen.centres[order], chosen.widths[order]
        self.components_ = chosen.responses[order].toarray()
        self.selected_ = nearest_bands(data.wavelengths, self.centres_)
        self.mean_, self.has_wavelengths_ = np.zeros(data.n_bands), data.has_wavelengths
        self.band_use_ = (self.components_ / self.components_.max(axis=1, keepdims=True)).max(0)
        return self

    def measured_channels(self) -> Channels:
        return Channels(csr_array(self.components_), self.centres_, self.widths_)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Such as `552 nm` or `band 12`; a frame's own heading where it gave single bands."""
        super().get_feature_names_out(input_features)  # scikit-learn's checks of the names
        given = getattr(self, "feature_names_in_", input_features)
        if given is not None and not self.widths_.any():
            return np.asarray(given, dtype=object)[self.selected_]
        return channel_names(self.centres_, self.widths_, self.has_wavelengths_)

    def _choose(self, training: Training, memo: Memo) -> Channels:
        raise NotImplementedError

    def _budget(self, training: Training, available: int, noun: str = "band") -> int:
        """`n_bands`, if the data can bear it. Without one, five or as many as it can."""
        n_samples, stats = len(training.X), training.stats
        borne = max(stats.freedom // SAMPLES_A_CHANNEL, 1)
        if self.n_bands is None:
            count = min(USUAL_BUDGET, available, borne)
            if count < USUAL_BUDGET:
                note(f"This data bears only {count} of the usual {USUAL_BUDGET} {noun}s.")
            return count
        require_count("n_bands", self.n_bands)
        if self.n_bands > available:
            raise IncompatibleError(
                f"n_bands={self.n_bands} is more than the {available} usable {noun}s of this data "
                f"(n_features={stats.n_features}). Lower reducer.n_bands."
            )
        if self.n_bands > borne:
            classes = f" in {len(stats.means)} classes" * (training.trait is None)
            raise IncompatibleError(
                f"n_bands={self.n_bands} is more than {n_samples} training samples{classes} can "
                f"bear: at most {borne}. Lower reducer.n_bands, or train on more samples."
            )
        return self.n_bands


def screened(training: Training, exclude: Sequence[float], keep_noisy: bool) -> Training:
    """With the user's ranges avoided, and the noisy ones unless they are to be kept."""
    training = training if keep_noisy else training.without_noise()
    excluded = in_ranges(training.axis.wavelengths, exclude, "reducer.exclude")
    training = training.avoiding(excluded)
    if training.avoided.all():
        raise PpxError("reducer.exclude leaves no band to choose from. Narrow its ranges.")
    return training


def nearest_bands(wavelengths: np.ndarray, centres: np.ndarray) -> np.ndarray:
    order = np.argsort(wavelengths, kind="stable")
    ascending = wavelengths[order]
    return order[np.searchsorted((ascending[:-1] + ascending[1:]) / 2, centres)]


def headed_wavelengths(X: Any, n_bands: int) -> np.ndarray | None:
    """Of a `Dataset` or a frame that has them."""
    data = X if isinstance(X, Dataset) else Dataset.from_array(np.empty((1, n_bands)))
    data = with_headed_axis(data, X)
    return data.wavelengths if data.has_wavelengths else None


def band_names(
    reducer: Any, usual: np.ndarray, given: Any, kept: np.ndarray | slice = slice(None)
) -> np.ndarray:
    """For the bands `kept`: a frame's own headings, or `wavelengths_`, or else the `usual`."""
    if (given := getattr(reducer, "feature_names_in_", given)) is not None:
        return np.asarray(given, dtype=object)[kept]
    if (wavelengths := getattr(reducer, "wavelengths_", None)) is None:
        return usual
    return np.array([f"{nm:.6g} nm" for nm in wavelengths[kept]], dtype=object)


def channel_names(centres: np.ndarray, widths: np.ndarray, has_wavelengths: bool) -> np.ndarray:
    """Such as `552 nm`. Two filters on one centre are told apart by their widths."""
    names = [f"{c:.6g} nm" if has_wavelengths else f"band {c:.6g}" for c in centres]
    distinct = (
        f"{name} +- {width / 2:.3g}" if names.count(name) > 1 else name
        for name, width in zip(names, widths, strict=True)
    )
    return np.array(list(distinct), dtype=object)
