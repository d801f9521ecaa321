"""What a method of each kind must have. Nothing needs to derive from these protocols."""

from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer


@runtime_checkable
class Estimator(Protocol):
    """Anything that learns. A `fit` with the parameter `context` is given a `FitContext`."""

    def fit(self, X: Any, y: Any = None) -> Self: ...


@runtime_checkable
class Transformer(Estimator, Protocol):
    """A preprocessing step or a reducer: samples x bands to samples x bands or features."""

    def transform(self, X: Any) -> np.ndarray: ...


@runtime_checkable
class Predictor(Estimator, Protocol):
    """A classifier or a regressor. Its `predict` has the last word.

    A classifier's answer that is none of its classes is reported as unknown.
    """

    def predict(self, X: Any) -> np.ndarray: ...


@runtime_checkable
class SpatialFeatures(Estimator, Protocol):
    """From the features of a scene's pixels, features that also describe their surroundings."""

    def transform_scene(self, reduced: Dataset) -> Dataset: ...


class Transfer(Transformer, Protocol):
    """A fitted calibration transfer. It changes a model's spectra, its outputs, or both."""

    @property
    def changes_spectra(self) -> bool: ...

    @property
    def changes_outputs(self) -> bool: ...

    def correct(self, outputs: np.ndarray, measured: np.ndarray, /) -> np.ndarray:
        """The head's outputs in the new domain, given also what the reducer took."""


@runtime_checkable
class LayerHead(Protocol):
    """The head of a model that predicts neither class nor trait, such as a detector."""

    def layers(self, features: Dataset, /) -> dict[str, Layer]: ...


@runtime_checkable
class SceneHead(Protocol):
    """A head that needs a whole scene, as features and as spectra, such as a segmenter."""

    takes_spectra: bool
    class_names_: tuple[str, ...]

    def layers(self, features: Dataset, spectra: Dataset, /) -> dict[str, Layer]: ...


Head = Predictor | LayerHead | SceneHead
"""The last part of a model."""
