"""What all segmenters share: the maps that they give."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.errors import PpxError

MOST_CLASSES_ASKED = 1000  # more is a slip of the hand, and k-means would take very long


@dataclass(frozen=True, eq=False)
class Maps:
    """Two label images, with -1 at masked pixels. All of a region is of one class."""

    classes: np.ndarray
    regions: np.ndarray


class Segmenter(BaseEstimator):
    """The head of a segment job's model. It finds a new scene's regions, and keeps its classes."""

    takes_spectra: ClassVar[bool] = True

    class_names_: tuple[str, ...]

    def maps(self, features: Dataset, spectra: Dataset) -> Maps:
        """From a scene's features, and its spectra as the reducer saw them."""
        raise NotImplementedError

    def layers(self, features: Dataset, spectra: Dataset) -> dict[str, Layer]:
        return self.as_layers(self.maps(features, spectra), features)

    def as_layers(self, maps: Maps, data: Dataset) -> dict[str, Layer]:
        """Regions are numbered from 1 in files."""
        classes, regions = (at_samples(image, data) for image in (maps.classes, maps.regions))
        return {
            "classes": Layer(data, classes, ("class",), self.class_names_),
            "regions": Layer(data, regions[:, None] + 1, ("region",)),
        }


def at_samples(image: np.ndarray, data: Dataset) -> np.ndarray:
    """The values of rows x columns at the samples of `data`."""
    return image.ravel()[data.positions]


def numbered_classes(count: int) -> tuple[str, ...]:
    return tuple(f"class {number + 1}" for number in range(count))


def check_class_count(n_classes: int | None) -> None:
    if n_classes is not None and not 1 <= n_classes <= MOST_CLASSES_ASKED:
        raise PpxError(f"task.n_classes must be from 1 to {MOST_CLASSES_ASKED}, not {n_classes}.")
