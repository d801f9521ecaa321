"""Take the brightness out of each spectrum."""

from typing import Literal

import numpy as np

from ppx.checks import require_choice
from ppx.data.dataset import Dataset
from ppx.preprocess.base.step import Step, divided
from ppx.registry import register


@register("preprocess", "normalise")
class Normalise(Step):
    """Scale each spectrum to the same size, which removes differences of brightness.

    A spectrum of size 0 becomes all zeros.

    Parameters
    ----------
    by : {"length", "mean", "max", "range"}, default "length"
        The size that becomes 1: the Euclidean length, the mean or the largest of the absolute
        values, or the range, which also moves the least value to 0.
    """

    def __init__(self, by: Literal["length", "mean", "max", "range"] = "length") -> None:
        self.by = by

    def _learn(self, data: Dataset) -> None:
        require_choice("preprocess.normalise.by", self.by, ("length", "mean", "max", "range"))

    def _apply(self, spectra: np.ndarray) -> np.ndarray:
        if self.by == "range":
            spectra = spectra - spectra.min(axis=1, keepdims=True)
        if self.by == "length":
            return divided(spectra, np.linalg.norm(spectra, axis=1, keepdims=True))
        if self.by == "mean":
            return divided(spectra, np.abs(spectra).mean(axis=1, keepdims=True))
        return divided(spectra, np.abs(spectra).max(axis=1, keepdims=True))
