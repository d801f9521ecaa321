"""What a method may offer beyond its role. The framework asks with `isinstance`.

Three promises are made by a class attribute that is true:

`takes_dataset`
    `fit` takes a `Dataset` in place of arrays, and so can read a large scene in blocks.
`is_affine`
    The output is a matrix product plus a constant, so it can be folded into its neighbours. For a
    classifier that is said of `class_scores`, and `predict` must name the class of the highest.
`is_thread_safe`
    Once fitted, it may be called from several threads at once. Every built-in method may.
"""

from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.channels import Channels

_OUTPUT_METHODS = ("transform", "predict", "predict_proba", "class_scores", "_apply")


@runtime_checkable
class ChangesWavelengths(Protocol):
    """A fitted step whose output lies on other wavelengths than its input."""

    wavelengths_: np.ndarray


@runtime_checkable
class ChangesBands(Protocol):
    """A fitted step that says which of the file's bands its output holds."""

    bands_: np.ndarray


@runtime_checkable
class TracesChannels(Protocol):
    """A step that needs only some of its input to give some of its output."""

    def channels_for(self, wanted: Channels, wavelengths: np.ndarray) -> Channels:
        """What must be measured, on the input's `wavelengths`, to give `wanted` of the output."""


@runtime_checkable
class TracesQuantity(Protocol):
    """A step that knows what its output measures, such as reflectance or absorbance."""

    def quantity_after(self, quantity: str | None) -> str | None: ...


@runtime_checkable
class MeasuresChannels(Protocol):
    """A reducer whose features need only a few bands or filters."""

    def measured_channels(self) -> Channels: ...


@runtime_checkable
class HasComponents(Protocol):
    """A fitted reducer with `components_`, as components x bands."""

    components_: np.ndarray


@runtime_checkable
class WeighsBands(Protocol):
    """A fitted reducer that says how much each band counts."""

    band_use_: np.ndarray


@runtime_checkable
class DescribesSearch(Protocol):
    """A fitted reducer that gives the steps of its search as arrays, for the figures."""

    def describe(self) -> Mapping[str, ArrayLike]: ...


@runtime_checkable
class RecordsSeparation(Protocol):
    """A fitted reducer with rows of (number of features, Bhattacharyya distance)."""

    bhattacharyya_curve_: np.ndarray | None


@runtime_checkable
class NamesClasses(Protocol):
    """A fitted classifier whose columns of scores or probabilities are those of `classes_`."""

    classes_: np.ndarray


@runtime_checkable
class ScoresClasses(NamesClasses, Protocol):
    """A classifier whose scores are log-probabilities, but for a factor and a constant."""

    def class_scores(self, X: Any) -> np.ndarray: ...


@runtime_checkable
class ScoresInKind(ScoresClasses, Protocol):
    """A classifier that can score float32 samples, unchecked and in float32."""

    def scores_in_kind(self, X: np.ndarray) -> np.ndarray: ...


@runtime_checkable
class GivesProbabilities(Protocol):
    def predict_proba(self, X: Any) -> np.ndarray: ...


@runtime_checkable
class GivesDecisions(Protocol):
    """A classifier or a detector with scikit-learn's `decision_function`."""

    def decision_function(self, X: Any) -> np.ndarray: ...


@runtime_checkable
class HasCoefficients(Protocol):
    """A fitted linear head."""

    coef_: np.ndarray


@runtime_checkable
class HasLatentVariables(Protocol):
    """A fitted PLS model, with its held-out error by their number and each band's importance."""

    n_components_: int
    treatment_: str
    held_out_errors_: np.ndarray
    vip_: np.ndarray


def takes_dataset(method: object) -> bool:
    return bool(getattr(method, "takes_dataset", False))


def is_affine(method: object) -> bool:
    """Whether it says so. A subclass that changes the output does not inherit the promise."""
    if "is_affine" in vars(method):
        return bool(vars(method)["is_affine"])
    for cls in type(method).__mro__:
        if "is_affine" in vars(cls):
            return bool(method.is_affine)  # type: ignore[attr-defined]
        if not _is_built_in(cls) and any(name in vars(cls) for name in _OUTPUT_METHODS):
            return False
    return False


def is_thread_safe(method: object) -> bool:
    return _is_built_in(type(method)) or bool(getattr(method, "is_thread_safe", False))


def decides_by_scores(classifier: object) -> bool:
    """Whether `predict` is known to name the class of the highest score, so need not be asked."""
    if not isinstance(classifier, ScoresClasses):
        return False
    decider = next(cls for cls in type(classifier).__mro__ if "predict" in vars(cls))
    return _is_built_in(decider) or is_affine(classifier)


def _is_built_in(cls: type) -> bool:
    return cls.__module__.startswith("ppx.")
