"""The contract of a target."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.evaluation.predictions import Predictions
from ppx.roles.estimators import Predictor


class Target(ABC):
    """All that differs between predicting one kind of thing and another.

    A head gives `outputs`, samples x some columns. From those follow the `decision`, which is
    scored against the `truth`, and the `outcomes`, which become a user's `layers`.
    """

    task: ClassVar[str]
    head_kind: ClassVar[str]
    """The config group that its head comes from."""
    flag: ClassVar[str]
    """The flag, without its dashes, that names the truth."""
    score_name: ClassVar[str]
    loss_name: ClassVar[str]
    """What the table of scores by group is named after."""

    # Before the fit

    @abstractmethod
    def fitted_to(self, train: Dataset, settings: Mapping[str, Any]) -> Self:
        """With what the task's `settings` ask for, and what they leave to the training samples."""

    def as_fitted(self, data: Dataset) -> Dataset:
        """`data` with its truth in the form that the reducer and the head learn."""
        return data

    # From a head to a decision

    @abstractmethod
    def outputs(self, head: Predictor, features: np.ndarray) -> np.ndarray:
        """What a fitted `head` makes of samples x features."""

    @abstractmethod
    def is_affine(self, head: Predictor) -> bool:
        """Whether `outputs` is a matrix product of the features, plus a constant."""

    @abstractmethod
    def decision(self, outputs: np.ndarray) -> np.ndarray:
        """What is predicted for each sample, in the terms of `truth`."""

    # Scores

    @abstractmethod
    def truth(self, data: Dataset) -> np.ndarray:
        """What is known of each sample."""

    @abstractmethod
    def can_learn_from(self, truth: np.ndarray) -> bool:
        """Whether a head can be fitted on samples with this truth."""

    @abstractmethod
    def losses(self, truth: np.ndarray, predicted: np.ndarray) -> np.ndarray:
        """How wrong each prediction is."""

    @abstractmethod
    def score(self, mean_loss: Any) -> Any:
        """The figure that users know, from a mean loss or from an array of them."""

    @abstractmethod
    def predictions(self, **tests: Any) -> Predictions:
        """The record of some tests, from the fields of `Predictions`."""

    @abstractmethod
    def metrics(self, tests: Any, /) -> dict[str, float]:
        """The scores of what `predictions` gave."""

    # What a saved model gives

    @abstractmethod
    def calibrated(self, outputs: np.ndarray, truth: np.ndarray, n_independent: int) -> Self:
        """With its uncertainty learnt from held-out `outputs` of `n_independent` samples."""

    @abstractmethod
    def bare(self) -> Self:
        """Without the calibration, for where only the decision is wanted."""

    @property
    def decides_by_novelty(self) -> bool:
        """Whether the decision depends on how unfamiliar a sample is."""
        return False

    @abstractmethod
    def outcomes(self, outputs: np.ndarray, novelty: np.ndarray) -> list[np.ndarray]:
        """Columns of numbers: the decision, then whatever says how sure it is."""

    @abstractmethod
    def layers(self, data: Dataset, outcomes: np.ndarray) -> dict[str, Layer]:
        """The named outputs, the main one first, from samples x `outcomes`."""

    @abstractmethod
    def harm(self, before: np.ndarray, after: np.ndarray) -> str | None:
        """In words, how a loss of detail changes decisions; None if it does little harm."""

    @abstractmethod
    def check(self, head: Predictor) -> None:
        """Raise `ValueError` if a loaded target is not sound, or does not suit its `head`."""
