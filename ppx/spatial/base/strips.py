"""Run a local operation over a scene strip by strip, with the result that the whole would give."""

from collections.abc import Callable

import numpy as np
from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.errors import IncompatibleError

STRIP_VALUES = 2**23
"""Values in one strip of the result: 64 MB. A strip is never lower than its margin."""

LocalOperation = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From an image (rows x columns x features, 0 where absent) and the mask of the pixels present,
to rows x columns x new features."""


def training_scene(estimator: BaseEstimator, X: Dataset) -> Dataset:
    """The argument of a spatial estimator's `fit`, which must be pixels of a scene."""
    data = training_set(estimator, X, min_samples=1)
    _scene_shape(data)
    return data


def in_strips(
    data: Dataset,
    operation: LocalOperation,
    n_features: int,
    margin: int,
    height: int | None = None,
) -> Dataset:
    """`data` with the features that `operation` gives, computed as they are read.

    Each strip of `height` rows is read with `margin` more on either side. If a pixel's features
    depend on nothing further away, any height gives the same result, and one is chosen to suit the
    memory. Only samples of `data` are read.
    """
    height = height or max(STRIP_VALUES // (_scene_shape(data)[1] * n_features), margin, 1)
    numbers = np.arange(n_features)
    return data.changed(
        source=StripSource(data, operation, n_features, margin, height),
        bands=numbers,
        wavelengths=numbers * 1.0,
        has_wavelengths=False,
        parent=None,
    )


class StripSource:
    """A `Dataset`'s source that keeps the last strip, since blocks are read in order."""

    def __init__(
        self, data: Dataset, operation: LocalOperation, width: int, margin: int, height: int
    ) -> None:
        self.data, self.operation = data, operation
        self.width, self.margin, self.height = width, margin, height
        self.rows, self.columns = _scene_shape(data)
        self._kept: tuple[int, np.ndarray] = (-1, np.empty(0))

    def __call__(self, start: int, stop: int) -> np.ndarray:
        size = self.height * self.columns
        parts = [
            self._strip(number)[max(start - number * size, 0) : stop - number * size]
            for number in range(start // size, (stop - 1) // size + 1)
        ]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def _strip(self, number: int) -> np.ndarray:
        if self._kept[0] != number:
            first = number * self.height
            top = max(first - self.margin, 0)
            bottom = min(first + self.height + self.margin, self.rows)
            features = self.operation(*self._rows(top, bottom))[first - top :][: self.height]
            self._kept = number, features.reshape(-1, self.width)
        return self._kept[1]

    def _rows(self, top: int, bottom: int) -> tuple[np.ndarray, np.ndarray]:
        """Those rows as an image, and the mask of the pixels that are samples."""
        limits = np.array([top, bottom]) * self.columns
        samples = np.arange(*np.searchsorted(self.data.positions, limits))
        places = np.divmod(self.data.positions[samples] - limits[0], self.columns)
        image = np.zeros((bottom - top, self.columns, self.data.n_bands))
        present = np.zeros(image.shape[:2], dtype=bool)
        image[places], present[places] = self.data.take(samples), True
        return image, present


def _scene_shape(data: Dataset) -> tuple[int, int]:
    if data.scene_shape is None:
        raise IncompatibleError(
            f"Spatial features need a scene, and {data.name} is a table of spectra. "
            "Use spatial=none."
        )
    return data.scene_shape
