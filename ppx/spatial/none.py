"""No spatial features."""

from typing import ClassVar, Self

from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.registry import register


@register("spatial", "none")
class PixelAlone(BaseEstimator):
    """Classify each pixel by its own spectrum alone."""

    takes_dataset: ClassVar[bool] = True
    reach: ClassVar[int] = 0

    def fit(self, X: Dataset, y: None = None) -> Self:
        training_set(self, X, min_samples=1)
        return self

    def transform_scene(self, reduced: Dataset) -> Dataset:
        return reduced
