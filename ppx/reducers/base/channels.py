"""What the reducers that keep a few bands or filters share."""

from collections.abc import MutableMapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from sklearn.base import BaseEstimator

from ppx.checks import require_count
from ppx.data.band_runs import in_ranges
from ppx.data.carried_axis import axis_of
from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import new_samples
from ppx.data.units import Limits
from ppx.errors import IncompatibleError, PpxError
from ppx.instruments.ideal import built_instrument
from ppx.notes import note
from ppx.reducers.base.supervised import SupervisedReducer, supervised_set
from ppx.roles.capabilities import ChangesWavelengths
from ppx.roles.context import FitContext
from ppx.search.training import Training
from ppx.wording import joined

USUAL_BUDGET = 5
"""The channels of a common multispectral camera."""
SAMPLES_A_CHANNEL = 2
"""With fewer, beyond one a class, a search can fit the training samples with almost any set."""
IN_NM = ("include", "exclude", "min_width", "max_width")
"""The settings that are given in nm."""

Cache = MutableMapping[str, Any]
"""Work that does not depend on the budget, kept for other fits on the same samples."""


class ChannelReducer(SupervisedReducer):
    """Each feature is a channel, as a sensor would measure it, in the order of the wavelengths.

    Once fitted, `centres_` and `widths_` are in nm, or in bands where there are no wavelengths.
    A single band has the width 0, and `selected_` has the place of each channel's central band.
    """

    takes_trait: ClassVar[bool] = True
    n_bands: int | None
    exclude: Limits
    keep_noisy: bool
    # What a model of ppx 0.2, which stored none of these, answers by.
    is_flat_: bool = False
    in_absorbance_: bool = False
    names_: tuple[str, ...] = ()

    def fit(
        self,
        X: Dataset | ArrayLike,
        y: ArrayLike | None = None,
        *,
        context: FitContext | None = None,
        memo: Cache | None = None,
    ) -> Self:
        """Choose the channels.

        Parameters
        ----------
        X : Dataset, DataFrame or array of shape (n_samples, n_bands)
        y : array of shape (n_samples,), optional
            Classes, or a trait as floats. A `Dataset` brings its own.
        context : FitContext, optional
            It holds the instrument that the channels are for.
        memo : dict, optional
            In place of the context's `cache`.

        Returns
        -------
        self
        """
        data, context = supervised_set(self, X, y), FitContext.of(X, context)
        if memo is not None:
            context = replace(context, cache=memo)
        if not data.has_wavelengths:
            note_band_numbers(self._settings_in_nm())
        if "training" not in context.cache:
            instrument = built_instrument(context.instrument, data.axis)
            training = Training.of(data).for_instrument(instrument, data.origin.quantity)
            context.cache["training"] = self._screened(training)
        chosen = self._choose(context.cache["training"], context)
        chosen = chosen.select(np.argsort(chosen.centres, kind="stable"))
        self.centres_, self.widths_, self.names_ = chosen.centres, chosen.widths, chosen.names
        self.components_ = chosen.responses.toarray()
        self.selected_ = nearest_bands(data.wavelengths, self.centres_)
        self.is_flat_, self.in_absorbance_ = chosen.is_flat, chosen.in_absorbance
        self.mean_, self.has_wavelengths_ = np.zeros(data.n_bands), data.has_wavelengths
        self.band_use_ = (self.components_ / self.components_.max(axis=1, keepdims=True)).max(0)
        return self

    @property
    def is_affine(self) -> bool:  # type: ignore[override]
        return not self.in_absorbance_

    def transform(self, X: Dataset | ArrayLike) -> np.ndarray:
        """Measure spectra.

        Parameters
        ----------
        X : Dataset, DataFrame or array of shape (n_samples, n_bands)

        Returns
        -------
        ndarray of shape (n_samples, n_channels)
        """
        if isinstance(X, Dataset):
            return X.apply(self.transform)
        spectra = new_samples(self, X)
        if self.in_absorbance_:
            return self.measured_channels().of(spectra)
        return spectra @ self.components_.T

    def measured_channels(self) -> Channels:
        places = csr_array(self.components_), self.centres_, self.widths_
        return Channels(*places, self.is_flat_, self.in_absorbance_, self.names_)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """Such as `552 nm` or `band 12`; a frame's own heading where it gave single bands."""
        super().get_feature_names_out(input_features)  # scikit-learn's checks of the names
        given = input_names(self, input_features)
        if given is not None and not self.widths_.any():
            return np.asarray(given, dtype=object)[self.selected_]
        return channel_names(self.centres_, self.widths_, self.has_wavelengths_)

    def _choose(self, training: Training, context: FitContext) -> Channels:
        raise NotImplementedError

    def _screened(self, training: Training) -> Training:
        return screened(training, self.exclude, self.keep_noisy)

    def _settings_in_nm(self) -> list[str]:
        """Those that the user has set."""
        settings = self.get_params()
        return [key for key in IN_NM if settings.get(key) is not None and np.size(settings[key])]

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


