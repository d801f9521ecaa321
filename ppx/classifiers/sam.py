"""The spectral angle mapper."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.classifiers.base.linear import LinearClassifier
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import labelled_set
from ppx.registry import register
from ppx.stats.classes import ClassStats


@register("classifier", "sam", cite="Kruse et al. (1993)")
class SpectralAngle(LinearClassifier):
    """The class whose mean direction makes the least angle with the sample; blind to brightness.

    It is meant for bands (`reducer=none`): a reducer moves the origin that angles are seen from.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
        The classes, in sorted order.
    coef_ : ndarray of shape (n_classes, n_features)
        The mean direction of each class, of unit length.
    intercept_ : ndarray of shape (n_classes,)
        Zeros.

    References
    ----------
    Kruse, F. A. et al. (1993). The Spectral Image Processing System (SIPS): interactive
    visualization and analysis of imaging spectrometer data. Remote Sensing of Environment
    44(2-3), 145-163.
    """

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, self.classes_ = labelled_set(self, X, y)
        self.coef_ = _directions(ClassStats.of(_directions(data.X), data.labels).means)
        self.intercept_ = np.zeros(len(self.classes_))
        return self


def _directions(vectors: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)
