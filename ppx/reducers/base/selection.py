"""What BSBS and BWCS share around their search."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ppx.checks import require_count
from ppx.errors import PpxError
from ppx.indices.base.binding import separation_index
from ppx.reducers.base.supervised import SupervisedReducer
from ppx.registry import Bound
from ppx.search.stepwise import stepwise
from ppx.search.training import Training
from ppx.stats.classes import RIDGE, ClassStats
from ppx.stats.discriminant import fisher_directions
from ppx.stats.distances import bhattacharyya_curve

CURVE_LENGTH = 50
"""Features in the curve of distances: as many as a figure of it can show."""

Search = Callable[[ClassStats], np.ndarray]
"""The stepwise search with its settings: the places of the features that it keeps."""


class SelectionReducer(SupervisedReducer):
    """Once fitted, `selected_` has the features that were kept, in the order of their entry."""

    min_gain: float
    classic: bool
    index: str | Bound
    max_bands: int | None
    keep_noisy: bool

    def _screened(self, training: Training) -> Training:
        if self.max_bands is not None:
            require_count("max_bands", self.max_bands)
        return training if self.classic or self.keep_noisy else training.without_noise()

    def _kept(self, search: Search, features: ClassStats, training: Training) -> np.ndarray:
        """The features that `search` keeps, within `max_bands`."""
        raise NotImplementedError

    def _select(self, features: ClassStats, training: Training) -> np.ndarray:
        """Search `features`, and return LDA's directions over those that are kept.

        Unless `classic`, they must be in units of the noise.
        """
        if self.min_gain < 0:
            raise PpxError(f"min_gain must be 0 or more, not {self.min_gain}.")
        min_gain = None if self.classic else self.min_gain
        own = "roc_area" if self.classic else "fisher"
        index = separation_index(own if self.index == "auto" else self.index)
        scale = features.spread if self.classic else np.ones(features.n_features)
        penalty = RIDGE * features.freedom if self.classic else training.penalty
        features = features.standardised(scale)
        search = partial(stepwise, index=index, penalty=penalty, min_gain=min_gain)
        self.selected_ = self._kept(search, features, training)
        kept = features.select(self.selected_)
        # With more features than a class has samples, the distance is only the ridge's.
        length = int(np.clip(np.median(kept.counts) - 1, 1, CURVE_LENGTH))
        distances = bhattacharyya_curve(kept.samples[:, :length], kept.labels).total
        self.bhattacharyya_curve_ = np.column_stack([np.arange(len(distances)) + 1, distances])
        return fisher_directions(kept, penalty) / scale[self.selected_]