def screened(training: Training, exclude: Limits, keep_noisy: bool) -> Training:
    """With the user's ranges avoided, and the noisy ones unless they are to be kept."""
    training = training if keep_noisy else training.without_noise()
    excluded = in_ranges(training.axis.wavelengths, exclude, "reducer.exclude", training.axis.unit)
    training = training.avoiding(excluded)
    if training.avoided.all():
        raise PpxError("reducer.exclude leaves no band to choose from. Narrow its ranges.")
    return training


def nearest_bands(wavelengths: np.ndarray, centres: np.ndarray) -> np.ndarray:
    order = np.argsort(wavelengths, kind="stable")
    ascending = wavelengths[order]
    return order[np.searchsorted((ascending[:-1] + ascending[1:]) / 2, centres)]


def note_band_numbers(settings: Sequence[str]) -> None:
    """Say that `settings`, which are meant in nm, fall back on band numbers."""
    if settings:
        names = joined([f"reducer.{key}" for key in settings])
        note(
            f"The data has no wavelengths, so the values of {names} count as band numbers, from 0. "
            "For nm, give a file dataset.wavelengths; in Python, pass a Dataset or a DataFrame "
            "with headings such as '552 nm'."
        )


def known_wavelengths(X: Dataset | ArrayLike) -> np.ndarray | None:
    """Those that travel with the argument of `fit`, if any do."""
    axis = axis_of(X)
    return axis.wavelengths if axis is not None and axis.has_wavelengths else None


def input_names(reducer: BaseEstimator, given: ArrayLike | None) -> np.ndarray | None:
    """The headings of the frame that `reducer` was fitted on, or else those `given`."""
    names = vars(reducer).get("feature_names_in_", given)
    return None if names is None else np.asarray(names, dtype=object)


def band_names(
    reducer: BaseEstimator,
    usual: np.ndarray,
    given: ArrayLike | None,
    kept: np.ndarray | slice = slice(None),
) -> np.ndarray:
    """For the bands `kept`: a frame's own headings, or `wavelengths_`, or else the `usual`."""
    if (names := input_names(reducer, given)) is not None:
        return names[kept]
    if not isinstance(reducer, ChangesWavelengths) or reducer.wavelengths_ is None:
        return usual
    return np.array([f"{nm:.6g} nm" for nm in reducer.wavelengths_[kept]], dtype=object)


def channel_names(centres: np.ndarray, widths: np.ndarray, has_wavelengths: bool) -> np.ndarray:
    """Such as `552 nm`. Two filters on one centre are told apart by their widths."""
    names = [f"{c:.6g} nm" if has_wavelengths else f"band {c:.6g}" for c in centres]
    distinct = (
        f"{name}, {width:.3g} wide" if names.count(name) > 1 else name
        for name, width in zip(names, widths, strict=True)
    )
    return np.array(list(distinct), dtype=object)
