"""External parameter orthogonalisation."""

import numpy as np

from ppx.checks import require_count
from ppx.registry import register
from ppx.stats.tuning import spanned_axes
from ppx.transfer.base.method import TrainingSet
from ppx.transfer.base.samples import NewSamples
from ppx.transfer.base.standardisation import Standardisation


@register("transfer", "epo", cite="Roger, Chauchard and Bellon-Maurel (2003)")
class EPO(Standardisation):
    """External parameter orthogonalisation: remove the directions in which instruments differ.

    The leading singular vectors of the standards' differences are projected out of every
    spectrum, and the classifier or regressor is fitted again. So it needs the old data.

    Parameters
    ----------
    n_components : int, default 6
        The directions that are removed, but at most half of the model's channels. Each one takes
        some of the signal with it.

    Attributes
    ----------
    directions_ : ndarray of shape (n_directions, n_channels)
        Orthonormal rows.
    centre_ : ndarray of shape (n_channels,)
        The old standards' mean. The projection leaves it in place, so spectra keep their level.

    References
    ----------
    Roger, J.-M., Chauchard, F. and Bellon-Maurel, V. (2003). EPO-PLS external parameter
    orthogonalisation of PLS: application to temperature-independent measurement of sugar content
    of intact fruits. Chemometrics and Intelligent Laboratory Systems 66(2), 191-204.
    """

    def __init__(self, n_components: int = 6) -> None:
        self.n_components = n_components

    def training_set(self, old: TrainingSet, samples: NewSamples) -> TrainingSet:
        return old

    def _learn(self, new: np.ndarray, old: np.ndarray) -> None:
        require_count("n_components", self.n_components)
        self.directions_ = spanned_axes(new - old)[1][: min(self.n_components, new.shape[1] // 2)]
        self.centre_ = old.mean(axis=0)

    def _map(self, readings: np.ndarray) -> np.ndarray:
        return readings - (readings - self.centre_) @ self.directions_.T @ self.directions_
